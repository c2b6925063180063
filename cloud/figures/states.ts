import type { Span, StateTimes, Timeline } from "../../shared/figures.ts";
import { SEVERITY_RANK } from "../../shared/state.ts";
import { transitionId } from "../../shared/transition.ts";
import type { Block } from "../history/state-block.ts";
import type { Machine } from "./scope.ts";
import { sweep, type Standing, type Stretch } from "./sweep.ts";

type Named = Pick<Standing, "state" | "severity">;

const isSame = (a: Named, b: Named) => a.state === b.state && a.severity === b.severity;
const nameOf = ({ site, equipmentId, knownUntil }: Machine) => ({ site, equipmentId, knownUntil });

export function stateTimes(
  blocks: readonly Block[],
  start: number,
  machines: readonly Machine[],
): StateTimes["machines"] {
  const watched = machines.map((machine) => {
    const states: StateTimes["machines"][number]["states"] = [];
    let last: Named | undefined;
    let lastTo = -1;
    const visit = (from: number, to: number, standing: Standing) => {
      let sum = states.find((one) => isSame(one, standing));
      if (!sum) states.push((sum = { state: standing.state, severity: standing.severity, ms: 0, count: 0 }));
      sum.ms += to - from;
      if (sum !== last || from !== lastTo) sum.count++;
      last = sum;
      lastTo = to;
    };
    return { machine, visit, states };
  });
  sweep(blocks, start, watched);
  return watched.map(({ machine, states }) => ({
    ...nameOf(machine),
    states: states.sort((a, b) => b.ms - a.ms),
  }));
}

/** From the first state of any of the machines until the last time at which all are known. `null` if none had a state. */
export function findWatched(
  blocks: readonly Block[],
  { from, to }: Stretch,
  machines: readonly Machine[],
): Stretch | null {
  const watched = { from: Infinity, to };
  const visitors = machines.map((machine) => ({
    machine,
    visit(start: number) {
      watched.from = Math.min(watched.from, start);
      watched.to = Math.min(watched.to, machine.knownUntil);
    },
  }));
  sweep(blocks, from, visitors);
  return watched.from < Infinity ? watched : null;
}

interface Piece extends Stretch {
  standing: Standing;
}

export function timelines(
  blocks: readonly Block[],
  start: number,
  machines: readonly Machine[],
  { resolutionMs, state }: { resolutionMs: number; state?: string | undefined },
): Timeline["machines"] {
  const watched = machines.map((machine) => {
    const pieces: Piece[] = [];
    const visit = (from: number, to: number, standing: Standing) => {
      if (state !== undefined && standing.state !== state) return;
      const last = pieces.at(-1);
      if (last?.to === from && isSame(last.standing, standing)) last.to = to;
      else pieces.push({ from, to, standing });
    };
    return { machine, visit, pieces };
  });
  sweep(blocks, start, watched);
  return watched.map(({ machine, pieces }) => ({ ...nameOf(machine), spans: thinned(pieces, resolutionMs) }));
}

/** Long pieces stay exact. Short ones that begin within one resolution become one, so that nothing bad is hidden. */
function thinned(pieces: readonly Piece[], resolutionMs: number): Span[] {
  const lengthOf = ({ from, to }: Stretch) => to - from;
  const isWorse = (a: Piece, b: Piece) =>
    (SEVERITY_RANK[a.standing.severity] - SEVERITY_RANK[b.standing.severity] || lengthOf(a) - lengthOf(b)) >
    0;
  const groups: (Stretch & { worst: Piece; count: number })[] = [];
  for (const piece of pieces) {
    const last = groups.at(-1);
    if (last && lengthOf(piece) < resolutionMs && piece.from < last.from + resolutionMs) {
      last.to = piece.to;
      last.count++;
      if (isWorse(piece, last.worst)) last.worst = piece;
    } else groups.push({ from: piece.from, to: piece.to, worst: piece, count: 1 });
  }
  return groups.map(({ from, to, worst: { standing }, count }) => ({
    from,
    to,
    state: standing.state,
    severity: standing.severity,
    transitionId: transitionId(standing.ruleId, standing.timestamp),
    merged: count > 1 ? count : undefined,
  }));
}
