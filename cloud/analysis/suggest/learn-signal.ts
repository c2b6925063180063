import type { Condition } from "../../../shared/model/condition.ts";
import { formatDuration, localDuration, MINUTE_MS } from "../../../shared/text/duration.ts";
import { t } from "../../../shared/text/translate.ts";
import { counted } from "../../../shared/text/words.ts";
import { countPieces, newCounter } from "../../core/engine/conditions/counter.ts";
import {
  affordsWindow,
  average,
  change,
  chooseWindow,
  held,
  layGrid,
  MIN_SAMPLES,
  SLOW_WINDOWS,
  totalMs,
  valuesWithin,
  withFullWindow,
  type Grid,
} from "./grid.ts";
import {
  countBeyond,
  limitOnCount,
  nameInExpression,
  nameInText,
  PEAKS,
  writeDistance,
  type Lesson,
  type Stretch,
} from "./lesson.ts";
import { lowerLimit, measureDrift, upperLimit, type Limit, type Margin } from "./limits.ts";
import { roundBeside, roundDuration } from "./rounding.ts";
import {
  at,
  deviation,
  differences,
  greatest,
  least,
  mean,
  resolution,
  rootMeanSquare,
} from "./statistics.ts";
import type { Samples, Trace } from "./traces.ts";
import { leastUnrestMargin, measureMoves, UNREST, unrestLookBackMs } from "./unrest.ts";

/** Of the fastest change seen, and of the longest that the signal stood still. */
const HEADROOM = 4;
const CONSTANT_TOLERANCE = 0.05;
/** Noise seldom goes further, in standard deviations. */
const UNUSUAL_DEVIATIONS = 5.5;
/** A signal whose steps are typically so many times its smallest never stands still by chance. */
const LIVELY_STEPS = 5;

/** Of the margin for noise, so that a fault near the limit does not come and go. */
const DEADBAND = 0.2;

/** A lesson, or why there is none. */
type Outcome = Lesson | string;

/** What the engine counts from the signal, and how often that rose; nothing if the signal falls too often for a counter. */
export function readAsCounter({ times, values }: Samples): { totals: Samples; rises: number } | undefined {
  const steps = differences(values);
  const count = (sign: number) => steps.reduce((sum, step) => sum + Number(Math.sign(step) === sign), 0);
  const [rises, falls] = [count(1), count(-1)];
  if (rises < 10 * (falls + 1)) return undefined;
  const counter = newCounter();
  let [total, dips] = [0, 0];
  const totals = values.map((value, i) => {
    total += countPieces(counter, at(times, i), value, Infinity);
    dips += Number(at(steps, i - 1) < 0 && counter.countedTo > value);
    return total;
  });
  // A measurement that creeps up also falls seldom, but only a little, which the engine takes for a dip.
  return rises < 100 * dips ? undefined : { totals: { times, values: totals }, rises };
}

/** What one signal teaches by itself. */
export function learnSignal(trace: Trace, totals: Samples | undefined, stretch: Stretch): Outcome {
  const values = valuesWithin(trace, stretch.spans);
  const [first] = values;
  if (first === undefined) return "It has no value of good quality.";
  const windowMs = chooseWindow(trace, totalMs(stretch.spans));
  if (values.every((value) => value === first)) {
    return totals ? "It counts at other times only." : learnConstant(trace, first, windowMs);
  }
  if (values.every((value) => value === 0 || value === 1)) {
    return "It is both on and off in good production, so neither is a fault.";
  }
  if (values.length < MIN_SAMPLES) {
    return `It has only ${counted(values.length, "point")}; learning a margin takes ${MIN_SAMPLES}.`;
  }
  const grid = layGrid(trace, stretch.spans, windowMs);
  if (withFullWindow(grid, 2 * windowMs, grid.times).length < MIN_SAMPLES / 2) {
    return `Too little of it comes in unbroken stretches of more than ${formatDuration(2 * windowMs)}.`;
  }
  const lesson = totals
    ? learnRate(trace, totals, grid, windowMs, stretch.quietMs)
    : learnLevel(trace, grid, windowMs, stretch);
  return lesson.limits.every(({ value }) => Number.isFinite(value))
    ? lesson
    : "Its values are too large to average.";
}

function checkAverage(tag: string, windowMs: number, low: number, high: number, deadband = 0): Condition[] {
  const smoothed = { tag, agg: "avg", over: formatDuration(windowMs) } as const;
  const clearing = deadband > 0 && { deadband: Number(deadband.toPrecision(2)) };
  return [
    {
      label: t("{{tag}} is too low", { tag: nameInText(tag) }),
      ...smoothed,
      op: "<",
      value: low,
      ...clearing,
    },
    {
      label: t("{{tag}} is too high", { tag: nameInText(tag) }),
      ...smoothed,
      op: ">",
      value: high,
      ...clearing,
    },
  ];
}

function learnConstant({ tag, hasNumbers }: Trace, value: number, windowMs: number): Outcome {
  const common = { windowMs, lookBackMs: windowMs, limits: [] };
  if (!hasNumbers) {
    return {
      kind: "flag",
      checks: [{ tag, op: "!=", value: value === 1, for: formatDuration(roundDuration(windowMs / 5)) }],
      message: t("{{tag}} is no longer {{value}}", { tag: nameInText(tag), value: String(value === 1) }),
      reason: `It was always ${value === 1}, so the opposite is taken for a fault.`,
      ...common,
    };
  }
  const margin = Math.abs(value) * CONSTANT_TOLERANCE || 0.5;
  const [low, high] = [roundBeside(value - margin, margin / 2), roundBeside(value + margin, margin / 2)];
  if (!Number.isFinite(high - low)) return "Its value is too large to average.";
  return {
    kind: "level",
    checks: checkAverage(tag, windowMs, low, high),
    message: t("{{tag}} is no longer {{value}}", { tag: nameInText(tag), value }),
    reason:
      `It was always ${value}, so there is no noise to measure. As a first guess, its ${formatDuration(windowMs)} ` +
      `average may differ by ${value === 0 ? margin : `${CONSTANT_TOLERANCE * 100}%`}. ` +
      "Drop this if it is a setting that may change.",
    range: { low, high, least: value, mean: value, greatest: value },
    ...common,
  };
}

function learnRate({ tag }: Trace, totals: Samples, grid: Grid, windowMs: number, quietMs: number): Lesson {
  const rises = withFullWindow(grid, windowMs, grid.times.map(change(totals, windowMs)));
  // One sample more or less in the window must not matter, however steady the rate.
  const leastMargin = Math.max(2 * resolution(totals.values), mean(rises) / 4);
  const margin = { stepMs: grid.stepMs, quietMs, leastMargin, isSkewed: true };
  const [low, high] = [lowerLimit(rises, margin), upperLimit(rises, margin)];
  const [name, over] = [nameInText(tag), formatDuration(windowMs)];
  const rate = { tag, agg: "increase", over } as const;
  const slow = {
    label: t("{{name}} counts too slowly", { name }),
    ...rate,
    op: "<",
    value: low.value,
  } as const;
  const fast = {
    label: t("{{name}} counts too fast", { name }),
    ...rate,
    op: ">",
    value: high.value,
  } as const;
  const hasLow = low.value > 0;
  return {
    kind: "rate",
    checks: hasLow ? [slow, fast] : [fast],
    message: t("{{name}} counts at an unusual rate", { name }),
    reason:
      `It only counts up, so its rate is watched: it rose by ${describeRange(rises)} in ${over}. ` +
      (hasLow
        ? `The limits, ${low.value} and ${high.value}, lie well outside that.`
        : `The limit, ${high.value}, lies well above that. It is too slow or uneven for a lower one.`),
    windowMs,
    lookBackMs: windowMs,
    limits: hasLow ? [low, high] : [high],
  };
}

function learnLevel(trace: Trace, grid: Grid, windowMs: number, { quietMs, tuning }: Stretch): Lesson {
  const { tag } = trace;
  const rows = grid.times.map(held(trace));
  const smooth = withFullWindow(grid, windowMs, grid.times.map(average(trace, windowMs)));
  const [drift, step] = [measureDrift(rows, grid, tuning), resolution(trace.values)];
  const margin = {
    stepMs: grid.stepMs,
    quietMs,
    allowance: drift.allowance * deviation(smooth),
    leastMargin: step / 2,
  };
  const [low, high] = [lowerLimit(smooth, margin), upperLimit(smooth, margin)];
  const seen = { least: least(smooth), mean: mean(smooth), greatest: greatest(smooth) };
  const caution =
    Math.max(seen.mean - seen.least, seen.greatest - seen.mean) > UNUSUAL_DEVIATIONS * deviation(smooth)
      ? "It strayed unusually far at least once. If that was a stop or a fault, cut it out and learn again."
      : undefined;
  const width = high.value - low.value;
  const slowMargin = { ...margin, leastNoiseMargin: tuning.slowMargin * high.noiseMargin };
  const slow = watchSlowAverage(trace, grid, SLOW_WINDOWS * windowMs, slowMargin, width);
  const unrest = watchUnrest(trace, grid, quietMs);
  const others = [
    slow,
    drift.share < 0.5
      ? watchSwings(tag, rows, grid, { ...margin, leastMargin: step })
      : watchJumps(trace, grid, windowMs, width / 2),
    unrest,
    watchStillness(trace, windowMs),
  ].flatMap((watch) => watch ?? []);
  const sentences = [
    `Averaged over ${formatDuration(windowMs)} to calm the noise, it stayed within ${describeRange(smooth)}.`,
    `The limits are ${low.value} and ${high.value}.`,
    drift.allowance > 4 &&
      `They are wide because ${Math.round(drift.share * 100)}% of its variation is slow drift, which may go further.`,
    ...others.map(({ reason }) => reason),
    caution,
  ];
  return {
    kind: "level",
    checks: [
      ...checkAverage(tag, windowMs, low.value, high.value, DEADBAND * high.noiseMargin),
      ...others.flatMap(({ checks }) => checks),
    ],
    message: t("{{tag}} is not as in good production", { tag: nameInText(tag) }),
    reason: sentences.filter(Boolean).join(" "),
    windowMs,
    lookBackMs: Math.max(PEAKS.of * grid.stepMs, ...others.map(({ lookBackMs = 0 }) => lookBackMs)),
    limits: [low, high, ...others.flatMap(({ limits = [] }) => limits)],
    range: { low: low.value, high: high.value, ...seen },
    isWandering: drift.isWandering,
    caution,
  };
}

interface Watch {
  checks: Condition[];
  reason: string;
  limits?: Limit[];
  lookBackMs?: number;
}

/** None unless its limits are narrower than those of the first average. */
function watchSlowAverage(
  trace: Trace,
  grid: Grid,
  overMs: number,
  margin: Margin,
  fastWidth: number,
): Watch | undefined {
  if (!affordsWindow(grid, overMs)) return undefined;
  const rows = withFullWindow(grid, overMs, grid.times.map(average(trace, overMs)));
  const [low, high] = [lowerLimit(rows, margin), upperLimit(rows, margin)];
  if (!(high.value - low.value < 0.95 * fastWidth)) return undefined;
  return {
    checks: checkAverage(trace.tag, overMs, low.value, high.value, DEADBAND * high.noiseMargin),
    reason: `Over ${formatDuration(overMs)} the limits are ${low.value} and ${high.value}.`,
    limits: [low, high],
    lookBackMs: overMs,
  };
}

/** More noise, or an oscillation, that lasts and need not reach far. */
function watchUnrest(trace: Trace, grid: Grid, quietMs: number): Watch | undefined {
  const lookBackMs = unrestLookBackMs(grid);
  if (!affordsWindow(grid, lookBackMs)) return undefined;
  const { expr, over, rows, usual } = measureMoves(trace, grid);
  const leastMargin = Math.max(usual * leastUnrestMargin(grid), 1.5 * resolution(trace.values));
  const limit = limitOnCount(rows, grid, UNREST, { stepMs: grid.stepMs, quietMs, leastMargin });
  const label = t("{{tag}} is restless", { tag: nameInText(trace.tag) });
  return {
    checks: [{ label, ...countBeyond(expr, limit, grid, UNREST) }],
    reason: `It is restless when it keeps moving by more than ${limit.value} within ${over}.`,
    limits: [limit],
    lookBackMs,
  };
}

/** An average hides a signal that swings to both sides. */
function watchSwings(tag: string, rows: Float64Array, grid: Grid, margin: Margin): Watch {
  const centre = roundBeside(mean(rows), deviation(rows));
  const distances = rows.map((value) => Math.abs(value - centre));
  const limit = limitOnCount(distances, grid, PEAKS, margin, deviation(rows));
  const expr = writeDistance(nameInExpression(tag), centre);
  const label = t("{{tag}} swings far from its usual {{centre}}", { tag: nameInText(tag), centre });
  return {
    checks: [{ label, ...countBeyond(expr, limit, grid, PEAKS) }],
    reason: `It also warns of repeated swings by more than ${limit.value}.`,
    limits: [limit],
  };
}

/** The limits of a drifting signal are wide, and a sudden change says sooner that something is wrong. */
function watchJumps(trace: Trace, grid: Grid, windowMs: number, toLimit: number): Watch | undefined {
  const changes = withFullWindow(grid, windowMs, grid.times.map(change(trace, windowMs)));
  const fastest = Math.max(greatest(changes.map(Math.abs)), resolution(trace.values));
  const jump = roundBeside(HEADROOM * fastest, fastest, Math.ceil);
  if (!(jump < toLimit)) return undefined;
  const over = formatDuration(windowMs);
  const expr = `abs(delta(${nameInExpression(trace.tag)}, ${over}))`;
  const label = t("{{tag}} changed by {value} within {{over}}", {
    tag: nameInText(trace.tag),
    over: localDuration(over),
  });
  return {
    checks: [{ label, expr, op: ">", value: jump }],
    reason: `A change of ${jump} within ${over}, ${HEADROOM} times the fastest seen, warns sooner.`,
  };
}

/** A sensor or a valve that sticks stays within every limit. A gap in the points is not that. */
function watchStillness({ tag, times, values }: Trace, windowMs: number): Watch | undefined {
  if (rootMeanSquare(differences(values)) < LIVELY_STEPS * resolution(values)) return undefined;
  let [stillMs, longestMs, gaps] = [0, 0, 0];
  differences(times).forEach((intervalMs, i) => {
    if (intervalMs > windowMs) gaps += 1;
    else stillMs += intervalMs;
    longestMs = Math.max(longestMs, stillMs);
    if (values[i + 1] !== values[i]) stillMs = 0;
  });
  if (longestMs > windowMs / 2 || gaps > times.length / 100) return undefined;
  const unchangedFor = formatDuration(roundDuration(Math.max(HEADROOM * longestMs, windowMs, MINUTE_MS)));
  return {
    checks: [
      {
        label: t("{{tag}} is stuck", { tag: nameInText(tag) }),
        all: [{ tag, unchangedFor }, { not: { tag, silentFor: unchangedFor } }],
        for: formatDuration(roundDuration(2 * longestMs)),
      },
    ],
    reason: `It never stood still for long, so ${unchangedFor} of that is taken for a stuck sensor.`,
  };
}

function describeRange(rows: Float64Array): string {
  const [low, high] = [least(rows), greatest(rows)];
  const scale = Math.max(high - low, Math.abs(high) / 1e6);
  const [from, to] = [roundBeside(low, scale), roundBeside(high, scale)];
  return from === to ? `${from}` : `${from} to ${to}`;
}
