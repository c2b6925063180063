import { formatAge } from "../../../shared/text/duration.ts";
import { t } from "../../../shared/text/translate.ts";
import type { Message } from "../channels/channel.ts";
import { passingNotice } from "../channels/notice.ts";
import type { WaitingNews } from "./memory.ts";
import type { Fault } from "./probe.ts";

export function describeFault(fault: Fault): string {
  switch (fault.kind) {
    case "down":
      return t("The watchdog cannot reach the server: {{cause}}.", { cause: fault.cause });
    case "lagging":
      return t("The server answers, but its processor stands still or is behind.");
    case "disk-full":
      return t("The server's disk is full, so it takes no points in.");
  }
}

/** Both messages of an outage are about one alert, so that a receiver can close what it opened. */
export function composeOutage(url: string, { outage, at, reached }: WaitingNews): Message {
  const { fault, since, until } = outage;
  const [host, duration] = [new URL(url).host, formatAge((until ?? at) - since)];
  const isOver = until !== null;
  const subject = isOver
    ? t("linewatch at {{host}} works again", { host })
    : fault.kind === "down"
      ? t("linewatch at {{host}} is down", { host })
      : t("linewatch at {{host}} has stalled", { host });
  const message = isOver
    ? t("It was out for {{duration}}.", { duration })
    : t("Alarms may not have reached anybody for {{duration}}. Watch the lines yourself.", { duration });
  const [id, reason] = [`watchdog-${host}-${since}`, describeFault(fault)];
  const about = { id, site: null, equipmentId: null, ruleId: null, title: subject, message, reason };
  const alert = {
    ...passingNotice({ ...about, state: isOver ? "OK" : "CRITICAL" }, since),
    builtIn: "server-down",
    severity: isOver ? "info" : "critical",
    peakSeverity: "critical",
    clearedAt: until,
  } as const;
  const news = isOver ? "changed" : "opened";
  const [key, lines] = [`${id}-${news}`, isOver ? [message] : [reason, message]];
  return {
    key,
    kind: "single",
    subject,
    items: [{ key, news, alert, subject, lines, link: url }],
    reached,
  };
}
