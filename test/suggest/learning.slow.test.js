// Rules are learnt from seeded good production, and run on the engine over what follows.
import { expect, test } from "vitest";
import { replayInOrder } from "../../cloud/analysis/replay/in-order.ts";
import { Recording } from "../../cloud/analysis/replay/recording.ts";
import { suggestRules } from "../../cloud/analysis/suggest/suggest.ts";
import { Engine } from "../../cloud/core/engine/engine.ts";
import { knownFrom, warningsFor } from "../../cloud/documents/warnings/index.ts";
import { suggestionsSchema } from "../../shared/api/suggestion.ts";
import { pointOf } from "../../shared/model/point.ts";
import { inLanguage } from "../../shared/node/languages.ts";
import { retellParagraph } from "../../shared/text/retell/sentences.ts";
import { seededRandom } from "../../shared/util/random.ts";

const START = 1_700_000_000_000;
const [LEARNT, FAULT, END] = [1800, 3000, 3600];

/** All that the tests' learning has said of itself. */
const said = new Set();

/** `row(second, noise)` gives the values of that second. Learns from the first half hour, and replays the hour. */
function learn(row, { seed = 1, stepMs = 1000, activity, rules = [] } = {}) {
  const [recording, random] = [new Recording(), seededRandom(seed)];
  const noise = () => 2 * (random() + random() + random() - 1.5);
  for (let s = 0; s < END; s += 1) {
    for (const [tag, value] of Object.entries(row(s, noise)))
      recording.cell(pointOf({ timestamp: START + s * stepMs, equipmentId: "m", tag, value }));
  }
  const sites = [{ id: "plant", machines: [{ id: "m", activity }] }];
  const learnt = suggestionsSchema.parse(
    suggestRules(recording, { to: START + LEARNT * stepMs }, { sites, rules }),
  );
  expect(learnt.rules.flatMap((rule) => warningsFor(rule, knownFrom([])))).toEqual([]);
  const reasons = [...learnt.signals, ...learnt.machines.flatMap(({ together }) => together?.groups ?? [])];
  for (const { reason } of reasons) said.add(reason);
  for (const note of learnt.machines[0].notes) said.add(note);
  const transitions = [...replayInOrder(new Engine(), learnt.rules, recording)]
    .flatMap((batch) => batch.transitions)
    .map((transition) => ({ ...transition, second: (transition.timestamp - START) / stepMs }));
  const alerts = transitions.filter(({ from, to }) => to === "WARNING" && from !== to);
  return { ...learnt, notes: learnt.machines[0].notes.join(" "), transitions, alerts };
}

const soonAfterFault = expect.toSatisfy((second) => second >= FAULT && second < FAULT + 60);

const pump = (excess) => (s, noise) => {
  const [speed, pressure] = [1200 + 300 * Math.sin(s / 23), 4 + Math.sin(s / 37)];
  const current = (2 + speed / 200 + pressure) * (s >= FAULT ? excess : 1);
  return { speed: speed + noise(), pressure: pressure + noise() / 100, current: current + noise() / 20 };
};

test.each([1, 2, 3])("a fault within every signal's range is found, and explained (seed %i)", (seed) => {
  const { alerts } = learn(pump(1.12), { seed });
  expect(alerts).toMatchObject([{ ruleId: "m-current", second: soonAfterFault }]);
  expect(alerts[0].reason).toMatch(/current is 1[123](\.\d)?% above what speed and pressure explain/);
});

test("rules that are learnt in German differ in all their words, and in nothing else", () => {
  const row = (s, noise) => ({ ...pump(1.12)(s, noise), bottles: 7 * s, guard: true, limit: 4.5 });
  const [english, german] = [undefined, "de"].map((language) => {
    const { rules, signals, machines, alerts } = inLanguage(language, () => learn(row));
    const words = [];
    const take = (key, value) =>
      ["name", "label", "message"].includes(key) ? void words.push(value) : value;
    return { words, rest: JSON.stringify({ rules, signals, machines }, take), alerts };
  });
  expect(german.rest).toBe(english.rest);
  expect(german.words.filter((one) => english.words.includes(one))).toEqual([]);
  expect(german.words).toContain("limit ist nicht mehr 4,5");
  expect(german.alerts[0].reason).toMatch(
    /current liegt 1[123](\.\d)?% über dem aus speed und pressure erwarteten Wert/,
  );
});

test("a relation is quiet while it holds, and says when a signal falls short", () => {
  expect(learn(pump(1)).alerts).toEqual([]);
  expect(learn(pump(0.95)).alerts[0].reason).toMatch(/current is [456].*% below what/);
});

test("signals that have nothing to do with each other get no relation", () => {
  const { rules } = learn((_, noise) => ({ a: 5 + noise(), b: 7 + noise(), c: noise() }));
  expect(rules.map(({ groups }) => groups.map(({ id }) => id))).toEqual([["level"], ["level"], ["level"]]);
});

test("a signal that cycles is not taken to drift", () => {
  const [{ low, high }] = learn((s, noise) => ({ heat: 70 + Math.sin(s / 50) + noise() / 10 })).signals;
  expect([low, high]).toEqual([
    expect.toSatisfy((x) => x > 63 && x < 69),
    expect.toSatisfy((x) => x > 71 && x < 77),
  ]);
});

test.each([
  ["product", ["lager", "stout"]],
  ["gear", [1, 2]],
])("each value of %s has its own limits, and a change is no alert", (tag, [first, second]) => {
  const { alerts, notes } = learn((s, noise) => {
    const isFirst = Math.floor(s / 300) % 2 === 0;
    // The fault lies between the two levels, where a single pair of limits would not see it.
    const fault = s >= FAULT + 40 && s < FAULT + 200 ? 5 : 0;
    return { [tag]: isFirst ? first : second, heat: (isFirst ? 60 : 80) + fault + noise() };
  });
  expect(notes).toContain(`Learnt apart: ${tag} is ${first} for 15m`);
  expect(alerts).toMatchObject([{ ruleId: "m-heat", second: soonAfterFault }]);
});

test("a product that was not learnt is said so, and raises no warning", () => {
  const { transitions, alerts } = learn((s, noise) => {
    const product = s >= FAULT ? "cider" : s % 600 < 300 ? "lager" : "stout";
    return { product, heat: { lager: 60, stout: 80, cider: 20 }[product] + noise() };
  });
  expect(alerts).toEqual([]);
  expect(transitions.filter(({ to }) => to === "INFO")).toMatchObject([{ second: FAULT }]);
});

/** In every ten minutes it stands for one and is cleaned for one. After each, the pressure takes a while to build up. */
const filler = (tags) => (s, noise) => {
  const phase = s % 600 < 480 ? 0 : s % 600 < 540 ? 1 : 2;
  const fault = s >= FAULT + 50 && s < FAULT + 200 ? 0.5 : 0;
  const pressure = [4 * (1 - Math.exp(-(s % 600) / 2)) - fault, 0, 9][phase] + noise() / 20;
  return { ...Object.fromEntries(Object.entries(tags).map(([tag, all]) => [tag, all[phase]])), pressure };
};

test.each([
  ["a state in words", { state: ["Execute", "Held", "Cleaning"] }],
  ["two bits", { running: [true, false, true], cip_active: [0, 0, 1] }],
  ["the site's lists", { z: [3, 4, 5] }, { tag: "z", running: [3], planned: [5] }],
  [
    "the site's preset and program",
    { z: [128, 1024, 128], p: [1, 1, 8] },
    { tag: "z", preset: "weihenstephan", program: { tag: "p" } },
  ],
])("stops and cleaning are left out by %s", (_, tags, activity) => {
  const { alerts, notes, rules } = learn(filler(tags), { activity });
  expect(notes).toContain("Learnt from the 24m in which");
  expect(rules.map(({ id }) => id)).toEqual(["m-pressure"]);
  expect(alerts).toMatchObject([{ second: soonAfterFault }]);
});

test("stops and cleaning are left out by a rule, whose heaviest vote counts", () => {
  const vote = (state, tag) => ({ state, when: { tag, op: "==", value: "yes" } });
  const rule = {
    id: "activity",
    equipmentId: "m",
    defaultState: "DOWN",
    groups: [
      { id: "motor", states: [vote("RUNNING", "turns")] },
      { id: "cip", weight: 2, states: [vote("PLANNED", "rinses")] },
    ],
    states: Object.fromEntries(["RUNNING", "PLANNED", "DOWN"].map((state) => [state, { severity: "ok" }])),
  };
  const row = filler({ turns: ["yes", "no", "yes"], rinses: ["no", "no", "yes"] });
  const { alerts, notes } = learn(row, { activity: { rule: "activity" }, rules: [rule] });
  expect(notes).toContain("Learnt from the 24m in which the rule activity is RUNNING");
  expect(alerts).toMatchObject([{ second: soonAfterFault }]);
});

test("a machine that hardly ran is too little to learn from", () => {
  const row = (s, noise) => ({ state: s < 30 ? "Execute" : "Stopped", heat: noise() });
  expect(() => learn(row)).toThrow(/too short to learn from.*30s in which state is Execute/);
});

test("a machine that never ran is said so", () => {
  expect(() => learn((_, noise) => ({ running: false, heat: noise() }))).toThrow(
    /no time in which running let it produce/,
  );
});

test("a stretch of less than a day states no number of false alarms", () => {
  const { machines, notes } = learn((_, noise) => ({ heat: 70 + noise() }));
  expect(machines[0].falseAlarmsPerWeek).toBeNull();
  expect(notes).toMatch(/is too little to tell how many false alarms.*Learn from at least a day/);
});

test("the false alarms stated are a bound, which shrinks with the recording's length and grows with its surprises", () => {
  const state = (days, upset) =>
    learn((s, noise) => ({ heat: 70 + noise() + (s >= 700 && s < 710 ? upset : 0) }), {
      stepMs: (days * 86_400_000) / LEARNT,
    }).machines[0];
  const [day, week, upset] = [state(1, 0), state(7, 0), state(1, 12)];
  // No surprise in a day leaves three a day possible, and one leaves 4.7.
  expect(day.falseAlarmsPerWeek).toSatisfy((most) => most >= 21 && most < 26);
  expect(week.falseAlarmsPerWeek).toSatisfy((most) => most >= 3 && most < 7);
  expect(upset.falseAlarmsPerWeek).toSatisfy((most) => most >= 33 && most < 40);
  expect(day.notes.at(-1)).toContain(`Expect up to ${day.falseAlarmsPerWeek} false alarms a week`);
});

test("an oscillation within a drifting signal's limits is found", () => {
  const { alerts } = learn((s, noise) => ({
    heat: 70 + s / 100 + noise() / 10 + (s >= FAULT ? 0.5 * Math.sin(s) : 0),
  }));
  expect(alerts).toMatchObject([
    { second: soonAfterFault, reason: expect.stringContaining("heat is restless") },
  ]);
});

/** Sixteen signals of noise, of which `change` alters each from the fault on. */
const many = (change) => (s, noise) =>
  Object.fromEntries(
    Array.from({ length: 16 }, (_, i) => [`s${i}`, 10 + (s >= FAULT ? change(noise(), i) : noise())]),
  );

test.each([
  ["shift", (x, i) => x + (i % 2 ? 0.5 : -0.5), "standard deviations from their usual levels"],
  ["rise in noise", (x) => 1.9 * x, "more restless than usual"],
])("a small %s in many signals is found", (_, change, words) => {
  const [first] = learn(many(change)).alerts.filter(({ ruleId }) => ruleId === "m-together");
  expect(first).toMatchObject({ second: soonAfterFault, reason: expect.stringContaining(words) });
});

test("a large fault in one of many signals raises only that signal's alert", () => {
  expect(learn(many((x, i) => x + (i === 3 ? 50 : 0))).alerts).toMatchObject([{ ruleId: "m-s3" }]);
});

test("all that was said of the learning above has its German", () => {
  const sentences = new Set([...said].flatMap((text) => text.split(/(?<=\.) /)));
  expect(sentences.size).toBeGreaterThan(100);
  const german = inLanguage("de", () => [...sentences].map(retellParagraph));
  expect(german.filter((text) => /\b(the|is|it|its|of|and|are|by|to|from)\b/i.test(text))).toEqual([]);
});
