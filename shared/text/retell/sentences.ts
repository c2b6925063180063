import { remembered } from "../../util/remembered.ts";
import { currentLanguage, listTexts, phrase, t } from "../translate.ts";
import { DURATION, heaviestFirst, NUMBER, Pattern, retellMeasure, VERBATIM, type Slot } from "./patterns.ts";
import { MAX_NAME_LENGTH } from "../../model/point.ts";
import { localState } from "../state-name.ts";

/** A longer text stays English, since the work of matching grows faster than its length. */
const MAX_LENGTH = 800;

/** Finds a whole text among the catalogue's keys of one context, and translates it. */
function matcher(context: string, slotFor: (name: string) => Slot) {
  const compiled = new Map<string, Pattern[]>();
  return (english: string): string | undefined => {
    if (english.length > MAX_LENGTH) return undefined;
    const patterns = remembered(compiled, currentLanguage(), () =>
      heaviestFirst(listTexts(context).map((text) => new Pattern(text, slotFor, "$", context))),
    );
    for (const pattern of patterns) {
      const found = pattern.mayBe(english) ? pattern.read(english) : undefined;
      if (found) return found.text;
    }
    return undefined;
  };
}

const SLOTS = new Map<string, Slot>([
  ["duration", DURATION],
  ["number", NUMBER],
  ["part", { ...VERBATIM, retell: retellSentence }],
  ["word", { ...VERBATIM, source: String.raw`\S+` }],
  ["state", { ...VERBATIM, retell: localState }],
  ["cause", { ...VERBATIM, retell: retellCause }],
  ["gates", { ...VERBATIM, retell: retellGates }],
  ["list", { ...VERBATIM, retell: (list) => list.replaceAll(" and ", ` ${t("and")} `) }],
  ["amount", { source: `${NUMBER.source}%?`, retell: NUMBER.retell }],
]);
const findSentence = matcher("pattern", (name) => SLOTS.get(name) ?? VERBATIM);

/** Translates a text that linewatch wrote: an error, a fault, or the words of a built-in alert or of a stop. */
export function retellSentence(english: string): string {
  return findSentence(english) ?? english;
}

/** The same for several sentences, such as those that say what was learnt. */
export function retellParagraph(english: string): string {
  return english
    .split(/(?<=\.) /)
    .map(retellSentence)
    .join(" ");
}

/** When learnt limits apply, such as `mode is Production and product is 1L or 2L`. */
function retellGates(english: string): string {
  const retellGate = (gate: string) => {
    const [, signal = "", values] = /^(.*?) is (.*)$/s.exec(gate) ?? [];
    if (values === undefined) return gate;
    return t("{{signal}} is {{value}}", { signal, value: values.replaceAll(" or ", ` ${t("or")} `) });
  };
  return (
    findSentence(english) ??
    english
      .split(" and ")
      .map(retellGate)
      .join(` ${t("and")} `)
  );
}

/** The operating system's words for why a connection failed. */
const SYSTEM_ERRORS: string[] = [
  phrase("connection refused"),
  phrase("connection reset by peer"),
  phrase("connection timed out"),
  phrase("host is unreachable"),
  phrase("network is unreachable"),
  phrase("unknown node or service"),
];

/** Why a PLC or a broker cannot be reached, and after a semicolon what to check. Either may be another program's words. */
export function retellCause(english: string): string {
  return english
    .split("; ")
    .map((clause) => {
      if (SYSTEM_ERRORS.includes(clause)) return t(clause);
      // A fault in an agent's file follows its path.
      return findSentence(clause) ?? clause.replace(/(?<=^\S+: ).*/s, retellSentence);
    })
    .join("; ");
}

/** The same as `retellSentence` for a text that may begin with the name of a sender or an outlet. */
export function retellAfterName(english: string): string {
  const whole = findSentence(english);
  if (whole !== undefined) return whole;
  for (const { index } of english.slice(0, MAX_NAME_LENGTH).matchAll(/ /g)) {
    const rest = findSentence(english.slice(index + 1));
    if (rest !== undefined) return `${english.slice(0, index)} ${rest}`;
  }
  return english;
}

/** The parameters of the built-in templates whose defaults are words. */
const WORDS = new Set(["advice", "material", "quantity", "sensor", "service", "unit"]);
const MACHINES = new Set(["machine", "upstream", "downstream"]);

/** A parameter's value is its user's word, unless it is a measure or the default. */
export function retellParameter(name: string, value: string): string {
  if (MACHINES.has(name)) return value;
  if (name === "timeLeft") return retellSentence(value);
  return (WORDS.has(name) ? findInLibrary(value) : retellMeasure(value)) ?? value;
}

const findInLibrary = matcher("library", (name) => ({
  ...VERBATIM,
  retell: (value) => retellParameter(name, value),
}));

/** Translates a built-in template's name, description or message. A message may be two, of which one is a user's. */
export function retellLibraryText(english: string): string {
  const splits = Array.from(english.slice(0, MAX_LENGTH).matchAll(/(?<=[.!?:]) /g), ({ index }) => [
    english.slice(0, index),
    english.slice(index + 1),
  ]);
  for (const [first = "", second = ""] of splits) {
    const found = findInLibrary(first);
    if (found !== undefined) return `${found} ${findInLibrary(second) ?? second}`;
  }
  const whole = findInLibrary(english);
  if (whole !== undefined) return whole;
  const [first = "", second = ""] = splits.at(-1) ?? [];
  const last = findInLibrary(second);
  return last === undefined ? english : `${first} ${last}`;
}
