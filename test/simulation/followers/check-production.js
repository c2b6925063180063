// The line's figures, against those worked out from its lead's points by the manual's definitions.

const upTo = (from, to) => Array.from({ length: to - from }, (_, i) => from + i);
const RUNS_BELOW = 70;

export const LINE = {
  id: "line",
  lead: "filler",
  production: { total: "pieces", rate: 36_000 },
  machines: [
    { id: "filler", activity: { tag: "a", running: upTo(0, RUNS_BELOW), down: upTo(RUNS_BELOW, 100) } },
    { id: "packer" },
  ],
};

/** `points` are all of the lead's sender, in order. */
function workOutFigures(points, { idleTimeoutMs }) {
  const figures = { plannedMs: 0, runningMs: 0, pieces: 0 };
  const states = points.filter(({ tag }) => tag === "a");
  const end = Math.max(...points.map(({ timestamp }) => timestamp));
  // While an agent stays stopped, nothing is known of its machine.
  const longStops = points.filter(
    ({ flags, timestamp }, i) =>
      flags?.includes("Lst") && points[i + 1]?.timestamp - timestamp > idleTimeoutMs,
  );
  for (const [i, { timestamp, value, quality }] of states.entries()) {
    const stoppedAt = longStops.find((stop) => stop.timestamp >= timestamp)?.timestamp ?? end;
    const lastsMs = Math.min(states[i + 1]?.timestamp ?? end, stoppedAt) - timestamp;
    if (quality === "Ok") figures.plannedMs += lastsMs;
    if (quality === "Ok" && value < RUNS_BELOW) figures.runningMs += lastsMs;
  }
  const counts = points.filter(({ tag, quality }) => tag === "pieces" && quality === "Ok");
  figures.pieces = counts.length > 0 ? counts.at(-1).value - counts[0].value : 0;
  return figures;
}

export function* figuresAreTrue({ plannedMs, runningMs, total, unplacedPieces }, points, settings) {
  const found = { plannedMs, runningMs, pieces: (total ?? 0) + (unplacedPieces ?? 0) };
  for (const [name, expected] of Object.entries(workOutFigures(points, settings)))
    if (found[name] !== expected) yield `${name} is ${found[name]}, not ${expected}`;
}
