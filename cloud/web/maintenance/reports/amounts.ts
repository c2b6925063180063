import { t } from "../../../../shared/text/translate.ts";
import { formatTime } from "../../../../shared/text/time-text.ts";
import type { Cell } from "../../../../shared/text/csv.ts";

export const shareOf = (part: number, whole: number) => (whole > 0 ? part / whole : 0);
export const rounded = (value: number, digits = 2) => Number(value.toFixed(digits));
export const minutesOf = (ms: number) => rounded(ms / 60_000);
export const percentOf = (share: number) => rounded(share * 100, 1);

/** So that a narrow column breaks `2 Std. 5 Min.` only between its parts. */
export const withUnitsAttached = (text: string) => text.replace(/(\d) /g, "$1\u00a0");

const inPercent = (number: number) => withUnitsAttached(t("{{number}}%", { number }));

/** Never rounds something to nothing, or nearly all to all. */
export function percentText(share: number): string {
  const percent = percentOf(share);
  if (percent === 0 && share > 0) return `<${inPercent(0.1)}`;
  return percent === 100 && share < 1 ? `>${inPercent(99.9)}` : inPercent(percent);
}

/** Adds the stretch to every row, so that a file says what time it covers and can be joined with others. */
export function dated(
  [headings = [], ...rows]: Cell[][],
  stretch: { from: number; to: number },
  zone: string,
): Cell[][] {
  const times = [stretch.from, stretch.to].map((time) => formatTime(time - (time % 1000), zone));
  return [
    [...headings, t("From ({{zone}})", { zone }), t("To ({{zone}})", { zone })],
    ...rows.map((row) => [...row, ...times]),
  ];
}
