import type { Condition } from "../../../shared/model/condition.ts";
import { formatDuration } from "../../../shared/text/duration.ts";
import { localList } from "../../../shared/text/local-format.ts";
import { printExpression } from "../../../shared/text/print-expression.ts";
import { ENGLISH } from "../../../shared/text/translate.ts";
import { ROWS_PER_WINDOW, withFullWindow, type Grid, type Span } from "./grid.ts";
import { unseenShare, upperLimit, type Limit, type Margin } from "./limits.ts";
import { deviation, slidingRank } from "./statistics.ts";
import type { Tuning } from "./tuning.ts";

/** What to watch a signal for in one operating state, and why. */
export interface Lesson {
  kind: "level" | "rate" | "flag" | "relation" | "together";
  /** Any of them is a warning. */
  checks: Condition[];
  message: string;
  reason: string;
  /** The window that smooths the signal. A warning clears after as long, so that a fault which comes and goes is one alert. */
  windowMs: number;
  /** The longest that a check looks back. */
  lookBackMs: number;
  limits: Limit[];
  /** Of the signal's average. */
  range?: { low: number; high: number; least: number; mean: number; greatest: number };
  /** The recording has not shown how far the signal goes. */
  isWandering?: boolean;
  caution?: string | undefined;
}

/** The time to learn from. */
export interface Stretch {
  spans: readonly Span[];
  /** The time between false alarms that each limit aims at. */
  quietMs: number;
  tuning: Tuning;
}

/** A check that something is beyond a limit in more than `rows` of the last `of`. */
export interface Count {
  rows: number;
  of: number;
}

/** More than two rows are no chance, nor two tags that changed a moment apart. */
export const PEAKS: Count = { rows: 2, of: 2 * ROWS_PER_WINDOW };
/** A short recording has seen few peaks, so a limit on peaks gains up to so many standard deviations. */
const UNSEEN_PEAK_DEVIATIONS = 2;
/** A recording of no more rows is short, however long it took. */
const FEW_ROWS = 100;

/** In a message, braces would name a tag. */
export const nameInText = (tag: string) => tag.replace(/[{}]/g, "");
export const nameInExpression = (tag: string) => printExpression({ kind: "tag", equipmentId: null, tag });

export const writeDistance = (expr: string, centre: number) =>
  `abs(${expr} ${centre < 0 ? "+" : "-"} ${Math.abs(centre)})`;

/** For a reason, which is English until it is shown. */
export const listWords = (words: readonly string[]) => localList(words, ENGLISH);

/** The limit that `errors` pass so often only by a fault. `noise` is the deviation of what they were made from. */
export function limitOnCount(
  errors: Float64Array,
  grid: Grid,
  count: Count,
  margin: Margin,
  noise = deviation(errors),
): Limit {
  const ranks = withFullWindow(grid, count.of * grid.stepMs, slidingRank(errors, count.of, count.rows + 1));
  if (count !== PEAKS) return upperLimit(ranks, margin);
  const unseen = Math.max(unseenShare(grid), Math.min(1, FEW_ROWS / ranks.length));
  const allowance = (margin.allowance ?? 0) + UNSEEN_PEAK_DEVIATIONS * unseen * noise;
  return upperLimit(ranks, { ...margin, allowance, isSkewed: true });
}

/** The condition that goes with `limitOnCount`. */
export function countBeyond(expr: string, limit: Limit, { stepMs }: Grid, { rows, of }: Count): Condition {
  return {
    duration: { expr, op: ">", value: limit.value },
    over: formatDuration(of * stepMs),
    op: ">",
    value: formatDuration(rows * stepMs),
  };
}
