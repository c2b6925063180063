import { readdirSync, readFileSync } from "node:fs";
import path from "node:path";
import fc from "fast-check";
import { expect, test } from "vitest";
import { builtInTemplates } from "../../cloud/documents/templates/library.ts";
import { requestLanguage } from "../../cloud/server/api/request-language.ts";
import { BUILT_IN_STATES } from "../../shared/model/state.ts";
import { inLanguage } from "../../shared/node/languages.ts";
import { retellAlert, retellMessage } from "../../shared/text/retell/alert.ts";
import { retellReason } from "../../shared/text/retell/reason.ts";
import {
  retellAfterName,
  retellCause,
  retellLibraryText,
  retellSentence,
} from "../../shared/text/retell/sentences.ts";
import { sentencesOf } from "../../shared/text/rule-sentence.ts";
import { localState } from "../../shared/text/state-name.ts";
import { T } from "../support/alert-plant.js";
import { runs, scenarios } from "../support/arbitraries.js";
import { linePlant, ruleFor, stateIs } from "../support/line-plant.js";
import { replayed, ruleOn } from "../support/records.js";

const german = (write) => inLanguage("de", write);
const ENGLISH_WORD =
  /(?<![\w"(])(the|is|of|and|or|not|no|for|from|to|has|had|but|with|without|since|over|within|then|times|per|more|its|it|when)(?![\w"])/;

test("no English is left in the reasons, the evidence and the sentences of random rules", () => {
  const texts = new Set();
  const listParts = ({ text, delay, parts = [] }) => [
    text,
    ...(delay ? [delay] : []),
    ...parts.flatMap(listParts),
  ];
  fc.assert(
    fc.property(scenarios, ({ rules, changes, points }) => {
      for (const { reason, evidence } of replayed(rules, [...points, ...changes])) {
        const whens = evidence.groups.flatMap(({ states }) => states.flatMap(({ when }) => listParts(when)));
        const subject = { values: evidence.values, fromTemplate: false };
        for (const text of [reason, ...whens]) texts.add(german(() => retellReason(text, subject)));
      }
      const names = { machineName: (id) => id, unitOf: () => undefined };
      for (const rule of rules) for (const text of german(() => sentencesOf(rule, names))) texts.add(text);
    }),
    runs(150),
  );
  expect(texts.size).toBeGreaterThan(1000);
  const left = [...texts].filter((text) => ENGLISH_WORD.test(text));
  expect(left.sort((a, b) => a.length - b.length).slice(0, 30)).toEqual([]);
});

test.each([
  ["temp > 80.5 (is 87.25), for 1h30m", "temp > 80,5 (ist 87,25), 1 Std. 30 Min. lang"],
  ["mode is Rinse and fill and Motor Temp > 1 (is 2)", "mode ist Rinse and fill und Motor Temp > 1 (ist 2)"],
  [
    "the rule cannot tell: temp of filler has had no point",
    "die Regel kann es nicht beurteilen: temp von filler hat noch keinen Wert geliefert",
  ],
  ["temp reaches 90 in about 3 days", "temp erreicht 90 in etwa 3 Tagen"],
  ["temp is 1 or not (temp < 0.5 (is 1))", "temp ist 1 oder nicht (temp < 0,5 (ist 1))"],
  ["the activity is DOWN or BLOCKED", "die Aktivität ist STÖRUNG oder STAU"],
  ['mode == "has no value"', 'mode == "has no value"'],
  ["Door is open for 5m or more", "Door is open for 5m or more"],
  ["Hot and humid {{word}} $t(and) (is 2.5)", "Hot and humid {{word}} $t(and) (ist 2,5)"],
])("the reason %j keeps its users' words", (english, expected) => {
  const values = [
    { tag: "mode", value: "Rinse and fill" },
    { tag: "Motor Temp", value: 2 },
    { tag: "temp", value: 1 },
  ];
  expect(german(() => retellReason(english, { values, fromTemplate: false }))).toBe(expected);
});

test("a rule is read back in German", () => {
  const rule = ruleOn({ tag: "temp", agg: "avg", over: "1h", op: ">", value: 80.5, for: "2m" });
  expect(german(() => sentencesOf(rule, { machineName: () => "Füller", unitOf: () => "°C" }))).toEqual([
    "Füller ist WARNUNG, wenn gilt: der Mittelwert von temp (Zeitfenster: 1 Stunde) ist über 80,5 °C für 2 Minuten.",
    "Sonst ist der Zustand OK.",
  ]);
});

test("every message and label of the built-in templates is found again once it is filled in", () => {
  const listTexts = (value, key) => {
    if (typeof value === "object")
      return Object.entries(value ?? {}).flatMap(([name, part]) => listTexts(part, name));
    return key === "message" || key === "label" ? [[key, value]] : [];
  };
  const texts = [...builtInTemplates().values()].flatMap(({ rule, parameters }) =>
    listTexts(rule).map(([key, text]) => {
      const fill = (_, name) => parameters[name]?.default ?? (name === "timeLeft" ? "9 minutes" : "7");
      const filled = text.replace(/[${](\w+)\}?/g, fill);
      return german(() =>
        key === "label" ? retellReason(filled, { fromTemplate: true }) : retellLibraryText(filled),
      );
    }),
  );
  expect(texts.length).toBeGreaterThan(40);
  expect(texts.filter((text) => ENGLISH_WORD.test(text))).toEqual([]);
});

test("a template's words are translated, and its user's are not", () => {
  const alert = {
    ...{ title: "Supply of material", reason: "no condition is met", values: [] },
    message: "St. Gallen 2 is low on glue: 14.5 % left. Have the refill ready.",
  };
  expect(german(() => retellAlert({ ...alert, ruleId: "material-low:north:labeller" }))).toMatchObject({
    title: "Vorrat: Material",
    message: "An St. Gallen 2 wird der Vorrat knapp (glue): noch 14,5 %. Halten Sie Nachschub bereit.",
  });
  expect(german(() => retellAlert({ ...alert, ruleId: "mine" }))).toMatchObject({
    title: alert.title,
    message: alert.message,
  });
  expect(german(() => retellLibraryText("A has rejected over 2 % in the last 10m. Call the lab."))).toBe(
    "A hatte in den letzten 10 Min. über 2 % Ausschuss. Call the lab.",
  );
});

test("built-in alerts and errors are translated around their names, and what is not known stays", () => {
  expect(german(() => retellAfterName("north/plc 1 has lost 12,000 points in all, last 2m5s ago."))).toBe(
    "north/plc 1 hat insgesamt 12.000 Werte verloren, zuletzt vor 2 Min. 5 s.",
  );
  expect(german(() => retellSentence("There is no user {{name}} is missing."))).toBe(
    "Den Benutzer {{name}} is missing gibt es nicht.",
  );
  expect(german(() => retellSentence("connect ECONNREFUSED"))).toBe("connect ECONNREFUSED");
});

test("a user's own message gets the reader's numbers where the engine filled them in, and nowhere else", () => {
  const alert = {
    ...{ ruleId: "mine", title: "Heiß", reason: "temp reaches 90 in about 3 days" },
    values: [70.08, -1.5, 3.2, 10.1].map((value, i) => ({ tag: `t${i}`, value })),
    message: "70.08 °C, -1.5. Noch 1.500 Stück, siehe 3.2.1 und 4.2 auf 10.1.0.7. Grenze in about 3 days",
  };
  expect(german(() => retellAlert(alert)).message).toBe(
    "70,08 °C, -1,5. Noch 1.500 Stück, siehe 3.2.1 und 4.2 auf 10.1.0.7. Grenze in etwa 3 Tagen",
  );
  expect(german(() => retellMessage("70.08 °C, siehe 3.2", "temp > 3.2 (is 70.08)", "mine", undefined))).toBe(
    "70,08 °C, siehe 3.2",
  );
});

test("every built-in state has a German name, and a user's own keeps theirs", () => {
  expect(
    german(() => [...BUILT_IN_STATES.keys(), "STARVED", "JAMMED", "Cancel"].map(localState)).join(" "),
  ).toBe("OK AKTIV INFO WARTUNG UNBEKANNT DEAKTIVIERT WARNUNG KRITISCH MANGEL JAMMED Cancel");
  const lapsed = "no point has come for over 3m; it was WARNING when last heard";
  expect(german(() => retellReason(lapsed, { fromTemplate: false }))).toBe(
    "seit über 3 Min. kam kein Wert; zuletzt war der Zustand WARNUNG",
  );
});

test.each([
  [
    "north/plc cannot read its PLC: connection refused; check host and port, and that the device is on.",
    "north/plc kann die SPS nicht lesen: Verbindung abgelehnt; Host und Port prüfen, und ob das Gerät eingeschaltet ist.",
  ],
  [
    "north/plc cannot read its PLC: its CPU is in STOP.",
    "north/plc kann die SPS nicht lesen: die CPU ist in STOP.",
  ],
  [
    "north/plc cannot read its PLC: read EPIPE; check host and port.",
    "north/plc kann die SPS nicht lesen: read EPIPE; Host und Port prüfen.",
  ],
  [
    "The agent box does worse with version 3 of oven: plc cannot be read: connection refused; check the port.",
    "Der Agent box läuft mit Version 3 von oven schlechter: plc lässt sich nicht lesen: Verbindung abgelehnt; Port prüfen.",
  ],
  [
    "The agent box is to run the file oven, and there is none.",
    "Der Agent box soll die Datei oven ausführen, die es nicht gibt.",
  ],
])("an agent's trouble is told in German: %s", (english, expected) => {
  expect(german(() => retellAfterName(english))).toBe(expected);
});

test("what a driver says of a tag is told in German, clause by clause", () => {
  const drivers = path.join(import.meta.dirname, "../../edge/drivers");
  const source = readdirSync(drivers, { recursive: true })
    .filter((file) => file.endsWith(".ts") && file !== "life-bit.ts")
    .map((file) => readFileSync(path.join(drivers, file), "utf8"))
    .join("")
    .replace(/\$\{[^{}]*\}/g, "7");
  const clauses = Array.from(source.matchAll(/(["`])(its? .*?)\1/g), ([, , text]) => text.split("; ")).flat();
  expect(clauses.length).toBeGreaterThan(60);
  expect(clauses.filter((clause) => german(() => retellCause(clause)) === clause)).toEqual([]);
});

test("a line's stop goes to each channel in its language, and is stored in English", async () => {
  const script = [
    [10, "packer", "Held"],
    [40, "labeller", "Suspended"],
    [80, "filler", "Suspended"],
  ];
  const rules = [ruleFor("filler", "Blocked", stateIs("Suspended"))];
  const { until, find, items, channels } = linePlant(script, {
    rules,
    routes: [{ notify: ["ops", "boss"] }],
  });
  channels.get("boss").language = "de";
  const english = "Line 1 stands: packer, fault 311, for 1:00, 600 bottles lost";
  expect(await until(140)).toEqual([
    `140 ops: ${english}`,
    "140 boss: Line 1 steht: packer, Fehler 311, seit 1:00, 600 bottles verloren",
  ]);
  expect(items.at(-1).lines).toEqual([
    "Grund: filler (m) ist im Zustand Stau, und packer blieb 1:10 vorher stehen",
    "Folgemeldungen: filler: Blocked",
    "Seit 04.03.2025 05:01:20 (UTC)",
  ]);
  expect(await find("Line 1")).toMatchObject([{ title: english, openedAt: T + 80_000 }]);
});

test.each([
  [undefined, "en"],
  ["*", "en"],
  ["de", "de"],
  ["DE-at,en;q=0.5", "de"],
  ["en-US,en;q=0.9,de;q=0.8", "en"],
  ["fr, en;q=0.1, de; q=0.2", "de"],
  ["de;q=0", "en"],
  ["de;q=x,,;", "en"],
  ["../de", "en"],
])("Accept-Language: %s gives %s", (header, language) => {
  expect(requestLanguage({ headers: { "accept-language": header } })).toBe(language);
});
