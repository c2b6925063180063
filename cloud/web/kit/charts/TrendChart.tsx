import { useMemo, type ReactNode } from "react";
import type { Trend } from "../../../../shared/api/backtest.ts";
import { currentLanguage, t } from "../../../../shared/text/translate.ts";
import type { Value } from "../../../../shared/model/point.ts";
import type { Severity } from "../../../../shared/model/state.ts";
import { localValue } from "../../../../shared/text/local-format.ts";
import { localState } from "../../../../shared/text/state-name.ts";
import { valueText } from "../format.ts";
import { Band, Legend, type Look } from "./Band.tsx";
import classes from "./charts.module.css";
import { SteppedLine } from "./SteppedLine.tsx";
import { indexAt, type Interval, type OnAxis } from "./time-scale.ts";
import { TimeArea } from "./TimeArea.tsx";
import { TimeAxis } from "./TimeAxis.tsx";
import { valueScale } from "./value-scale.ts";

/** Labels that are nearer than this share of the height go side by side. */
const LABEL_SHARE = 0.13;
const compact = new Intl.NumberFormat(currentLanguage(), {
  notation: "compact",
  maximumSignificantDigits: 5,
});

export interface Threshold {
  value: number;
  label: string;
  severity?: Severity;
}

/** A stretch that is tinted behind the line, and named in the read-out. */
export interface Shade extends Interval {
  state: string;
  severity: Severity;
}

interface Props extends OnAxis {
  trend: Trend;
  /** By default the tag. */
  label?: ReactNode;
  unit?: string | undefined;
  thresholds?: Threshold[] | undefined;
  shades?: Shade[] | undefined;
  /** For a chart that stands on another with the same axis. */
  withoutAxis?: boolean;
}

const TEXT_PATTERNS = ["plain", "dark", "upright", "rising", "grid", "level", "crossed"];

function piecesOf({ times, values }: Trend) {
  const looks = new Map<Value, Look>();
  function patternOf(value: Value): string {
    if (value === null) return "unknown";
    if (typeof value === "boolean") return value ? "dark" : "plain";
    return TEXT_PATTERNS[looks.size % TEXT_PATTERNS.length] ?? "plain";
  }
  return times.flatMap((from, i) => {
    const value = values[i] ?? null;
    if (i > 0 && value === values[i - 1]) return [];
    const text = value === null ? t("unknown") : localValue(value);
    const look = looks.get(value) ?? { text, severity: "ok", pattern: patternOf(value) };
    looks.set(value, look);
    return [{ from, look }];
  });
}

function Thresholds({ thresholds, shareOf }: { thresholds: Threshold[]; shareOf: (y: number) => number }) {
  const clusters: { share: number; members: Threshold[] }[] = [];
  for (const threshold of thresholds.toSorted((a, b) => b.value - a.value)) {
    const [share, last] = [shareOf(threshold.value), clusters.at(-1)];
    if (last && last.share - share < LABEL_SHARE) last.members.push(threshold);
    else clusters.push({ share, members: [threshold] });
  }
  return (
    <>
      {thresholds.map(({ value, severity }, i) => (
        <div
          key={i}
          className={classes.threshold}
          data-severity={severity === "ok" ? undefined : severity}
          style={{ bottom: `${shareOf(value) * 100}%` }}
        />
      ))}
      {clusters.map(({ share, members }) => (
        <div key={share} className={classes.thresholdLabels} style={{ bottom: `${share * 100}%` }}>
          {members.map(({ label }, i) => (
            <span key={i}>{label}</span>
          ))}
        </div>
      ))}
    </>
  );
}

function Shades({ shades, from, to }: Interval & { shades: Shade[] }) {
  const percent = (time: number) => Math.min(100, Math.max(0, ((time - from) / (to - from)) * 100));
  return shades
    .filter((shade) => shade.to > from && shade.from < to)
    .map((shade, i) => (
      <div
        key={i}
        className={classes.shade}
        data-severity={shade.severity}
        style={{ left: `${percent(shade.from)}%`, right: `${100 - percent(shade.to)}%` }}
      />
    ));
}

/** A signal over time: numbers as a stepped line, text and booleans as a band. */
export function TrendChart({
  trend,
  label,
  unit,
  thresholds = [],
  shades = [],
  withoutAxis,
  ...axis
}: Props) {
  const { tag, times, values } = trend;
  const numbers = values
    .slice(Math.max(0, indexAt(times, axis.from)), indexAt(times, axis.to) + 1)
    .filter((value) => typeof value === "number");
  const isLine = values.some((value) => typeof value === "number");
  const pieces = useMemo(() => (isLine ? [] : piecesOf(trend)), [isLine, trend]);
  const looks = [...new Set(pieces.map(({ look }) => look))];
  const { low, high, ticks } = valueScale([...numbers, ...thresholds.map(({ value }) => value)]);
  const shareOf = (value: number) => (value - low) / (high - low);
  const isEmpty = isLine ? numbers.length === 0 : values.every((value) => value === null);
  const range =
    numbers.length > 0 &&
    t("{{from}} to {{to}}", {
      from: localValue(Math.min(...numbers)),
      to: valueText(Math.max(...numbers), unit),
    });
  const summary = [isEmpty ? t("no values") : range, ...thresholds.map((threshold) => threshold.label)];

  function describe(time: number): string {
    const value = values[indexAt(times, time)] ?? null;
    const states = shades
      .filter(({ from, to }) => from <= time && time < to)
      .map(({ state }) => localState(state));
    return [value === null ? t("unknown") : valueText(value, unit), ...states].join(" · ");
  }

  return (
    <div className={classes.chart}>
      <div className={classes.row}>
        <div className={classes.label} data-beside-scale={isLine || undefined}>
          {label ?? tag}
          {unit && <span className={classes.unit}> {unit}</span>}
        </div>
        <div className={isLine ? classes.plot : classes.strip}>
          {isLine ? (
            <div aria-hidden>
              <Shades shades={shades} from={axis.from} to={axis.to} />
              {ticks.map((tick) => (
                <div key={tick} className={classes.level} style={{ bottom: `${shareOf(tick) * 100}%` }}>
                  <span>{Math.abs(tick) >= 1e5 ? compact.format(tick) : localValue(tick)}</span>
                </div>
              ))}
              <SteppedLine trend={trend} {...axis} low={low} high={high} />
              <Thresholds thresholds={thresholds} shareOf={shareOf} />
            </div>
          ) : (
            !isEmpty && <Band pieces={pieces} from={axis.from} to={axis.to} />
          )}
          {isEmpty && <div className={classes.nothing}>{t("No values in this stretch")}</div>}
          <TimeArea
            {...axis}
            name={[t("Trend of {{tag}}", { tag }), ...summary].filter(Boolean).join("; ")}
            stops={isLine ? times : pieces.map(({ from }) => from)}
            describe={describe}
            follows={isLine}
          />
        </div>
      </div>
      {!withoutAxis && <TimeAxis {...axis} />}
      {/* With more values the patterns repeat, and only the words and the read-out tell them apart. */}
      {looks.length > 1 && looks.length <= TEXT_PATTERNS.length && <Legend looks={looks} />}
    </div>
  );
}
