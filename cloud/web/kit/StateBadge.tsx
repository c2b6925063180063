import type { Severity } from "../../../shared/model/state.ts";
import { localState } from "../../../shared/text/state-name.ts";
import classes from "./StateBadge.module.css";

/** Each severity has a shape of its own, so that colour is never the only sign. */
export const SIGNS: Record<Severity, string> = { ok: "", info: "●", warning: "▲", critical: "◆" };

export function StateBadge({
  state,
  severity,
  large,
}: {
  state: string;
  severity: Severity;
  large?: boolean;
}) {
  const unknown = state === "UNKNOWN";
  const sign = unknown ? "?" : SIGNS[severity];
  return (
    <span
      className={classes.badge}
      data-severity={severity}
      data-unknown={unknown || undefined}
      data-large={large}
    >
      {sign && <span aria-hidden>{sign}</span>}
      {localState(state)}
    </span>
  );
}
