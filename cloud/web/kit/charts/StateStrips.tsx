import { useMemo, type ReactNode } from "react";
import { t } from "../../../../shared/text/translate.ts";
import { formatAge } from "../../../../shared/text/duration.ts";
import type { Severity } from "../../../../shared/model/state.ts";
import { localState } from "../../../../shared/text/state-name.ts";
import { Band, bySeverity, Legend, type Look } from "./Band.tsx";
import classes from "./charts.module.css";
import { indexAt, type Interval, type OnAxis } from "./time-scale.ts";
import { TimeArea } from "./TimeArea.tsx";
import { TimeAxis } from "./TimeAxis.tsx";

/** It lasts until the next. */
export interface Span {
  from: number;
  state: string;
  severity: Severity;
  id?: string | null | undefined;
}

export interface Row {
  key: string;
  label: ReactNode;
  /** For screen readers, where the label is not plain text. */
  name?: string;
  spans: Span[];
}

interface Props<R extends Row> extends OnAxis {
  rows: R[];
  onPick?: ((row: R, time: number, span: R["spans"][number]) => void) | undefined;
}

/** Each severity begins with a pattern of its own; its further states take the next ones. */
const PATTERNS: Record<Severity, string[]> = {
  ok: ["plain", "level", "upright"],
  info: ["dots", "upright", "falling", "level", "grid"],
  warning: ["rising", "level", "grid", "upright"],
  critical: ["crossed", "falling", "upright", "level"],
};

const GAP = "";
const NO_DATA = t("No data");
const BLANK: Look = { text: "", severity: "ok", pattern: "blank" };

/** A machine's spans, with the time in which it had no data marked, and the rest left blank. */
export function withGaps(
  { spans, noData }: { spans: (Span & Interval)[]; noData: Interval[] },
  end: number,
): Span[] {
  const marks = noData.map((stretch) => ({ ...stretch, state: NO_DATA, severity: "info" as const }));
  const all = [...spans, ...marks].sort((a, b) => a.from - b.from);
  return all.flatMap((span, i): Span[] =>
    span.to < (all[i + 1]?.from ?? end) ? [span, { from: span.to, state: GAP, severity: "ok" }] : [span],
  );
}

function piecesOf(rows: Row[]) {
  const looks = new Map<string, Look>();
  function lookOf({ state, severity }: Span): Look {
    if (state === GAP) return BLANK;
    const look = looks.get(severity + state) ?? { text: localState(state), severity, pattern: "unknown" };
    looks.set(severity + state, look);
    return look;
  }
  const pieces = rows.map(({ spans }) => spans.map((span) => ({ from: span.from, look: lookOf(span) })));
  const legend = [...looks.values()].sort((a, b) => bySeverity(a, b) || a.text.localeCompare(b.text));
  for (const [severity, patterns] of Object.entries(PATTERNS)) {
    const known = legend.filter(
      (look) => look.severity === severity && ![localState("UNKNOWN"), NO_DATA].includes(look.text),
    );
    for (const [i, look] of known.entries()) look.pattern = patterns[i % patterns.length] ?? "plain";
  }
  return { pieces, legend, stops: rows.map(({ spans }) => spans.map(({ from }) => from)) };
}

function describe(spans: Span[], index: number): string {
  const [span, next] = [spans[index], spans[index + 1]];
  if (!span || span.state === GAP) return t("no state");
  const state = localState(span.state);
  // The first may have begun before the stretch, and the last may go on.
  return next && index > 0
    ? t("{{state}} for {{duration}}", { state, duration: formatAge(next.from - span.from) })
    : state;
}

/** A sliver is drawn wider than it is, so a click beside one means it. */
function aimedAt(spans: Span[], stops: number[], time: number, slackMs: number): number {
  const under = indexAt(stops, time);
  if (spans[under]?.severity !== "ok") return under;
  const isSliver = (i: number) =>
    spans[i]?.severity !== "ok" && (stops[i + 1] ?? Infinity) - (stops[i] ?? -Infinity) < 2 * slackMs;
  if (isSliver(under - 1) && time - (stops[under] ?? 0) < slackMs) return under - 1;
  return isSliver(under + 1) && (stops[under + 1] ?? Infinity) - time < slackMs ? under + 1 : under;
}

/** Rows of states over time, on the same axis as a `TrendChart`. */
export function StateStrips<R extends Row>({ rows, onPick, ...axis }: Props<R>) {
  const { pieces, legend, stops } = useMemo(() => piecesOf(rows), [rows]);
  return (
    <div className={classes.chart}>
      {rows.map((row, r) => {
        const { key, label, name = typeof label === "string" ? label : key, spans } = row;
        const starts = stops[r] ?? [];
        function pick(time: number, slackMs: number) {
          const index = aimedAt(spans, starts, time, slackMs);
          const span = spans[index];
          if (span) onPick?.(row, index === indexAt(starts, time) ? time : span.from, span);
        }
        return (
          <div key={key} className={classes.row}>
            <div className={classes.label}>{label}</div>
            <div className={classes.strip}>
              <Band pieces={pieces[r] ?? []} from={axis.from} to={axis.to} />
              <TimeArea
                {...axis}
                name={t(
                  "States of {{name}}: {{count}} changes",
                  { name, count: Math.max(0, spans.length - 1) },
                  { one: "States of {{name}}: {{count}} change" },
                )}
                stops={starts}
                describe={(time) => describe(spans, indexAt(starts, time))}
                onPick={onPick && pick}
              />
            </div>
          </div>
        );
      })}
      <TimeAxis {...axis} />
      <Legend looks={legend} />
    </div>
  );
}
