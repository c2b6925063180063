import type { Alert } from "../../shared/model/alert.ts";
import { findMachine, type Site } from "../../shared/model/equipment.ts";
import { describeReserve } from "../../shared/text/stop-text.ts";
import { oneLine } from "../../shared/text/words.ts";
import { phrase, t } from "../../shared/text/translate.ts";
import { localTime, localValue } from "../../shared/text/local-format.ts";
import { retellAlert } from "../../shared/text/retell/alert.ts";
import { localState } from "../../shared/text/state-name.ts";
import type { Item, Message, News } from "./channels/channel.ts";
import { andMore, cut } from "./channels/text.ts";

const MAX_SUBJECT_LENGTH = 200;
/** Of the machine, the line and the site, which must leave room in a subject for what is wrong. */
const MAX_NAME_LENGTH = 45;
const MAX_VALUES = 10;
const MAX_MACHINES = 10;

const NEWS: Record<News, string | null> = {
  opened: null,
  worsened: phrase("It has got worse."),
  changed: phrase("Its cause has changed."),
  recurred: phrase("It has come back."),
  escalated: phrase("Escalated: nobody has acknowledged it in time."),
  unshelved: phrase("It still stands, now that its shelf or the planned work has ended."),
  handover: phrase("Shift handover: it is still open."),
  report: null,
  test: phrase("This is a test."),
};

/** A PLC's text can hold any byte, and many a receiver refuses a NUL. */
function withoutControls(text: string): string {
  return text.replace(/[^\P{Cc}\t\n]+/gu, " ");
}

function asSubject(text: string): string {
  const letters = Array.from(oneLine(text));
  return letters.length > MAX_SUBJECT_LENGTH
    ? `${letters.slice(0, MAX_SUBJECT_LENGTH - 1).join("")}…`
    : letters.join("");
}

/** Puts an alert into words of the current language. What to do comes first, as a text message may be cut short. */
export function compose(
  stored: Alert,
  news: News,
  sites: readonly Site[],
  publicUrl: string,
): Omit<Item, "key"> {
  const alert = retellAlert(stored);
  const site = sites.find(({ id }) => id === alert.site);
  const { machine, line } = findMachine(site, alert.equipmentId);
  const [what, ...around] = [
    machine?.name ?? alert.equipmentId,
    line?.name ?? line?.id,
    site?.name ?? alert.site,
  ]
    .filter((name) => typeof name === "string")
    .map((name) => cut(name, MAX_NAME_LENGTH));
  const place =
    what === undefined
      ? ""
      : ` ${t("on {{machine}}", { machine: what })}${around.length > 0 ? ` (${around.join(", ")})` : ""}`;
  const zone = site?.timezone ?? "UTC";
  const when = (time: number) => `${localTime(time, zone)} (${zone})`;
  const { activeSince, clearedAt, count, acknowledged, owner, lineStop, reserve } = alert;
  const nameOf = (id: string | null) => findMachine(site, id).machine?.name ?? id ?? "";
  const leftMs = (reserve?.until ?? 0) - Date.now();
  const lines = [
    alert.message,
    reserve &&
      leftMs > 0 &&
      t("{{estimate}}, going by earlier stops.", { estimate: describeReserve(nameOf(reserve.lead), leftMs) }),
    NEWS[news] && t(NEWS[news]),
    nameMachines(alert, site),
    ...valuesOf(alert, site),
    t("Why: {{reason}}", { reason: alert.reason }),
    lineStop &&
      nameFolded(lineStop.folded.map(({ equipmentId, title }) => `${nameOf(equipmentId)}: ${title}`)),
    clearedAt === null || alert.kind === "notice"
      ? t("Since {{time}}", { time: when(activeSince) })
      : t("From {{from}} until it cleared at {{to}}", { from: when(activeSince), to: when(clearedAt) }),
    count > 1 && t("It has come on {{count}} times since {{time}}", { count, time: when(alert.openedAt) }),
    alert.noData && t("There is no data now, so it may or may not still stand."),
    acknowledged && t("Acknowledged by {{name}}", { name: acknowledged.by }),
    owner && t("Taken over by {{name}}", { name: owner.by }),
  ];
  return {
    news,
    alert,
    attributes: machine?.attributes,
    subject: asSubject(lineStop ? alert.title : `${localState(alert.state)}${place}: ${alert.title}`),
    lines: lines.filter((text) => typeof text === "string").map(withoutControls),
    link: publicUrl ? `${publicUrl.replace(/\/$/, "")}/alerts/${encodeURIComponent(alert.id)}` : null,
  };
}

function nameFolded(titles: string[]): string | undefined {
  const left = titles.length - MAX_MACHINES;
  if (titles.length === 0) return undefined;
  const named = [...titles.slice(0, MAX_MACHINES), ...(left > 0 ? [andMore(left)] : [])];
  return t("Follows from it: {{alerts}}", { alerts: named.join("; ") });
}

/** A single machine is named in the subject. */
function nameMachines({ machines = [] }: Alert, site: Site | undefined): string | undefined {
  if (machines.length < 2) return undefined;
  const names = machines.slice(0, MAX_MACHINES).map((id) => findMachine(site, id).machine?.name ?? id);
  const left = machines.length - names.length;
  return t("Machines: {{names}}", { names: names.join(", ") + (left > 0 ? ` ${andMore(left)}` : "") });
}

function valuesOf({ values, equipmentId: own }: Alert, site: Site | undefined): string[] {
  const shown = values.slice(0, MAX_VALUES).map(({ equipmentId, tag, value }) => {
    const { machine } = findMachine(site, equipmentId);
    const unit = typeof value === "number" ? machine?.tags?.[tag]?.unit : undefined;
    const name =
      equipmentId === own ? tag : t("{{tag}} of {{machine}}", { tag, machine: machine?.name ?? equipmentId });
    return `${name}: ${value === null ? t("no value") : localValue(value)}${unit ? ` ${unit}` : ""}`;
  });
  const left = values.length - shown.length;
  return left > 0
    ? [...shown, t("and {{count}} more values", { count: left }, { one: "and {{count}} more value" })]
    : shown;
}

/** A message's subject, given its gravest item and how many it has. */
export function headline(kind: Message["kind"], { subject }: Item, count: number): string {
  if (kind === "single") return subject;
  const alerts = t("{{count}} alerts", { count }, { one: "{{count}} alert" });
  return asSubject(
    kind === "digest"
      ? t("{{alerts}}, among them {{subject}}", { alerts, subject })
      : t("{{alerts}} came and went while data was delayed", { alerts }),
  );
}

/** An item whose alert has cleared while it waited to be sent. */
export function asCleared(item: Item, clearedAt: number): Item {
  return {
    ...item,
    alert: { ...item.alert, clearedAt },
    subject: t("{{subject}} (has cleared since)", { subject: item.subject }),
  };
}
