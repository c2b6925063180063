import { formatAge, HOUR_MS } from "../../../../shared/duration.ts";
import type { BuiltInAlert, HealthOverview } from "../../../../shared/overview.ts";
import type { Coverage } from "../../../../shared/route.ts";
import type { Severity } from "../../../../shared/state.ts";
import { counted } from "../../../../shared/words.ts";

const RECENT_MS = HOUR_MS;
const RULES_NAMED = 3;
/** A lag that a person would notice. */
const NOTICEABLE_MS = 10_000;

export interface Finding {
  severity: Severity;
  what: string;
  todo: string;
}

/** What the page knows besides the report. Each is missing while it loads, or if the user may not ask. */
export interface Besides {
  hasRule?: boolean | undefined;
  lastRefusedAt?: number | undefined;
  coverage?: Coverage | undefined;
}

const ADVICE: Record<BuiltInAlert["kind"], [Severity, string]> = {
  "disk-full": [
    "critical",
    "Delete other files on that disk or enlarge it, or start the server with a shorter --keep-points.",
  ],
  "processor-lags": [
    "critical",
    "Look at the server's log, its disk and its load. Points wait in the stream meanwhile.",
  ],
  "sender-offline": [
    "critical",
    "On its computer, “linewatch edge check” tries the PLC, the network and the token. If it is gone for good, remove it below.",
  ],
  "plc-unreachable": [
    "critical",
    "Check that the PLC is on and in RUN, its cable, and its address in the agent's file.",
  ],
  "duplicate-sender": [
    "critical",
    "Change the source's id in the copied file, and its equipmentId if it reads another machine. Until then their values are mixed.",
  ],
  "sender-behind": [
    "warning",
    "A backlog clears by itself. If the lag does not shrink, set its computer's clock.",
  ],
  "sender-given-up": [
    "warning",
    "Its backlog is stored when it comes. Make its link faster, or read that rule's tags with one agent.",
  ],
  "wrong-clock": ["warning", "Keep its computer's clock set by NTP, and check its timestamps."],
  "points-lost": [
    "warning",
    "The history may lack changes from that time. Look in its agent's log for a full or damaged spool.",
  ],
  "spool-drops": ["warning", "The dropped points cannot be brought back."],
  "retention-passed": ["warning", "Keep the server running, or have the stream keep its points for longer."],
  "locked-channel": [
    "critical",
    "Put the key back, or enter its secrets again under Channels. Its messages wait for a day.",
  ],
  "channel-fails": ["critical", "Its messages wait for up to 24 hours. Mend it, and test it under Channels."],
  "messages-dropped": ["warning", "Look through the alerts of that time: each says whom it did not reach."],
  "uncovered-alarms": [
    "warning",
    "Add a route under Routing, or name a channel in the rule. Those that still stand are then sent.",
  ],
  "missing-channel": ["warning", "Add it under Channels, or change the rule. Until then it reaches nobody."],
};
const WORST_FIRST: Severity[] = ["critical", "warning", "info", "ok"];

/** Why nothing is happening, worst first. It is empty when all is well. */
export function diagnose(
  { now, alerts, senders, watermarks, pendingRules }: HealthOverview,
  { hasRule, lastRefusedAt, coverage }: Besides,
): Finding[] {
  const findings: Finding[] = [];
  const find = (severity: Severity, what: string, todo: string) => findings.push({ severity, what, todo });
  const isRecent = (time: number | null | undefined) => now - (time ?? 0) < RECENT_MS;
  for (const { kind, message } of alerts) find(ADVICE[kind][0], message, ADVICE[kind][1]);
  if (senders.length === 0)
    find(
      "info",
      "No agent is sending points.",
      "Getting started shows how to connect one. If one runs already, “linewatch edge check” on its computer says what is wrong.",
    );
  if (hasRule === false)
    find(
      "info",
      "There is no rule, so nothing can raise an alert.",
      "Write one under Rules, or apply a template.",
    );
  if (coverage?.uncovered) {
    const names = coverage.items.slice(0, RULES_NAMED).map(({ name }) => name);
    find(
      "info",
      `The alerts of ${counted(coverage.uncovered, "rule")} reach no channel: ${names.join("; ")}${coverage.uncovered > names.length ? "; …" : ""}`,
      "They show only on these pages. Add a route under Routing, or name a channel in each rule.",
    );
  }

  for (const { sourceId, state, health, late } of senders) {
    if (state === "ended")
      find(
        "warning",
        `${sourceId} was stopped, so its machine is not watched.`,
        "Start its agent again. If it is gone for good, remove it below.",
      );
    if (isRecent(late.lastAt))
      find(
        "info",
        `${sourceId} has sent ${counted(late.count, "late point")} in all, last ${formatAge(now - (late.lastAt ?? now))} ago.`,
        "They count from when they arrived. Check its clock and its network, and give its rules a site.",
      );
    if (state !== "active" || !health) continue;
    if (health.connected && health.badTags > 0)
      find(
        "warning",
        `${sourceId} cannot read ${counted(health.badTags, "tag")}.`,
        "“linewatch edge check” on its computer names each, with the cause.",
      );
    if (health.refusedConfig)
      find(
        "warning",
        `The agent of ${sourceId} has refused its changed file: ${health.refusedConfig}`,
        "Mend the file. The old one is in use meanwhile.",
      );
  }
  for (const { site, watermark, heldBy } of watermarks) {
    if (watermark === null || now - watermark < NOTICEABLE_MS) continue;
    const what = `Rules ${site === null ? "without a site" : `of ${site}`} are judged only up to ${formatAge(now - watermark)} ago`;
    if (heldBy)
      find(
        "warning",
        `${what}, as they wait for ${heldBy}.`,
        "They go on when it catches up, times out or is removed.",
      );
    else if (site !== null)
      find("warning", `${what}, as nothing newer has come.`, "They go on with the next point.");
  }
  if (isRecent(lastRefusedAt))
    find(
      "warning",
      "Lines that are not valid points were refused in the last hour.",
      "They are listed below, each with its cause. Mend the program that sent them.",
    );
  if (pendingRules.length > 0)
    find(
      "info",
      `Changes to ${counted(pendingRules.length, "rule")} are not in force yet.`,
      "They apply when the next points of their site are judged.",
    );
  return findings.sort((a, b) => WORST_FIRST.indexOf(a.severity) - WORST_FIRST.indexOf(b.severity));
}
