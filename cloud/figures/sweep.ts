import { DAY_MS } from "../../shared/duration.ts";
import { byPrecedence, compareText, type RuleState } from "../../shared/state.ts";
import { rowAt, type Block, type Outcome, type Source } from "../history/state-block.ts";
import type { Machine } from "./scope.ts";

/** `to` is not included. */
export interface Stretch {
  from: number;
  to: number;
}

/** A rule's state, and the transition that began it. */
export interface Standing extends RuleState {
  timestamp: number;
  context: string;
}

/** Is told, in order, each piece of time in which one transition gave a machine its state. */
export type Visitor = (from: number, to: number, standing: Standing) => void;

/** How far a state or a stop is followed past the time that was asked about: at first, and at most. */
export const REACHES_MS = [DAY_MS, 32 * DAY_MS];

const EMPTY = 2 ** 29;

/** One machine's running rules, as time goes on. */
class Track {
  /** By seat: each of the machine's rules has one, in order of id. */
  readonly standings: (Standing | undefined)[];
  /** By seat, lower first. Numbers side by side are far quicker to compare than the standings are. */
  private readonly levels: number[];
  private readonly start: number;
  private readonly end: number;
  private readonly visit: Visitor;
  private winner: Standing | undefined;
  private now = 0;
  /** The piece that has not been told yet. Rules that change in one instant must not cut it by turns. */
  private shown: Standing | undefined;
  private shownSince = 0;

  constructor(seats: number, start: number, end: number, visit: Visitor) {
    this.standings = new Array<Standing | undefined>(seats).fill(undefined);
    this.levels = new Array<number>(seats).fill(EMPTY);
    this.start = start;
    this.end = end;
    this.visit = visit;
  }

  /** Gives a rule its next standing, or none. */
  change(time: number, seat: number, next: Standing | undefined, level: number): void {
    if (time > this.end) return;
    if (time > this.now && this.winner !== this.shown) this.show(this.winner, this.now);
    this.now = time;
    const { levels, standings } = this;
    standings[seat] = next;
    levels[seat] = next ? level : EMPTY;
    let best = 0;
    for (let i = 1; i < levels.length; i++) if ((levels[i] ?? EMPTY) < (levels[best] ?? EMPTY)) best = i;
    this.winner = standings[best];
  }

  finish(): void {
    if (this.winner !== this.shown) this.show(this.winner, this.now);
    this.show(undefined, this.end);
  }

  private show(standing: Standing | undefined, time: number): void {
    const from = Math.max(this.shownSince, this.start);
    if (this.shown && time > from) this.visit(from, time, this.shown);
    this.shown = standing;
    this.shownSince = time;
  }
}

/** The rules that have a row up to a time. */
export function sourcesIn(blocks: readonly Block[], to: number): Source[] {
  const found = new Map<number, Source>();
  const seen: boolean[] = [];
  for (const { timestamps, sources } of blocks) {
    // Values are listed in the order of their first rows.
    let count = sources.values.length;
    if ((timestamps.at(-1) ?? 0) > to) {
      const picks = sources.picks.subarray(
        0,
        timestamps.findIndex((time) => time > to),
      );
      count = picks.reduce((most, pick) => Math.max(most, pick + 1), 0);
    }
    for (const source of sources.values.slice(0, count)) {
      if (!seen[source.number]) found.set(source.number, source);
      seen[source.number] = true;
    }
  }
  return [...found.values()];
}

/** `byPrecedence` as a number for each outcome. Between equals, the rules' ids decide. */
function levelsIn(blocks: readonly Block[]): Map<Outcome, number> {
  const compare = (a: Outcome, b: Outcome) => byPrecedence({ ...a, ruleId: "" }, { ...b, ruleId: "" });
  const sorted = [...new Set(blocks.flatMap(({ outcomes }) => outcomes.values))].sort(compare);
  let level = 0;
  return new Map(sorted.map((one, i) => [one, compare(sorted[i - 1] ?? one, one) === 0 ? level : ++level]));
}

/** Goes through the machines' states from `from` on. Returns each machine's running rules at its `knownUntil`. */
export function sweep(
  blocks: readonly Block[],
  from: number,
  watched: readonly { machine: Machine; visit: Visitor }[],
): Standing[][] {
  const sources = watched.flatMap(({ machine }) => machine.sources);
  const size = sources.reduce((most, { number }) => Math.max(most, number + 1), 0);
  const trackOf = new Array<Track | undefined>(size).fill(undefined);
  // By rule, since a rule may be moved to another machine. There are no more rules than sources.
  const heldBy = [...trackOf];
  const [seatOf, heldSeat] = [new Uint32Array(size), new Uint32Array(size)];
  const tracks = watched.map(({ machine, visit }) => {
    const track = new Track(machine.sources.length, from, machine.knownUntil, visit);
    machine.sources
      .toSorted((a, b) => compareText(a.ruleId, b.ruleId))
      .forEach(({ number }, seat) => {
        trackOf[number] = track;
        seatOf[number] = seat;
      });
    return track;
  });

  const levelOf = levelsIn(blocks);
  for (const block of blocks) {
    const levels = block.outcomes.values.map((outcome) => levelOf.get(outcome) ?? EMPTY);
    for (let i = 0; i < block.timestamps.length; i++) {
      const source = block.sources.values[block.sources.picks[i] ?? 0];
      if (!source) continue;
      const { ruleId, ruleNumber, number } = source;
      const track = trackOf[number];
      const before = heldBy[ruleNumber];
      if (!track && !before) continue;
      const { timestamp, outcome, context } = rowAt(block, i);
      const { state, severity, group } = outcome;
      const seat = seatOf[number] ?? 0;
      const seatBefore = heldSeat[ruleNumber] ?? 0;
      if (before !== track || seatBefore !== seat) before?.change(timestamp, seatBefore, undefined, EMPTY);
      const next = state === "DISABLED" ? undefined : { ruleId, state, severity, group, timestamp, context };
      track?.change(timestamp, seat, next, levels[block.outcomes.picks[i] ?? 0] ?? EMPTY);
      heldBy[ruleNumber] = track;
      heldSeat[ruleNumber] = seat;
    }
  }
  for (const track of tracks) track.finish();
  return tracks.map(({ standings }) => standings.filter((one) => one !== undefined).sort(byPrecedence));
}
