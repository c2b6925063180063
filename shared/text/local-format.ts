// Numbers, durations and dates as the current language writes them. English has them as they are stored.
import { DateTime } from "luxon";
import type { Value } from "../model/point.ts";
import { formatValue } from "./format-value.ts";
import { currentLanguage, ENGLISH, t, withDecimalMark } from "./translate.ts";

export function localValue(value: Value): string {
  return typeof value === "number" ? withDecimalMark(formatValue(value)) : formatValue(value);
}

/** `2,000`, or in German `2.000`. */
export function localCount(count: number): string {
  return count.toLocaleString(currentLanguage());
}

/** `a, b and c`. */
export function localList(words: readonly string[], language = currentLanguage()): string {
  return new Intl.ListFormat(language === ENGLISH ? "en-GB" : language).format(words);
}

/** `2024-03-09`, or in German `09.03.2024`. The catalogue has the format, in Luxon's tokens. */
export function localDate(time: number, zone: string): string {
  return DateTime.fromMillis(time, { zone }).toFormat(t("yyyy-MM-dd"));
}

/** To the second. */
export function localTime(time: number, zone: string): string {
  return `${localDate(time, zone)} ${DateTime.fromMillis(time, { zone }).toFormat("HH:mm:ss")}`;
}
