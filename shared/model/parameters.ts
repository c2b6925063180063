import { delaySchema, parseDuration } from "../text/duration.ts";
import { formatValue } from "../text/format-value.ts";
import { own } from "../util/own.ts";
import { t, withDecimalMark, listTexts } from "../text/translate.ts";
import type { Fault } from "./faults.ts";
import { isTable, type Parameter, type ParameterValue, type PlainValue } from "./template.ts";

type Measure = "number" | "duration";

export function fallbackOf(value: ParameterValue): PlainValue {
  return isTable(value) ? value.fallback : value;
}

export function findMeasure(value: PlainValue): Measure | undefined {
  if (typeof value === "number") return "number";
  return delaySchema.safeParse(value).success ? "duration" : undefined;
}

const amountOf = (value: PlainValue) => (typeof value === "string" ? parseDuration(value) : Number(value));

/** A margin is a number or a duration with a range. It is all that an operator may set. */
export function isMargin({ min, max }: Parameter): boolean {
  return min !== undefined || max !== undefined;
}

/** What is wrong with a parameter as a template declares it. */
export function faultsOfParameter(parameter: Parameter): Fault[] {
  const measure = findMeasure(fallbackOf(parameter.default));
  const misfits = (["min", "max"] as const).flatMap((bound) => {
    const value = parameter[bound];
    if (value === undefined || findMeasure(value) === measure) return [];
    const cause = measure ? `must be a ${measure}, as the default is` : "is only for numbers and durations";
    return [{ path: [bound], cause }];
  });
  if (misfits.length > 0) return misfits;
  return faultsOfValue(parameter, parameter.default).map(({ path, cause }) => ({
    path: ["default", ...path],
    cause,
  }));
}

/** What keeps a parameter from taking a value. */
export function faultsOfValue(parameter: Parameter, value: ParameterValue): Fault[] {
  const cells = isTable(value)
    ? [
        ...Object.entries(value.values).map(([key, cell]) => ({ path: ["values", key], cell })),
        { path: ["fallback"], cell: value.fallback },
      ]
    : [{ path: [], cell: value }];
  return cells.flatMap(({ path, cell }) => {
    const cause = whyNot(parameter, cell);
    return cause === undefined ? [] : [{ path, cause }];
  });
}

/** The parameters that exceed the one named by their `atMost`, in any case that can arise. */
export function faultsOfOrder(
  parameters: Record<string, Parameter>,
  valueFor: (name: string) => ParameterValue | undefined,
): { names: [string, string]; cause: string }[] {
  return Object.entries(parameters).flatMap(([name, parameter]) => {
    const { atMost = "" } = parameter;
    const other = own(parameters, atMost);
    if (!other) return [];
    const cases = pairsOfCells(valueFor(name) ?? parameter.default, valueFor(atMost) ?? other.default);
    const [low, high] =
      cases.find(
        ([a, b]) => findMeasure(a) && findMeasure(a) === findMeasure(b) && amountOf(a) > amountOf(b),
      ) ?? [];
    if (low === undefined || high === undefined) return [];
    const cause = t("{{low}} is above {{high}}", {
      low: `${nameParameter(name)} ${valueIn(parameter, low)}`,
      high: `${nameParameter(atMost)} ${valueIn(other, high)}`,
    });
    return [{ names: [name, atMost], cause }];
  });
}

/** The values that two parameters can have at the same time. */
function pairsOfCells(a: ParameterValue, b: ParameterValue): [PlainValue, PlainValue][] {
  if (isTable(a) && isTable(b) && a.by === b.by) {
    const rows = Object.keys({ ...a.values, ...b.values });
    return [
      ...rows.map((row): [PlainValue, PlainValue] => [
        own(a.values, row) ?? a.fallback,
        own(b.values, row) ?? b.fallback,
      ]),
      [a.fallback, b.fallback],
    ];
  }
  const cells = (value: ParameterValue) =>
    isTable(value) ? [...Object.values(value.values), value.fallback] : [value];
  return cells(a).flatMap((one) => cells(b).map((other): [PlainValue, PlainValue] => [one, other]));
}

function whyNot(
  { default: usual, min, max, unit, choices }: Parameter,
  value: PlainValue,
): string | undefined {
  if (choices && ![value].flat().every((one) => choices.includes(one)))
    return `must be one of ${choices.join(", ")}, not ${textOf(value)}`;
  const measure = findMeasure(fallbackOf(usual));
  if (measure === undefined) return undefined;
  if (findMeasure(value) !== measure)
    return `must be a ${measure}, such as ${textOf(fallbackOf(usual))}, not ${JSON.stringify(value)}`;
  const shown = (amount: PlainValue) => textOf(amount) + (unit && measure === "number" ? ` ${unit}` : "");
  if (min !== undefined && amountOf(value) < amountOf(min))
    return `${shown(value)} is below the least allowed, ${shown(min)}`;
  if (max !== undefined && amountOf(value) > amountOf(max))
    return `${shown(value)} is above the greatest allowed, ${shown(max)}`;
  return undefined;
}

/** One value given for a list is a list of one. */
export function shapedFor(parameter: Parameter, value: ParameterValue): ParameterValue {
  return Array.isArray(parameter.default) && typeof value !== "object" ? [value] : value;
}

/** A value inside a sentence. */
export function textOf(value: ParameterValue): string {
  if (!isTable(value)) return [value].flat().map(formatValue).join(", ");
  const rows = Object.entries(value.values).map(([key, cell]) => `${key}: ${textOf(cell)}`);
  return textOf(value.fallback) + (rows.length > 0 && rows.length <= 5 ? ` (${rows.join(", ")})` : "");
}

/** A value with its unit. */
export function valueIn({ unit }: Parameter, value: ParameterValue): string {
  const suffix = unit && typeof fallbackOf(value) === "number" ? ` ${unit}` : "";
  const usual = (showPlain(fallbackOf(value)) || t("none")) + suffix;
  return isTable(value) ? t("{{value}}, or by {{tag}}", { value: usual, tag: value.by }) : usual;
}

function showPlain(value: PlainValue): string {
  return typeof value === "number" ? withDecimalMark(textOf(value)) : textOf(value);
}

/** `60 to 95 °C`, or nothing for a parameter that is no margin. */
export function describeRange(parameter: Parameter): string {
  const { min, max } = parameter;
  if (max === undefined) return min === undefined ? "" : `${t("at least")} ${valueIn(parameter, min)}`;
  const most = valueIn(parameter, max);
  return min === undefined
    ? `${t("at most")} ${most}`
    : t("{{from}} to {{to}}", { from: showPlain(min), to: most });
}

/** The catalogues have the built-in templates' parameters. */
export function nameParameter(name: string): string {
  return listTexts("parameter").includes(name) ? t(name, {}, { context: "parameter" }) : labelOf(name);
}

/** `criticalAfter` becomes `Critical after`. */
export function labelOf(name: string): string {
  const words = name
    .replace(/(?<=[a-z])[A-Z](?=[a-z])/g, (letter) => ` ${letter.toLowerCase()}`)
    .replaceAll("_", " ");
  return words.charAt(0).toUpperCase() + words.slice(1);
}
