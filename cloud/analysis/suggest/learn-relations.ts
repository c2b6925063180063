import { MAX_EXPRESSION_LENGTH } from "../../../shared/model/expression.ts";
import { formatDuration } from "../../../shared/text/duration.ts";
import { localList } from "../../../shared/text/local-format.ts";
import { t } from "../../../shared/text/translate.ts";
import {
  affordsWindow,
  chooseWindow,
  held,
  layGrid,
  MIN_SAMPLES,
  totalMs,
  trimSpans,
  withFullWindow,
  type Grid,
  type Span,
} from "./grid.ts";
import { heldOutResiduals } from "./least-squares.ts";
import {
  countBeyond,
  limitOnCount,
  listWords,
  nameInExpression,
  nameInText,
  PEAKS,
  type Count,
  type Lesson,
  type Stretch,
} from "./lesson.ts";
import { measureDrift } from "./limits.ts";
import { findRelations, multiply, type Column, type Relation } from "./relations.ts";
import { roundBeside } from "./rounding.ts";
import {
  at,
  countIndependent,
  deviation,
  least,
  mean,
  negated,
  resolution,
  rootMeanSquare,
  slidingRank,
} from "./statistics.ts";
import type { Trace } from "./traces.ts";
import type { Tuning } from "./tuning.ts";
import { leastUnrestMargin } from "./unrest.ts";

/** Of one machine. The work grows with their square. */
export const MAX_RELATED_SIGNALS = 300;
/** Rows that are spread evenly over the recording do for the fit. The limits are set on all. */
const MAX_FITTED_ROWS = 4000;
/** A signal that begins later than this share of the stretch would cost the others too much of it. */
const LATEST_START = 0.1;
/** The median error: of the rows in which peaks are counted, and of three times as many, for a smaller one that lasts. */
const MEDIAN: Count = { rows: PEAKS.of / 2, of: PEAKS.of };
const SLOW_MEDIAN: Count = { rows: 3 * MEDIAN.rows, of: 3 * MEDIAN.of };
/** Errors to either side, which cancel out in a median: more noise, or an oscillation. */
const SCATTER: Count = { rows: 15, of: 40 };
/** Smaller errors are easier to read in the signal's unit than in percent. */
const LEAST_PERCENT = 0.2;
/** Errors count as uneven if a third of the range has this many times their mean size. */
const UNEVEN = 1.15;

/** A numeric signal that varies within the stretch. */
export interface Candidate {
  trace: Trace;
  isMeasured: boolean;
}

type Signal = Column & Candidate;

/** The size of the errors in the third of the expected values where it is greatest, against their size in all. */
function measureUnevenness(errors: Float64Array, expected: Float64Array): number {
  const sorted = expected.toSorted();
  const edges = [
    -Infinity,
    at(sorted, Math.floor(sorted.length / 3)),
    at(sorted, Math.floor(sorted.length / 1.5)),
  ];
  const sizes = edges.map((from, third) =>
    rootMeanSquare(
      errors.filter((_, i) => at(expected, i) >= from && at(expected, i) < (edges[third + 1] ?? Infinity)),
    ),
  );
  const ratio = Math.max(...sizes.map((size) => size || 0)) / rootMeanSquare(errors);
  return ratio > UNEVEN ? ratio : 1;
}

/** The errors in percent where that makes sense, else in the signal's unit. They are sized for where they are worst. */
function chooseUnit(actual: Float64Array, residuals: Float64Array) {
  const expected = actual.map((value, i) => value - at(residuals, i));
  const percents = residuals.map((residual, i) => (100 * residual) / at(expected, i));
  const [plainly, inPercent] = [
    measureUnevenness(residuals, expected),
    measureUnevenness(percents, expected),
  ];
  const isPercent =
    least(expected) > mean(expected) / 10 &&
    rootMeanSquare(percents) >= LEAST_PERCENT &&
    inPercent <= 1.4 * plainly;
  return isPercent
    ? { isPercent, errors: percents.map((error) => error * inPercent), scale: 100 / mean(expected) }
    : { isPercent, errors: residuals.map((error) => error * plainly), scale: 1 };
}

/** With no more digits than matter beside `noise`. The constant makes up for the rounding of the weights. */
function writeFormula({ terms, fit }: Relation<Signal>, termRows: Float64Array[], noise: number): string {
  let constant = at(fit.all, 0);
  const parts = termRows.map((rows, i) => {
    const exact = at(fit.all, i + 1);
    const weight = roundBeside(exact, Math.min(Math.abs(exact), noise / deviation(rows) / 2));
    constant += (exact - weight) * mean(rows);
    const factors = (terms[i] ?? []).map(({ tag }) => nameInExpression(tag));
    return ` ${weight < 0 ? "-" : "+"} ${[Math.abs(weight), ...factors].join(" * ")}`;
  });
  return `${roundBeside(constant, noise / 2)}${parts.join("")}`;
}

/** In standard deviations of the smoothed error: its own drift, and what an unsure weight makes of another signal's. */
function allowForDrift(
  errors: Float64Array,
  smooth: Float64Array,
  termRows: Float64Array[],
  grid: Grid,
  tuning: Tuning,
): number {
  const ofTerms = Math.hypot(...termRows.map((rows) => measureDrift(rows, grid, tuning).allowance));
  return measureDrift(errors, grid, tuning).allowance + ofTerms / Math.sqrt(countIndependent(smooth));
}

function learnRelation(
  relation: Relation<Signal>,
  grid: Grid,
  { quietMs, tuning }: Stretch,
): Lesson | undefined {
  const { target, terms, fit, explained } = relation;
  const read = ({ trace }: Signal) => grid.times.map(held(trace));
  const [actual, termRows] = [read(target), terms.map((term) => multiply(term.map(read)))];
  const residuals = heldOutResiduals(actual, termRows, fit);
  // A relation may be exact, and then only rounding is left.
  const leastError = Math.max(resolution(actual) / 2, deviation(actual) / 1000);
  const formula = writeFormula(relation, termRows, Math.max(rootMeanSquare(residuals), leastError / 4));
  const { isPercent, errors, scale } = chooseUnit(actual, residuals);
  const [own, unit] = [nameInExpression(target.tag), isPercent ? "%" : ""];
  const names = [...new Set(terms.flat())].map(({ tag }) => nameInText(tag));
  const [name, others] = [nameInText(target.tag), listWords(names)];
  const words = { name, unit, others: localList(names), count: names.length };
  const sides = [
    {
      label: t("{{name}} is {value}{{unit}} above what {{others}} explain", words, {
        one: "{{name}} is {value}{{unit}} above what {{others}} explains",
      }),
      errors,
      expr: isPercent ? `100 * (${own} / (${formula}) - 1)` : `${own} - (${formula})`,
    },
    {
      label: t("{{name}} is {value}{{unit}} below what {{others}} explain", words, {
        one: "{{name}} is {value}{{unit}} below what {{others}} explains",
      }),
      errors: negated(errors),
      expr: isPercent ? `100 * (1 - ${own} / (${formula}))` : `${formula} - ${own}`,
    },
  ];
  if (sides.some(({ expr }) => `abs(${expr})`.length > MAX_EXPRESSION_LENGTH)) return undefined;

  const windowMs = MEDIAN.of * grid.stepMs;
  const medians = withFullWindow(grid, windowMs, slidingRank(errors, MEDIAN.of, MEDIAN.rows));
  const allowance = allowForDrift(errors, medians, termRows, grid, tuning) * deviation(medians);
  const margin = { stepMs: grid.stepMs, quietMs, allowance, leastMargin: leastError * scale };
  const slow = affordsWindow(grid, SLOW_MEDIAN.of * grid.stepMs) ? [SLOW_MEDIAN] : [];
  const counts = [MEDIAN, ...slow, PEAKS];
  const watched = sides.map((side) => {
    const tiers = counts.map((count) => ({ count, limit: limitOnCount(side.errors, grid, count, margin) }));
    const any = tiers.map(({ count, limit }) => countBeyond(side.expr, limit, grid, count));
    return {
      limits: tiers.map(({ limit }) => limit),
      check: { label: side.label, any },
    };
  });
  if (slow.length > 0) {
    const sizes = errors.map(Math.abs);
    const leastMargin = Math.max(margin.leastMargin, mean(sizes) * leastUnrestMargin(grid));
    const limit = limitOnCount(sizes, grid, SCATTER, { ...margin, leastMargin });
    const any = [countBeyond(`abs(${sides[0]?.expr ?? ""})`, limit, grid, SCATTER)];
    watched.push({
      limits: [limit],
      check: {
        label: t("{{name}} keeps straying from what {{others}} explain", words, {
          one: "{{name}} keeps straying from what {{others}} explains",
        }),
        any,
      },
    });
  }
  const limits = watched.flatMap((side) => side.limits);
  if (!limits.every(({ value }) => Number.isFinite(value))) return undefined;
  const amount = (value = NaN) => `${value}${unit}`;
  return {
    kind: "relation",
    checks: watched.map(({ check }) => check),
    message: t("{{name}} does not fit {{others}}", words),
    reason:
      `${name} follows ${others}: it is about ${formula}. On data that it was not fitted to, that explains ` +
      `${Math.min(99, Math.floor(100 * explained))}% of its variation, and is typically off by ` +
      `${amount(Number((rootMeanSquare(residuals) * scale).toPrecision(2)))}. It warns at ${amount(limits[0]?.value)} above or ` +
      `${amount(limits[counts.length]?.value)} below for half of ${formatDuration(windowMs)}, ` +
      `${slow.length > 0 ? "later when it is less far off, " : ""}and sooner when it is further off.`,
    windowMs,
    lookBackMs: (slow[0] ?? MEDIAN).of * grid.stepMs,
    limits,
  };
}

/** The candidates that can be read side by side, and the instants at which to. */
export function alignSignals(candidates: readonly Candidate[], spans: readonly Span[]) {
  const lengthMs = totalMs(spans);
  const timely = candidates
    .filter(({ trace }) => totalMs(trimSpans(spans, at(trace.times, 0))) >= (1 - LATEST_START) * lengthMs)
    .slice(0, MAX_RELATED_SIGNALS);
  const measured = timely.filter(({ isMeasured }) => isMeasured).map(({ trace }) => trace);
  const clock = measured.toSorted((a, b) => a.times.length - b.times.length)[measured.length >>> 1];
  if (!clock || timely.length < 2) return undefined;
  const start = Math.max(...timely.map(({ trace }) => at(trace.times, 0)));
  const grid = layGrid(clock, trimSpans(spans, start), chooseWindow(clock, lengthMs));
  if (withFullWindow(grid, MEDIAN.of * grid.stepMs, grid.times).length < MIN_SAMPLES) return undefined;
  return { timely, measured, grid };
}

/** By the signal that each explains. */
export function learnRelations(
  candidates: readonly Candidate[],
  grid: Grid,
  stretch: Stretch,
): Map<Trace, Lesson> {
  const lessons = new Map<Trace, Lesson>();
  const every = Math.ceil(grid.times.length / MAX_FITTED_ROWS);
  const times = grid.times.filter((_, i) => i % every === 0);
  const signals = candidates
    .map((candidate) => ({ ...candidate, tag: candidate.trace.tag, rows: times.map(held(candidate.trace)) }))
    .filter(({ rows }) => deviation(rows) > 0 && deviation(rows) < Infinity);
  for (const relation of findRelations(signals)) {
    const lesson = learnRelation(relation, grid, stretch);
    if (lesson) lessons.set(relation.target.trace, lesson);
  }
  return lessons;
}
