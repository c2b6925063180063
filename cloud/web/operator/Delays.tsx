import { Duration } from "luxon";
import { phrase, t } from "../../../shared/text/translate.ts";
import { HOUR_MS } from "../../../shared/text/duration.ts";
import type { RunningDelay } from "../../../shared/api/lines.ts";
import { localState } from "../../../shared/text/state-name.ts";
import { rich } from "../kit/rich.tsx";
import classes from "./Lines.module.css";

const stopwatch = (ms: number) => Duration.fromMillis(ms).toFormat(ms < HOUR_MS ? "m:ss" : "h:mm:ss");

/** What is already true, but has not yet lasted long enough to raise an alarm. */
export function Delays({ delays, now }: { delays: RunningDelay[]; now: number }) {
  return delays.map(({ ruleName, state, text, startedAt, flipsAt }, d) => {
    const totalMs = flipsAt - startedAt;
    const goneMs = Math.max(0, Math.min(now - startedAt, totalMs));
    return (
      <div key={d} className={classes.delay}>
        <div>
          <b>{ruleName}:</b> {text}
        </div>
        <progress
          value={goneMs}
          max={totalMs}
          aria-label={t("{{ruleName}}, on its way to {{state}}", { ruleName, state: localState(state) })}
        />
        <div>
          {rich(phrase("for {{name}} of {{total}}, then {{state}}"), {
            name: <b>{stopwatch(goneMs)}</b>,
            total: stopwatch(totalMs),
            state: localState(state),
          })}
        </div>
      </div>
    );
  });
}
