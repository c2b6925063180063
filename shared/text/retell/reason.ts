// The engine's reasons nest without limit and hold users' labels, so they are translated phrase by phrase.
import { remembered } from "../../util/remembered.ts";
import { currentLanguage, listTexts, phrase, t } from "../translate.ts";
import { DURATION, heaviestFirst, NUMBER, Pattern, retellMeasure, type Slot } from "./patterns.ts";
import { retellParameter, retellSentence } from "./sentences.ts";
import { localState } from "../state-name.ts";

/** What is known of the rule that a reason is about. */
export interface Subject {
  /** The signals that it reads, if they are known. They tell `door is open` from a label that says so. */
  values?: readonly { tag: string; value: unknown }[] | undefined;
  /** Its labels may be those of a built-in template. */
  fromTemplate: boolean;
}

const MAX_LENGTH = 4000;
/** Stands in for the spaces within a tag or a value, which makes it one word. */
const GLUE = "\ue000";
const WORD = String.raw`[^\s,;()[\]"]+`;
const PHRASE_END = String.raw`(?=$|[,;)\]]| \(| and | or | since | for \d| clears after | in between| has not happened| compares text|: )`;
const WORD_END = String.raw`(?![\w])`;
export const ESTIMATE = String.raw`(?:about |over )?[\d,]+ (?:second|minute|hour|day|year)s?`;
const OPERATOR = String.raw`(?:[<>]=?|[=!]=|in(?= \[))`;

/** A text that is one of these as a whole. */
const WHOLE: string[] = [
  phrase("no condition is met"),
  phrase("the rule was deleted"),
  phrase("the rule was disabled"),
  phrase("all of"),
  phrase("any of"),
  phrase("not"),
  phrase("it waits for its first data"),
];

/** These can begin anywhere. */
const PHRASES = [
  phrase("the rule cannot tell"),
  phrase("{{word}} cannot tell"),
  phrase("no point has come for over {{duration}}; it was {{state}} when last heard"),
  phrase("{{word}} wins over"),
  phrase("the activity is {{activity}}"),
  phrase("the activity of {{word}} is {{activity}}"),
  phrase("the activity is not known at this value of {{name}}"),
  phrase("the activity of {{word}} is not known at this value of {{name}}"),
  phrase("no tag gives the activity"),
  phrase("no tag gives the activity of {{word}}"),
  phrase("{{aggregate}} of {{signal}} over {{duration}}"),
  phrase("{{aggregate}} of {{signal}} ({{clause}})"),
  phrase("{{aggregate}} over {{duration}} of one of"),
  phrase("{{aggregate}} per {{duration2}} over {{duration}} of one of"),
  phrase("less the others' median"),
  phrase("{{signal}} is text, which cannot be computed with"),
  phrase("the {{window}} is still filling"),
  phrase("the {{window}} does not clearly head for its limit"),
  phrase("lacks the start of its count"),
  phrase("gives no finite number"),
  phrase("compares text with a number"),
  phrase("has no others"),
  phrase("has not happened yet"),
  phrase("{{signal}} has no data from {{name}}"),
  phrase("{{signal}} has had no point"),
  phrase("{{signal}} has had no point for {{duration}}"),
  phrase("{{signal}} has quality {{word}}"),
  phrase("{{signal}} has no value"),
  phrase("{{number}} more are unknown"),
  phrase("and {{number}} more"),
  phrase(", for {{duration}}"),
  phrase(", but held on for {{duration}}"),
  phrase(", but not yet for {{duration}}"),
  phrase("clears after {{duration}}"),
  phrase("(is {{observed}})"),
  phrase("({{value}} against {{value2}})"),
  phrase("with deadband {{measure}}"),
  phrase("{{signal}} rises to {{number}} within {{duration}} by its trend over {{duration2}}"),
  phrase("{{signal}} falls to {{number}} within {{duration}} by its trend over {{duration2}}"),
  phrase("{{signal}} has reached {{number}}"),
  phrase("{{signal}} reaches {{number}} in {{estimate}}"),
  phrase("among the last {{number}} of {{signal}}"),
  phrase("{{number}} or more times"),
  phrase("true for {{operator}} {{duration}}"),
  phrase("in this order"),
  phrase(", without the last in between"),
  phrase("the first was not followed by the second within {{duration}}"),
  phrase("the shift began"),
  phrase("the day began"),
  phrase("since the shift began"),
  phrase("since the day began"),
  phrase("its site has no shifts"),
  phrase("{{signal}} went from {{name}} to {{value}}"),
  phrase("{{signal}} went from {{name}} to {{value}}, where {{values}} was due"),
  phrase("{{signal}} changes to {{value}}"),
  phrase("{{signal}} changes from {{values}} to {{value}}"),
  phrase("{{signal}} is out of the order {{steps}}"),
  phrase("{{signal}} silent for {{duration}}"),
  phrase("{{signal}} unchanged for {{duration}}"),
  phrase("{{signal}} unknown for {{duration}}"),
  phrase("{{word}} is {{number}} below the others"),
  phrase("{{word}} is {{number}} above the others"),
];

/** A label could well hold these, so they count only at the start, or straight after another phrase. */
const SEQUELS = [
  phrase("for {{duration}}"),
  phrase("in {{duration}}"),
  phrase("within {{duration}}"),
  phrase("per {{duration}}"),
  phrase("in between"),
  phrase("{{state}} from {{word}}"),
];

/** These count only beside a phrase. */
const JOINTS: string[] = [phrase("and"), phrase("or"), phrase("then"), phrase("without"), phrase("since")];

const AGGREGATES = new Map([
  ["avg", phrase("average")],
  ["min", phrase("lowest")],
  ["max", phrase("highest")],
  ["delta", phrase("change")],
  ["increase", phrase("increase")],
  ["stddev", phrase("standard deviation")],
  ["slope", phrase("slope")],
  ["integral", phrase("integral")],
  ["trend", phrase("trend")],
]);

const same = (text: string) => text;
const retellValue = (text: string) => (/^-?\d+\.\d+(e[+-]\d+)?$/.test(text) ? NUMBER.retell(text) : text);
const retellValues = (text: string) =>
  text
    .split(" or ")
    .map(retellValue)
    .join(` ${t("or")} `);
const retellPart = (text: string) => scan(text, { fromTemplate: false });

/** What a condition has found: a measure, an estimate, the culprits among many tags, or else a tag's own text. */
export function retellObserved(text: string): string {
  if (text === "no clear trend") return t("no clear trend");
  if (new RegExp(`^${ESTIMATE}$`).test(text)) return retellSentence(text);
  return /^\S+ is -?\d/.test(text) ? retellPart(text) : (retellMeasure(text) ?? text);
}

const SIGNAL: Slot = {
  source: `${WORD}(?: of ${WORD})?`,
  retell(text) {
    const [tag = "", machine] = text.split(" of ");
    return machine === undefined ? tag : t("{{tag}} of {{machine}}", { tag, machine });
  },
};
const NAME: Slot = { source: String.raw`[^,;()[\]]+?`, retell: retellValue };
const SLOTS = new Map<string, Slot>(
  Object.entries({
    duration: DURATION,
    number: NUMBER,
    signal: SIGNAL,
    name: { ...NAME, source: String.raw`${NAME.source}(?:${PHRASE_END}|(?= to ))` },
    value: {
      source: String.raw`${NAME.source}(?:${PHRASE_END}|(?= against ))(?: or (?!not [([])${WORD}${PHRASE_END})*`,
      retell: retellValues,
    },
    values: { ...NAME, retell: retellValues },
    steps: { source: `${WORD}(?:, ${WORD}${PHRASE_END})*`, retell: same },
    measure: { source: `${DURATION.source}|${NUMBER.source}`, retell: (text) => retellMeasure(text) ?? text },
    observed: { source: "[^()]*", retell: retellObserved },
    estimate: { source: ESTIMATE, retell: retellSentence },
    activity: {
      source: String.raw`[A-Z]+(?: or [A-Z]+\b)*`,
      retell: (text) =>
        text
          .split(" or ")
          .map(localState)
          .join(` ${t("or")} `),
    },
    state: { source: "[A-Z][A-Z_]+", retell: localState },
    aggregate: {
      source: [...AGGREGATES.keys()].join("|"),
      retell: (text) => t(AGGREGATES.get(text) ?? text),
    },
    // Up to its closing bracket, past those of one level within.
    clause: { source: String.raw`(?:since|among) (?:[^()]|\((?:[^()]|\([^()]*\))*\))*`, retell: retellPart },
    window: {
      source: `(?:${[...AGGREGATES.keys()].join("|")}) (?:(?!, the | is still | does not ).)*`,
      retell: retellPart,
    },
  } satisfies Record<string, Slot>),
);
const compile = (texts: string[]) =>
  heaviestFirst(
    texts.map(
      (text) => new Pattern(text, (name) => SLOTS.get(name) ?? { source: WORD, retell: same }, WORD_END),
    ),
  );

let compiled: { phrases: Pattern[]; sequels: Pattern[]; fact: Pattern[] } | undefined;
const labels = new Map<string, Pattern[]>();

/** The built-in templates' labels, which unlike their other texts begin with a small letter or a parameter. */
function listLabels(): Pattern[] {
  const slotFor = (name: string): Slot => ({
    source: String.raw`(?:(?! and | or )[^,;:()[\]])+?`,
    retell: (value) => retellParameter(name, value),
  });
  return remembered(labels, currentLanguage(), () =>
    heaviestFirst(
      listTexts("library")
        .filter((text) => /^[a-z{].* .*[^.]$/.test(text) && !text.endsWith("{{advice}}"))
        .map((text) => new Pattern(text, slotFor, PHRASE_END, "library")),
    ),
  );
}

const COMPARISON = new RegExp(
  String.raw`(?:(${SIGNAL.source}) )?(${OPERATOR}) ("(?:[^"\\]|\\.)*"|\[(?:[^\]"]|"(?:[^"\\]|\\.)*")*\]|${SIGNAL.source})`,
  "y",
);
const OPENER = /not(?= [([])|(?:all|any) of(?= \[)/y;
const ONE_OF = new RegExp(
  String.raw`one of(?= ${WORD}(?:, ${WORD})*(?: of ${WORD})? (?:${OPERATOR}|less the|has no|is still))`,
  "y",
);
const OTHER = /"(?:[^"\\]|\\.)*"|[^\s,;:()[\]]+|./sy;

interface Piece {
  text: string;
  length: number;
  kind: "phrase" | "joint" | "mark" | "word";
}

function matchAt(expression: RegExp, english: string, at: number): RegExpExecArray | null {
  expression.lastIndex = at;
  return expression.exec(english);
}

function readFirst(patterns: Pattern[], english: string, at: number) {
  for (const pattern of patterns) {
    const found = pattern.read(english, at);
    if (found) return found;
  }
  return undefined;
}

/** What is told by its shape, and not by its words. */
function readNotation(english: string, at: number) {
  const [opener] = matchAt(OPENER, english, at) ?? matchAt(ONE_OF, english, at) ?? [];
  if (opener !== undefined) return { text: t(opener), length: opener.length };
  const [whole, signal, operator = "", against = ""] = matchAt(COMPARISON, english, at) ?? [];
  if (whole === undefined) return undefined;
  const right = /^["[]/.test(against) ? against : retellValue(SIGNAL.retell(against));
  return {
    text: `${signal === undefined ? "" : `${SIGNAL.retell(signal)} `}${operator} ${right}`,
    length: whole.length,
  };
}

function scan(english: string, { values, fromTemplate }: Subject): string {
  compiled ??= {
    phrases: compile(PHRASES),
    sequels: compile(SEQUELS),
    fact: compile([phrase("{{signal}} is {{value}}")]),
  };
  const possible = (patterns: Pattern[]) => patterns.filter((pattern) => pattern.mayBeIn(english));
  const phrases = possible([...(fromTemplate ? listLabels() : []), ...compiled.phrases]);
  const [sequels, fact] = [possible(compiled.sequels), possible(compiled.fact)];
  const isTag = (word: string) =>
    values ? values.some(({ tag }) => tag === word.replaceAll(GLUE, " ")) : !/^\p{Lu}\p{Ll}+$/u.test(word);

  const pieces: Piece[] = [];
  let afterPhrase = true;
  for (let at = 0; at < english.length;) {
    const word = matchAt(OTHER, english, at)?.[0] ?? "";
    const found: Omit<Piece, "kind"> | undefined =
      readFirst(phrases, english, at) ??
      (afterPhrase ? readFirst(sequels, english, at) : undefined) ??
      readNotation(english, at) ??
      (isTag(word) ? readFirst(fact, english, at) : undefined);
    const kind: Piece["kind"] = found
      ? "phrase"
      : JOINTS.includes(word) && english[at + word.length] === " "
        ? "joint"
        : /^[\s,;:()[\]]$/.test(word)
          ? "mark"
          : "word";
    const piece = { ...(found ?? { text: word, length: word.length }), kind };
    pieces.push(piece);
    if (kind !== "mark") afterPhrase = kind === "phrase";
    else if (word === "]") afterPhrase = true;
    at += piece.length;
  }
  const words = pieces.filter(({ kind }) => kind !== "mark");
  for (const [i, piece] of words.entries())
    if (piece.kind === "joint" && [words[i - 1], words[i + 1]].some((other) => other?.kind === "phrase"))
      piece.text = t(piece.text);
  return pieces.map(({ text }) => text).join("");
}

/** Translates a reason, or a text of the evidence. Labels, tags and values stay as their users wrote them. */
export function retellReason(english: string, subject: Subject): string {
  if (WHOLE.includes(english)) return t(english);
  if (english.length > MAX_LENGTH || english.includes(GLUE)) return english;
  const glued = (subject.values ?? [])
    .flatMap(({ tag, value }) => [tag, value])
    .filter((own): own is string => typeof own === "string" && own.includes(" "))
    .reduce((text, own) => text.split(own).join(own.replaceAll(" ", GLUE)), english);
  return scan(glued, subject).replaceAll(GLUE, " ");
}
