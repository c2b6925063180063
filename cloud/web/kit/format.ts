import { DateTime } from "luxon";
import { currentLanguage, t } from "../../../shared/text/translate.ts";
import type { Value } from "../../../shared/model/point.ts";
import type { Reading } from "../../../shared/model/transition.ts";
import { localValue } from "../../../shared/text/local-format.ts";

/** `Chicago time` for `America/Chicago`. An offset, such as `UTC` or `Etc/GMT+6`, is given as one. */
export function zoneLabel(zone: string): string {
  const city = /^(?!Etc\/).+\/(.+)$/i.exec(zone)?.[1];
  if (city !== undefined) return t("{{city}} time", { city: city.replaceAll("_", " ") });
  return /^Etc\//i.test(zone) ? utcOffset(DateTime.now().setZone(zone)) : zone;
}

const utcOffset = (time: DateTime) => (time.offset === 0 ? "UTC" : time.toFormat("'UTC'Z"));

/** `14:05:09 Berlin time`. */
export function clockTime(time: number, zone: string): string {
  return wallTime(time, zone, ` ${zoneLabel(zone)}`);
}

/**
 * `14:05:09` for today in that zone, else with the date, and the year if it is another. In the hour that
 * autumn repeats, the offset says which of the two it is.
 */
export function wallTime(time: number, zone: string, suffix = ""): string {
  const [then, now] = [
    DateTime.fromMillis(time, { zone, locale: currentLanguage() }),
    DateTime.now().setZone(zone),
  ];
  const date = then.hasSame(now, "day")
    ? ""
    : then.hasSame(now, "year")
      ? `${t("d LLL")} `
      : `${t("d LLL yyyy")} `;
  const round = then.getPossibleOffsets().length > 1 ? ` (${utcOffset(then)})` : "";
  return `${then.toFormat(`${date}HH:mm:ss`)}${suffix}${round}`;
}

export function valueText(value: Value, unit?: string): string {
  if (value === null) return t("no value");
  return unit && typeof value === "number" ? `${localValue(value)} ${unit}` : localValue(value);
}

export function readingText({ value, quality, stale, gap }: Reading, unit?: string): string {
  if (gap) return t("no data");
  if (quality === null) return t("no point yet");
  if (quality === "Bad") return t("bad");
  return (
    valueText(value, unit) +
    (stale ? ` ${t("(stale)")}` : quality === "Uncertain" ? ` ${t("(uncertain)")}` : "")
  );
}
