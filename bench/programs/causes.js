// How often the cause of a stop is right, on random lines. Usage: npm run bench -- causes [--lines 150] [--seed 1001]
// A line has 4 to 9 steps, with buffers and travel times. Half have two machines in parallel, half a side feed, and a
// quarter a machine that sends nothing. Clocks are up to 0.4 s off. A wait's true causes are the faults without which
// the simulation, run again, makes it less than half as long. The method was worked out on other seeds.
import { parseArgs } from "node:util";
import { findCauses } from "../../dist/cloud/production/causes/find-causes.js";
import { learnReserve } from "../../dist/cloud/production/causes/reserve.js";
import { cutShift, scoreCauses, simulateLine } from "../simulated-lines.js";

// The method was worked out on the seeds up to 100.
const options = { lines: { type: "string", default: "150" }, seed: { type: "string", default: "1001" } };
const { values } = parseArgs({ options });
const lines = Array.from({ length: Number(values.lines) }, (_, i) => simulateLine(Number(values.seed) + i));

const LIVE_MS = 60_000;
const percent = (part, whole) => `${((100 * part) / whole).toFixed(1)}%`;
const quantile = (numbers, share) => numbers.toSorted((a, b) => a - b)[Math.floor(numbers.length * share)];

/** The rule of thumb: of the machines that are down when the lead stops, the one that has been so for longest. */
const blameWhoeverIsDown = (line, activity, stops) =>
  stops.map(
    ({ from }) =>
      line.machines
        .flatMap(({ id }) => activity.get(id).map((span) => ({ equipmentId: id, ...span })))
        .filter((span) => span.activity === "DOWN" && span.from <= from && from < span.to)
        .sort((a, b) => a.from - b.from)[0],
  );

/** As the message of a stop names it: from what is known a minute into the stop. */
const findLive = (line, activity, stops) =>
  stops.map((stop) => {
    const to = Math.min(stop.to, stop.from + LIVE_MS);
    return findCauses(line, cutShift(activity, -Infinity, to), [{ ...stop, to }])[0];
  });

for (const [kind, title] of [
  ["plain", "Machines say which way they wait"],
  ["vague", "Machines only say that they wait"],
]) {
  const shifts = lines.map((line) => line[kind]);
  const ms = scoreCauses(shifts, findCauses);
  const judged = ms.right + ms.wrong + ms.unnamed;
  const unseen = ms.unseenUnnamed + ms.unseenBlamed;
  const shares = shifts.map((shift) => scoreCauses([shift], findCauses).share).filter(Number.isFinite);
  console.log(`${title}: ${shifts.length} shifts, ${shifts.flatMap(({ waits }) => waits).length} waits
  right ${percent(ms.right, judged)}, wrong ${percent(ms.wrong, judged)}, no cause named ${percent(ms.unnamed, judged)}
  the worst line in twenty: ${percent(quantile(shares, 0.05), 1)}
  a minute into the stop: ${percent(scoreCauses(shifts, findLive).share, 1)}
  blaming whoever is down: ${percent(scoreCauses(shifts, blameWhoeverIsDown).share, 1)}
  not judged, as no single fault was the cause: ${percent(ms.noSingleCause, judged + unseen + ms.noSingleCause)}
  no cause named where the machine at fault sends nothing: ${percent(ms.unseenUnnamed, unseen)}`);
}

const shifts = lines.map(({ vague }) => vague);
const timesMs = [];
const found = shifts.map(({ line, activity, waits }) => {
  const began = performance.now();
  const causes = findCauses(line, activity, waits);
  timesMs.push(performance.now() - began);
  return causes;
});
console.log(`A line's shift takes ${quantile(timesMs, 0.5).toFixed(2)} ms in the median`);

// Each stop is foretold from the shift before the fault that caused it.
const errors = shifts.flatMap(({ line, activity, waits }, s) => {
  const stops = waits.map((wait, i) => ({ ...wait, cause: found[s][i] }));
  return stops.flatMap(({ from, cause }) => {
    const run = activity.get(line.lead).find(({ to }) => to === from);
    if (!cause || run?.activity !== "RUNNING" || run.from > cause.from) return [];
    const known = cutShift(activity, -Infinity, cause.from);
    const spans = { machine: known.get(cause.equipmentId), lead: known.get(line.lead) };
    const reserveMs = learnReserve(cause.equipmentId, spans, stops);
    return reserveMs === null ? [] : [Math.abs(reserveMs - (from - cause.from)) / (from - cause.from)];
  });
});
console.log(
  `How long the lead goes on, for ${errors.length} faults: off by ${percent(quantile(errors, 0.5), 1)} in the median, ` +
    `and by over ${percent(quantile(errors, 0.9), 1)} for one in ten`,
);
