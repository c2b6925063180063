const essenceOf = ({ timestamp, tag, value, quality, createdAt } = {}) =>
  `${tag} = ${value} (${quality}) at ${timestamp}, made at ${createdAt}`;
const listCounts = (released, repeats, lost, wrongClock) =>
  `${released} released, ${repeats} repeats, ${lost} lost, ${wrongClock} with a wrong clock`;

export function* nothingIsLost({ storage: { status }, agents, faults, messages }, arrivals) {
  if (status.counts.points !== arrivals.points.length)
    yield `the processor has read ${status.counts.points} of ${arrivals.points.length} points`;
  for (const { name, numbered, retired, spool } of agents) {
    const dropped = spool.dropped();
    if (!retired) yield `the spool of ${name} does not drain`;
    if (dropped > 0) faults.hits.add("overfill a spool");
    let missing = 0;
    for (const [sourceId, drafts] of numbered) {
      const own = arrivals.points.filter((point) => point.sourceId === sourceId);
      for (const point of own) {
        const [sent, made] = [essenceOf(point), essenceOf(drafts[point.number])];
        if (sent !== made) yield `number ${point.number} of ${sourceId} is ${made}, and also ${sent}`;
      }
      missing += drafts.length - new Set(own.map(({ number }) => number)).size;

      const sender = status.senders.find((one) => one.sourceId === sourceId);
      if (!sender) {
        yield `${sourceId} is unknown to the processor`;
        continue;
      }
      const { released, repeats, lost, wrongClock } = arrivals.senders.get(sourceId).counts;
      const found = listCounts(sender.released, sender.repeats, sender.lost.count, sender.wrongClock.count);
      const expected = listCounts(released, repeats, lost, wrongClock);
      if (found !== expected) yield `${sourceId} has ${found}, not ${expected}`;
      const holes = arrivals.events
        .filter((event) => event.sourceId === sourceId && event.holeFrom)
        .map(({ holeFrom, stamp }) => ({ from: holeFrom, to: stamp }));
      if (JSON.stringify(sender.holes) !== JSON.stringify(holes))
        yield `${sourceId} has the holes ${JSON.stringify(sender.holes)}, not ${JSON.stringify(holes)}`;
      if (sender.health?.spool.dropped !== dropped)
        yield `${sourceId} reports ${sender.health?.spool.dropped} dropped points, not ${dropped}`;
      const saysLost = ({ builtIn, title }) => builtIn === "points-lost" && title.endsWith(sourceId);
      if (sender.lost.count > 0 && !messages.some(({ alerts }) => alerts.some(saysLost)))
        yield `nobody is told that ${sourceId} has lost points`;
    }
    if (missing > dropped)
      yield `${missing} points of ${name} never came, and its spool has dropped ${dropped}`;
  }
}
