import { hash } from "node:crypto";
import type { Period } from "../../../shared/api/production.ts";
import { escaped } from "../../alerts/channels/text.ts";
import { describeReport, type ShiftReport } from "./shift-report.ts";
import {
  amount,
  describeContext,
  lasting,
  listLosses,
  nameUnit,
  percent,
} from "../../../shared/text/production-words.ts";
import { t, currentLanguage } from "../../../shared/text/translate.ts";
import { retellSentence } from "../../../shared/text/retell/sentences.ts";

const MAX_STOPS = 15;

const STYLE = `
@page { size: A4; margin: 12mm }
body { font: 13px/1.35 system-ui, sans-serif; color: #111; background: #fff; max-width: 52rem; margin: 1rem auto; padding: 0 .75rem }
h1 { font-size: 1.3rem; margin: 0 } h2 { font-size: 1rem; margin: 1.1rem 0 .25rem; break-after: avoid } p { margin: .25rem 0 }
dl { display: grid; grid-template-columns: repeat(auto-fit, minmax(7.5rem, 1fr)); gap: .5rem; margin: .9rem 0 .5rem }
dl div { border: 1px solid #999; border-radius: 4px; padding: .35rem .6rem } dd { margin: 0; font-size: 1.35rem; font-weight: 600 }
section { overflow-x: auto } table { border-collapse: collapse; width: 100% } tr { break-inside: avoid }
th, td { border-bottom: 1px solid #ccc; padding: .15rem .4rem; text-align: left } .n { text-align: right } td.n { white-space: nowrap }
svg { display: block; width: 100%; min-width: 3rem; height: .7rem; fill: #456 } .bar { width: 28% }
.problem { border-left: 3px solid #b45309; padding-left: .5rem }
@media screen and (max-width: 30rem) { table { font-size: .75rem } th, td { padding-inline: .15rem } }
@media print { nav { display: none } body { margin: 0; max-width: none; font-size: 10pt } }
`;

/** The page runs nothing and loads nothing. */
export const REPORT_POLICY = `default-src 'none'; style-src 'sha256-${hash("sha256", STYLE, "base64")}'; frame-ancestors 'none'`;

/** Text, a number that is already put into words, or a bar from one share of its width to another. */
type Cell = string | { number: string } | { from: number; to: number };

const number = (text: string): Cell => ({ number: text });

function drawCell(cell: Cell): string {
  if (typeof cell === "string") return `<td>${escaped(cell)}</td>`;
  if ("number" in cell) return `<td class="n">${cell.number}</td>`;
  const [from = 0, to = 0] = [cell.from, cell.to].map((share) => 100 * Math.min(1, Math.max(0, share || 0)));
  const bar = `<rect x="${Math.min(from, to).toFixed(1)}%" width="${Math.abs(to - from).toFixed(1)}%" height="100%"/>`;
  return `<td class="bar"><svg aria-hidden="true">${bar}</svg></td>`;
}

function drawTable(title: string, heads: string[], rows: Cell[][]): string {
  const [first] = rows;
  if (!first) return "";
  const head = heads.map((text, i) => {
    const cell = first[i];
    return `<th${typeof cell === "object" && "number" in cell ? ' class="n"' : ""}>${escaped(text)}</th>`;
  });
  const body = rows.map((row) => `<tr>${row.map(drawCell).join("")}</tr>`).join("\n");
  return `<h2>${escaped(title)}</h2><section tabindex="0"><table><thead><tr>${head.join("")}</tr></thead><tbody>${body}</tbody></table></section>`;
}

function drawWaterfall({ figures: { plannedMs, losses }, nameOf, unit }: ShiftReport): string {
  let leftMs = plannedMs;
  const row = (label: string, ms: number, fromMs: number, more: Cell[] = [number(""), number("")]) => [
    label,
    number(lasting(ms)),
    ...more,
    { from: fromMs / plannedMs, to: (fromMs + ms) / plannedMs },
  ];
  const steps = listLosses(losses, nameOf).map(({ label, ms, count, lostPieces }) =>
    row(
      label,
      ms,
      (leftMs -= ms),
      count === null ? undefined : [number(amount(count)), number(amount(lostPieces))],
    ),
  );
  const rows = [row(t("Planned time"), plannedMs, 0), ...steps, row(t("Good output"), losses.goodMs, 0)];
  return drawTable(
    t("Where the time went"),
    [
      "",
      t("Time", {}, { context: "duration" }),
      t("Stops"),
      t("Lost {{unit}}", { unit: nameUnit(unit) }),
      "",
    ],
    plannedMs > 0 ? rows : [],
  );
}

function drawPeriods(
  title: string,
  label: string,
  periods: Period[],
  name: (period: Period) => string,
): string {
  const most = Math.max(...periods.map(({ total, targetPieces }) => Math.max(total ?? 0, targetPieces ?? 0)));
  const hasNoData = ({ plannedMs, plannedStopMs }: Period) => plannedMs + plannedStopMs === 0;
  const rows = periods.map((period) => [
    name(period) +
      (period.unknownMs > 0
        ? `, ${t("{{duration}} without data", { duration: lasting(period.unknownMs) })}`
        : ""),
    ...[period.total, period.good, period.targetPieces].map((pieces) =>
      number(amount(hasNoData(period) ? null : pieces)),
    ),
    number(percent(period.oee)),
    { from: 0, to: (period.total ?? 0) / most },
  ]);
  return drawTable(title, [label, t("Made"), t("Good"), t("Target"), "OEE", ""], rows);
}

function drawStops({ stops, clock, nameOf, unit }: ShiftReport): string {
  const long = stops.filter(({ short, plannedMs }) => !short && plannedMs > 0);
  const rows = long
    .toSorted((a, b) => b.plannedMs - a.plannedMs)
    .slice(0, MAX_STOPS)
    .map((stop) => [
      clock(stop.from),
      number(lasting(stop.plannedMs)),
      number(amount(stop.lostPieces)),
      stop.cause ? nameOf(stop.cause.equipmentId) : t("Unknown"),
      describeContext(stop),
      stop.reason ?? "",
    ]);
  const title =
    long.length > MAX_STOPS
      ? t("The {{shown}} longest of {{all}} stops", { shown: MAX_STOPS, all: long.length })
      : t("Stops, longest first");
  return drawTable(
    title,
    [
      t("From"),
      t("For", {}, { context: "duration" }),
      t("Lost {{unit}}", { unit: nameUnit(unit) }),
      t("Cause"),
      t("Its values"),
      t("Reason"),
    ],
    rows,
  );
}

/** A document that stands alone, for a browser, a printer or a mail. `spreadsheetUrl` must be URL-encoded. */
export function drawReport(report: ShiftReport, spreadsheetUrl?: string): string {
  const { title, subtitle } = describeReport(report);
  const { figures, hours, products, clock, unit } = report;
  const tiles = [
    ["OEE", percent(figures.oee)],
    [t("Availability"), percent(figures.availability)],
    [t("Performance"), percent(figures.performance)],
    [t("Quality"), percent(figures.quality)],
    [t("Good {{unit}}", { unit: nameUnit(unit) }), amount(figures.good)],
    [t("Target"), amount(figures.targetPieces)],
  ];
  const facts = [
    `${t("Made")}: ${amount(figures.total)}`,
    `${t("Without data")}: ${lasting(figures.unknownMs)}`,
    `${t("Planned stops")}: ${lasting(figures.plannedStopMs)}`,
    `MTBF: ${lasting(figures.mtbfMs)}`,
    `MTTR: ${lasting(figures.mttrMs)}`,
    ...(figures.unplacedPieces > 0
      ? [`${t("In no ratio")}: ${amount(figures.unplacedPieces)} ${nameUnit(unit)}`]
      : []),
  ];
  const hasProducts = products.some(({ product }) => product !== null);
  return [
    `<!doctype html><html lang="${currentLanguage()}"><meta charset="utf-8"><meta name="viewport" content="width=device-width, initial-scale=1">`,
    `<title>${escaped(title)}</title><style>${STYLE}</style>`,
    `<h1>${escaped(title)}</h1><p>${escaped(subtitle)}</p>`,
    spreadsheetUrl === undefined
      ? ""
      : `<nav><a href="${escaped(spreadsheetUrl)}">${escaped(t("Download as a spreadsheet"))}</a></nav>`,
    `<dl>${tiles.map(([name = "", value = ""]) => `<div><dt>${escaped(name)}</dt><dd>${value}</dd></div>`).join("")}</dl>`,
    `<p>${escaped(facts.join(" · "))}</p>`,
    ...figures.problems.map(({ message }) => `<p class="problem">${escaped(retellSentence(message))}</p>`),
    drawWaterfall(report),
    drawPeriods(t("By the hour"), t("From"), hours, ({ from }) => clock(from)),
    drawPeriods(
      t("By product"),
      t("Product"),
      hasProducts ? products : [],
      ({ product }) => product ?? t("Unknown"),
    ),
    drawStops(report),
  ].join("\n");
}
