// A rule lives from a put to the delete that follows it. Each life has its own senders to wait for.

/**
 * Each life has the `versions` that applied, and the instant at which it `endsAt`. Its `events` are all of the
 * senders', and the processor's choices for it. A life that moves between watermarks is followed up to the move.
 */
export function listLives(id, { own }, versions, { events }, status) {
  const applied = versions
    .filter((one) => one.id === id && one.instants.length > 0)
    .map(({ version, content, instants: [at] }) => ({ version, rule: content, at }))
    .sort((a, b) => a.version - b.version);
  const isChange = ({ kind, ruleId }) => kind === "change" && ruleId === id;
  const { running, pendingVersions = [] } = status.rules.find(({ ruleId }) => ruleId === id) ?? {};
  // It has left one watermark, and the other has not come far enough for it to start.
  const isMoving = !running && pendingVersions.length > 0;
  const lives = [];
  for (let first = 0; first < applied.length; first += 1) {
    if (!applied[first].rule) continue;
    if (applied[first - 1]?.rule) continue;
    const site = applied[first].rule.site ?? null;
    const end = applied.slice(first).find(({ rule }) => !rule || (rule.site ?? null) !== site);
    const from = events.findIndex(
      (event) => isChange(event) && event.version > (applied[first - 1]?.version ?? 0),
    );
    const ending = events.findIndex(
      (event) => isChange(event) && !end?.rule && event.version === end?.version,
    );
    const isOurs = ({ ruleId, site: on = site }, i) => ruleId === id && on === site && i >= from;
    lives.push({
      ...{ id, own, site, moves: end ? end.rule !== null : isMoving, isDeleted: end?.rule === null },
      versions: applied.slice(first, end && applied.indexOf(end)),
      endsAt: end?.at ?? (running ? running.watermark + 1 : events.at(-1).now),
      events: events
        .slice(0, ending < 0 ? undefined : ending)
        .filter((event, i) => event.ruleId === undefined || isOurs(event, i)),
    });
    if (end?.rule) break;
  }
  return lives;
}
