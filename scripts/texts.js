// Lists what the catalogues in locales/ lack, what they hold in vain, and wrong placeholders.
//   node scripts/texts.js [FOLDER...]   With folders, lists only the texts that are missing for those.
//   node scripts/texts.js --tidy        First sorts each catalogue, and drops repeated and unused entries.
// The English text is the key, and one without an entry stays English. A key's ending says what it is: `_one`, `_few`
// and `_many` are i18next's plural forms; `_library` is a text of a built-in template; `_pattern` is matched against a
// stored sentence or an error, where {{number}} and {{duration}} match only those and {{part}} is translated in turn;
// `_deed` is an action of the audit log; another word tells one meaning of a text from another.
// In the code, a text goes through `t`. An error or a stored sentence is written in English and gets a `_pattern`
// entry. The tests find a text or an HTTP error that lacks its entry, but not a fault or a built-in alert that does.
import { readdirSync, readFileSync, writeFileSync } from "node:fs";
import path from "node:path";
import { parseArgs } from "node:util";
import ts from "typescript";
import { parse } from "yaml";

const ROOT = path.join(import.meta.dirname, "..");
const SOURCES = ["shared", "cloud", "edge", "cli"];

const placeholders = (text) => new Set([...text.matchAll(/\{\{(.*?)\}\}/g)].map(([, name]) => name));

/** The texts that an argument can be: a literal, or either side of a `?:`. */
function literals(node) {
  if (node === undefined) return [];
  if (ts.isStringLiteralLike(node)) return [node.text];
  if (ts.isParenthesizedExpression(node)) return literals(node.expression);
  return ts.isConditionalExpression(node) ? [...literals(node.whenTrue), ...literals(node.whenFalse)] : [];
}

const properties = (node) => (node && ts.isObjectLiteralExpression(node) ? node.properties : []);
const option = (node, name) =>
  literals(properties(node).find((each) => each.name?.text === name)?.initializer)[0];

/** The texts of one source file, and the faults in its calls. */
export function findTexts(file, source) {
  const tree = ts.createSourceFile(file, source, ts.ScriptTarget.Latest);
  const texts = [];
  const faults = [];
  const visit = (node) => {
    ts.forEachChild(node, visit);
    if (!ts.isCallExpression(node) || !["t", "phrase"].includes(node.expression.text)) return;
    const [first, values, forms] = node.arguments;
    const place = `${file}:${tree.getLineAndCharacterOfPosition(node.getStart(tree)).line + 1}`;
    if (first && (ts.isTemplateExpression(first) || first.operatorToken?.kind === ts.SyntaxKind.PlusToken))
      faults.push(`${place}: a text is one literal, with {{placeholders}} for what varies`);
    const given = properties(values).map((each) => each.name?.text);
    const allKnown =
      node.expression.text === "t" &&
      (!values || ts.isObjectLiteralExpression(values)) &&
      given.every(Boolean);
    for (const text of literals(first)) {
      const one = option(forms, "one");
      texts.push({ text, one, context: option(forms, "context"), place });
      for (const name of placeholders(one === undefined ? text : `${text}${one}{{count}}`))
        if (allKnown && !given.includes(name)) faults.push(`${place}: no value for {{${name}}}`);
    }
  };
  visit(tree);
  return { texts, faults };
}

const shape = (text) => text.replace(/\{\{\w+\}\}/g, "{{}}");
const loosely = (text) => text.toLowerCase().replaceAll("-", " ");

/** What a literal, a template or a `?:` can say, with a placeholder for each value. */
function sayings(node) {
  if (ts.isConditionalExpression(node)) return [...sayings(node.whenTrue), ...sayings(node.whenFalse)];
  if (!ts.isTemplateExpression(node)) return literals(node);
  return [
    node.head.text + node.templateSpans.map(({ literal }, i) => `{{value${i + 1}}}${literal.text}`).join(""),
  ];
}

/** The messages of one file's HTTP errors. Each needs a pattern of its shape, whatever its placeholders are called. */
export function findErrors(file, source) {
  const errors = [];
  const visit = (node) => {
    ts.forEachChild(node, visit);
    if (ts.isNewExpression(node) && node.expression.text === "HttpError")
      errors.push(...sayings(node.arguments[1]).map((text) => ({ text, context: "pattern", place: file })));
  };
  visit(ts.createSourceFile(file, source, ts.ScriptTarget.Latest));
  return errors.filter(({ text }) => /\p{L}/u.test(shape(text)));
}

/** The built-in templates' texts, with a placeholder for each parameter and tag, and their parameters' names. */
function libraryTexts() {
  const walk = (value, key) => {
    if (typeof value === "object")
      return Object.entries(value ?? {}).flatMap(([name, part]) => walk(part, name));
    const isWords =
      ["default", "unit"].includes(key) && typeof value === "string" && /^[A-Za-z]{2}/.test(value);
    return isWords || ["name", "description", "message", "label"].includes(key) ? [value] : [];
  };
  return readdirSync(path.join(ROOT, "library")).flatMap((name) => {
    const [template] = parse(readFileSync(path.join(ROOT, "library", name), "utf8")).templates;
    const place = `library/${name}`;
    const parameters = Object.keys(template.parameters).map((text) => ({
      text,
      context: "parameter",
      place,
    }));
    return walk(template)
      .filter((text) => !/^\$\w+$/.test(text))
      .map((text) => text.replace(/\$(\w+)|\{(\w+)\}/g, "{{$1$2}}"))
      .map((text) => ({ text, context: "library", place }))
      .concat(parameters);
  });
}

function readSources() {
  const files = SOURCES.flatMap((folder) =>
    readdirSync(path.join(ROOT, folder), { recursive: true })
      .filter((file) => /\.tsx?$/.test(file))
      .map((file) => path.join(folder, file))
      .map((file) => [file, readFileSync(path.join(ROOT, file), "utf8")]),
  );
  const holding = (mark) => files.filter(([, source]) => source.includes(mark));
  const found = holding("/translate.ts").map((file) => findTexts(...file));
  return {
    texts: [...found.flatMap(({ texts }) => texts), ...libraryTexts()],
    faults: found.flatMap(({ faults }) => faults),
    errors: holding("new HttpError(").flatMap((file) => findErrors(...file)),
    code: loosely(files.map(([, source]) => source).join("\n")),
  };
}

/** The English texts that any catalogue has for a context. */
function listTexts(catalogues, context) {
  const suffix = `_${context}`;
  const keys = [...new Set(catalogues.flatMap(Object.keys))];
  return keys.filter((key) => key.endsWith(suffix)).map((key) => key.slice(0, -suffix.length));
}

/** The patterns that any catalogue has, while their words are still in the code, and those that errors lack. */
export function findPatterns(catalogues, { errors, code }) {
  const wordsOf = (text) => loosely(text).split(/\{\{\w+\}\}|[^\p{L}' ]/u);
  const patterns = listTexts(catalogues, "pattern").filter((text) =>
    wordsOf(text).every((words) => code.includes(words.trim().replace(/s$/, ""))),
  );
  const shapes = new Set(patterns.map(shape));
  return [
    ...patterns.map((text) => ({ text, context: "pattern", place: "locales" })),
    ...errors.filter(({ text }) => !shapes.has(shape(text))),
  ];
}

/** The deeds that any catalogue has. They are the API's summaries, against which a test of the server holds them. */
function findDeeds(catalogues) {
  return listTexts(catalogues, "deed").map((text) => ({ text, context: "deed", place: "locales" }));
}

/** Each key that a language needs. A plural's plain key is its form `other`. */
function neededKeys(texts, language) {
  const forms = new Intl.PluralRules(language).resolvedOptions().pluralCategories;
  const suffixes = forms.map((form) => (form === "other" ? "" : `_${form}`));
  return new Map(
    texts.flatMap((each) => {
      const key = each.context === undefined ? each.text : `${each.text}_${each.context}`;
      return (each.one === undefined ? [""] : suffixes).map((suffix) => [key + suffix, { ...each, suffix }]);
    }),
  );
}

export function checkCatalogue(texts, language, catalogue) {
  const needed = neededKeys(texts, language);
  const missing = [...needed].filter(([key]) => !Object.hasOwn(catalogue, key) || catalogue[key] === "");
  const wrong = [...needed].filter(([key, { text, suffix }]) => {
    if (!Object.hasOwn(catalogue, key) || catalogue[key] === "") return false;
    const [english, translated] = [placeholders(text), placeholders(catalogue[key])];
    // A singular may spell its number out.
    if (suffix !== "") for (const names of [english, translated]) names.delete("count");
    return [...english].sort().join() !== [...translated].sort().join();
  });
  return {
    missing: missing.map(([key, { place }]) => ({ key, place })),
    unused: Object.keys(catalogue).filter((key) => !needed.has(key)),
    wrong: wrong.map(([key]) => key),
  };
}

function tidy(file, catalogue, unused) {
  const comments = readFileSync(file, "utf8").match(/^#.*$/gm) ?? [];
  const entries = Object.keys(catalogue)
    .filter((key) => !unused.includes(key))
    .sort()
    .map((key) => `${JSON.stringify(key)}: ${JSON.stringify(catalogue[key])}`);
  writeFileSync(file, `${[...comments, ...entries].join("\n")}\n`);
}

/** One line for each fault. A missing entry is written as its line of the catalogue, to be filled in. */
export function report({ folders = [], tidying = false } = {}) {
  const sources = readSources();
  const catalogues = new Map(
    readdirSync(path.join(ROOT, "locales")).map((name) => [
      name,
      parse(readFileSync(path.join(ROOT, "locales", name), "utf8"), {
        schema: "failsafe",
        uniqueKeys: false,
      }) || {},
    ]),
  );
  const all = [...catalogues.values()];
  const texts = [...sources.texts, ...findPatterns(all, sources), ...findDeeds(all)];
  const asked = ({ place }) => folders.length === 0 || folders.some((folder) => place.startsWith(folder));
  const lines = [...catalogues].flatMap(([name, catalogue]) => {
    const file = path.join(ROOT, "locales", name);
    const { missing, unused, wrong } = checkCatalogue(texts.filter(asked), path.parse(name).name, catalogue);
    if (tidying && folders.length === 0) tidy(file, catalogue, unused);
    return [
      ...missing.map(({ key, place }) => `${JSON.stringify(key)}: "" # missing in ${name}, for ${place}`),
      ...(folders.length > 0 || tidying ? [] : unused).map(
        (key) => `unused in ${name}: ${JSON.stringify(key)}`,
      ),
      ...wrong.map((key) => `wrong placeholders in ${name}: ${JSON.stringify(key)}`),
    ];
  });
  return [...sources.faults, ...lines];
}

if (process.argv[1] === import.meta.filename) {
  const { values, positionals } = parseArgs({
    options: { tidy: { type: "boolean" } },
    allowPositionals: true,
  });
  const lines = report({ folders: positionals, tidying: values.tidy });
  for (const line of lines) console.log(line);
  process.exitCode = lines.length > 0 ? 1 : 0;
}
