// What the form holds while it is filled in, and how that goes into the site's document.
import { upperFirst } from "es-toolkit/string/upperFirst";
import {
  siteDocumentSchema,
  type Equipment,
  type Line,
  type Site,
} from "../../../../shared/model/equipment.ts";
import { checkNested } from "../../../../shared/model/faults.ts";
import type { ProductionSettings } from "../../../../shared/model/line-settings.ts";
import { t } from "../../../../shared/text/translate.ts";
import { isSame } from "../../../../shared/util/compare.ts";
import { retellSentence } from "../../../../shared/text/retell/sentences.ts";
import { explainAmbiguity, printAmount, readDuration, readNumber } from "../../kit/typed.ts";
import { proposeActivity, proposeCounters, proposeLead, type Tags } from "./proposals.ts";

export type MachineSetup = Pick<Equipment, "id" | "activity" | "parallelTo" | "feeds">;

/** Numbers are kept as they were typed. */
export interface Counting {
  total: string;
  judgedBy: "rejects" | "good" | "none";
  judge: string;
  wrapsAt: string;
  product: string;
  rateKind: "fixed" | "table" | "tag";
  rate: string;
  rateTag: string;
  rows: [product: string, rate: string][];
  unit: string;
  shortStop: string;
  targetPercent: string;
}

export interface Setup {
  lead: string;
  machines: MachineSetup[];
  counting: Counting;
  reasons: string[];
  channels: string[];
}

function readCounting({ rate, targetOee, ...settings }: Partial<ProductionSettings>): Counting {
  const table = typeof rate === "object" && "by" in rate ? rate : undefined;
  const tag = typeof rate === "object" && "tag" in rate ? rate.tag : undefined;
  return {
    total: printAmount(settings.total),
    judgedBy: settings.rejects !== undefined ? "rejects" : settings.good !== undefined ? "good" : "none",
    judge: printAmount(settings.rejects ?? settings.good),
    wrapsAt: printAmount(settings.wrapsAt),
    product: printAmount(settings.product),
    rateKind: table ? "table" : tag === undefined ? "fixed" : "tag",
    rate: printAmount(typeof rate === "number" ? rate : table?.fallback),
    rateTag: printAmount(table?.by ?? tag),
    rows: Object.entries(table?.values ?? {}).map(([product, perHour]) => [product, printAmount(perHour)]),
    unit: printAmount(settings.unit),
    shortStop: printAmount(settings.shortStop),
    targetPercent: printAmount(targetOee && Number((100 * targetOee).toPrecision(12))),
  };
}

export function readSetup(site: Site, line: Line): Setup {
  return {
    lead: printAmount(line.lead),
    machines: line.machines.map(({ id, activity, parallelTo, feeds }) => ({
      id,
      activity,
      parallelTo,
      feeds,
    })),
    counting: readCounting(line.production ?? {}),
    reasons: site.stopReasons ?? [],
    channels: site.shiftReport?.notify ?? [],
  };
}

/** With another lead, the counters that its tags suggest. */
export function withLead(setup: Setup, lead: string, tags: Tags): Setup {
  const { total, judgedBy, judge, product, unit } = readCounting(proposeCounters(tags));
  return {
    ...setup,
    lead,
    counting: { ...setup.counting, total, judgedBy, judge, product, unit: setup.counting.unit || unit },
  };
}

/** Fills in what a line that has no lead yet leaves open. */
export function withProposals(setup: Setup, line: Line, tagsOf: (equipmentId: string) => Tags): Setup {
  const ofLine = line.machines.map(({ id }) => tagsOf(id));
  const machines = setup.machines.map((one) => ({
    ...one,
    activity: one.activity ?? proposeActivity(tagsOf(one.id), ofLine),
  }));
  const lead = proposeLead(line, tagsOf) ?? "";
  return withLead({ ...setup, machines }, lead, tagsOf(lead));
}

/** A lead is proposed in any case, and so says nothing of whether a tag was recognised. */
export function hasProposedTags(before: Setup, proposed: Setup): boolean {
  return !isSame(before.machines, proposed.machines) || !isSame(before.counting, proposed.counting);
}

const filled = (typed: string) => typed.trim() || undefined;
/** What is no number stays text, for the check to refuse. */
const number = (typed: string) => readNumber(typed) ?? filled(typed);

function writeCounting(counting: Counting) {
  const { judgedBy, rateKind, rateTag } = counting;
  const percent = number(counting.targetPercent);
  const values = Object.fromEntries(counting.rows.map(([product, rate]) => [product.trim(), number(rate)]));
  const rates = {
    fixed: number(counting.rate),
    table: { by: rateTag, values, fallback: number(counting.rate) },
    tag: { tag: rateTag },
  };
  return {
    total: filled(counting.total),
    ...(judgedBy !== "none" && { [judgedBy]: counting.judge.trim() }),
    wrapsAt: number(counting.wrapsAt),
    product: filled(counting.product),
    rate: rates[rateKind],
    unit: filled(counting.unit),
    shortStop: filled(readDuration(counting.shortStop)),
    targetOee: typeof percent === "number" ? percent / 100 : percent,
  };
}

/** Changes only what differs from `before`, so that what a colleague has saved meanwhile stays. Still to be checked. */
export function writeSetup(site: Site, lineId: string, before: Setup, setup: Setup): Site {
  const differs = (part: keyof Setup) => !isSame(before[part], setup[part]);
  const writeLine = (line: Line) => ({
    ...line,
    ...((differs("lead") || differs("counting")) && {
      lead: filled(setup.lead),
      production: setup.lead ? writeCounting(setup.counting) : undefined,
    }),
    machines: line.machines.map((machine) => {
      const [was, is] = [before, setup].map(({ machines }) => machines.find(({ id }) => id === machine.id));
      return isSame(was, is) ? machine : { ...machine, ...is };
    }),
  });
  const written = {
    ...site,
    ...(differs("reasons") && { stopReasons: setup.reasons.length > 0 ? setup.reasons : undefined }),
    ...(differs("channels") && {
      shiftReport: setup.channels.length > 0 ? { notify: setup.channels } : undefined,
    }),
    lines: site.lines?.map((line) => (line.id === lineId ? writeLine(line) : line)),
  };
  return JSON.parse(JSON.stringify(written)) as Site;
}

function checkRate(typed: string, isNeeded: boolean): string | undefined {
  if (!typed.trim())
    return isNeeded ? t("Give the pieces an hour that the lead makes at its best") : undefined;
  return (
    explainAmbiguity(typed) ?? ((readNumber(typed) ?? 0) > 0 ? undefined : t("Must be a number above 0"))
  );
}

/** What is wrong, by the path of its field from the line, such as `machines.0.activity.tag`. */
export function checkSetup(site: Site, line: Line, before: Setup, setup: Setup): Map<string, string> {
  const faults = new Map<string, string>();
  function refuse(field: string, cause: string | undefined): void {
    if (cause && !faults.has(field)) faults.set(field, cause);
  }
  const { rateKind, rate, rateTag, rows, targetPercent } = setup.counting;
  if (setup.lead) {
    if (rateKind !== "tag") refuse("production.rate", checkRate(rate, rateKind === "fixed"));
    if (rateKind !== "fixed" && !rateTag) refuse("production.rateTag", t("Pick a tag"));
    for (const [i, [product, perHour]] of (rateKind === "table" ? rows : []).entries()) {
      const isTwice =
        rows.findIndex(([other]) => other.trim().toLowerCase() === product.trim().toLowerCase()) < i;
      refuse(
        `production.rows.${i}.product`,
        !product.trim() ? t("Is missing") : isTwice ? t("Is listed twice") : undefined,
      );
      refuse(`production.rows.${i}.rate`, checkRate(perHour, true));
    }
    const percent = readNumber(targetPercent) ?? 0;
    if (targetPercent.trim() && (percent <= 1 || percent > 100))
      refuse("production.targetOee", t("Must be a percentage, such as 80"));
  }
  const hasRateFault = [...faults.keys()].some((field) => /^production\.r(ate|ows)/.test(field));
  const checked = checkNested(
    siteDocumentSchema,
    writeSetup({ id: site.id, lines: [line] }, line.id, before, setup),
  );
  for (const { path, cause } of checked.ok ? [] : checked.faults) {
    const inLine = path[0] === "lines" ? path.slice(2) : path.slice(0, 1);
    // The entries of a list share its field.
    const field = inLine.slice(0, inLine[0] === "production" ? 2 : 4).join(".");
    if (field !== "production.rate" || !hasRateFault) refuse(field, upperFirst(retellSentence(cause)));
  }
  return faults;
}
