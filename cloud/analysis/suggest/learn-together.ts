import type { Condition } from "../../../shared/model/condition.ts";
import { MAX_EXPRESSION_LENGTH } from "../../../shared/model/expression.ts";
import { formatDuration } from "../../../shared/text/duration.ts";
import { t } from "../../../shared/text/translate.ts";
import {
  affordsWindow,
  average,
  held,
  ROWS_PER_WINDOW,
  SLOW_WINDOWS,
  withFullWindow,
  type Grid,
} from "./grid.ts";
import {
  countBeyond,
  limitOnCount,
  listWords,
  nameInExpression,
  nameInText,
  writeDistance,
  type Lesson,
  type Stretch,
} from "./lesson.ts";
import { LEAST_DEVIATIONS, measureDrift, upperLimit, type Limit } from "./limits.ts";
import { roundBeside } from "./rounding.ts";
import { at, deviation, mean } from "./statistics.ts";
import type { Trace } from "./traces.ts";
import { leastUnrestMargin, measureMoves, UNREST, unrestLookBackMs } from "./unrest.ts";

/** Fewer signals say little more together than each alone. */
const MIN_SIGNALS = 6;
/** More would not be read, and are split into sets. */
const MAX_SIGNALS = 25;
/** No signal counts for more, so that one fault in one signal raises that signal's alert only. */
const MAX_SCORE = 3;
/** What a term takes in an expression, beside the signal's name. */
const TERM_LENGTH = 70;

/** A signal's part in a mean. */
interface Score {
  expr: string;
  rows: Float64Array;
}

interface Member {
  tag: string;
  /** For drift, in standard deviations. */
  allowance: number;
  /** How far its slow average is from the usual, in standard deviations. */
  shift: Score;
  /** How far it moves, as a multiple of the usual. */
  unrest: Score;
}

function score(expr: string, rows: Float64Array, usual: number): Score {
  const unit = roundBeside(usual, usual / 2);
  return {
    expr: `min(${expr} / ${unit}, ${MAX_SCORE})`,
    rows: rows.map((value) => Math.min(value / unit, MAX_SCORE)),
  };
}

function meanScore(scores: readonly Score[]): Score {
  return {
    expr: `(${scores.map(({ expr }) => expr).join(" + ")}) / ${scores.length}`,
    rows: Float64Array.from(
      scores[0]?.rows ?? [],
      (_, i) => scores.reduce((sum, { rows }) => sum + at(rows, i), 0) / scores.length,
    ),
  };
}

/** A signal that drifts would drown the others, and is left out. */
function enlist(trace: Trace, grid: Grid, { tuning }: Stretch): Member | undefined {
  const slowMs = SLOW_WINDOWS * ROWS_PER_WINDOW * grid.stepMs;
  const { allowance } = measureDrift(grid.times.map(held(trace)), grid, tuning);
  if (allowance > LEAST_DEVIATIONS) return undefined;
  const levels = withFullWindow(grid, slowMs, grid.times.map(average(trace, slowMs)));
  const [wander, moves] = [deviation(levels), measureMoves(trace, grid)];
  if (!(wander > 0 && moves.usual > 0 && wander + moves.usual < Infinity)) return undefined;
  const [name, centre] = [nameInExpression(trace.tag), roundBeside(mean(levels), wander / 2)];
  const distances = levels.map((level) => Math.abs(level - centre));
  return {
    tag: trace.tag,
    allowance,
    shift: score(writeDistance(`avg(${name}, ${formatDuration(slowMs)})`, centre), distances, wander),
    unrest: score(moves.expr, moves.rows, moves.usual),
  };
}

function learnSet(members: readonly Member[], grid: Grid, { quietMs }: Stretch): Lesson | undefined {
  const { stepMs } = grid;
  const shift = meanScore(members.map((member) => member.shift));
  const unrest = meanScore(members.map((member) => member.unrest));
  const allowance = Math.hypot(...members.map((member) => member.allowance)) / members.length;
  const shifted = upperLimit(shift.rows, { stepMs, quietMs, allowance, isSkewed: true });
  const leastMargin = leastUnrestMargin(grid) / Math.sqrt(members.length);
  const restless = limitOnCount(unrest.rows, grid, UNREST, { stepMs, quietMs, leastMargin });
  const signals = members.length;
  const watches: { limit: Limit; check: Condition; words: string }[] = [
    {
      limit: shifted,
      check: {
        label: t("{{signals}} signals are on average {value} standard deviations from their usual levels", {
          signals,
        }),
        expr: shift.expr,
        op: ">",
        value: shifted.value,
      },
      words: `they lie ${shifted.value} standard deviations from their usual levels`,
    },
    {
      limit: restless,
      check: {
        label: t("{{signals}} signals are more restless than usual", { signals }),
        ...countBeyond(unrest.expr, restless, grid, UNREST),
      },
      words: `they keep moving ${restless.value} times as much as usual`,
    },
  ];
  const reachable = watches.filter(({ limit }) => limit.value < MAX_SCORE);
  if (reachable.length === 0) return undefined;
  return {
    kind: "together",
    checks: reachable.map(({ check }) => check),
    message: t("Many signals are a little off at once"),
    reason:
      `${listWords(members.map(({ tag }) => nameInText(tag)))} are also watched together, ` +
      `for a change that is too small in each. It warns when, on average, ${reachable.map(({ words }) => words).join(", or ")}.`,
    windowMs: ROWS_PER_WINDOW * stepMs,
    lookBackMs: unrestLookBackMs(grid),
    limits: reachable.map(({ limit }) => limit),
  };
}

/** A lesson for each set of signals, which finds a small change that is spread over many of them. */
export function learnTogether(traces: readonly Trace[], grid: Grid, stretch: Stretch): Lesson[] {
  if (!affordsWindow(grid, unrestLookBackMs(grid))) return [];
  const members = traces.flatMap((trace) => enlist(trace, grid, stretch) ?? []);
  const longest = Math.max(...members.map(({ tag }) => nameInExpression(tag).length));
  const most = Math.min(MAX_SIGNALS, Math.floor(MAX_EXPRESSION_LENGTH / (longest + TERM_LENGTH)));
  const sets = members.length < MIN_SIGNALS ? 0 : Math.ceil(members.length / most);
  const edge = (set: number) => Math.floor((set * members.length) / sets);
  return Array.from({ length: sets }, (_, set) => members.slice(edge(set), edge(set + 1)))
    .filter(
      (set) =>
        set.length >= MIN_SIGNALS &&
        meanScore(set.map(({ shift }) => shift)).expr.length <= MAX_EXPRESSION_LENGTH,
    )
    .flatMap((set) => learnSet(set, grid, stretch) ?? []);
}
