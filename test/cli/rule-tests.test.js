import { readdirSync, readFileSync } from "node:fs";
import path from "node:path";
import { expect, test } from "vitest";
import { builtInTemplates } from "../../cloud/documents/templates/library.ts";
import { runTests } from "../../cloud/analysis/rule-tests/run-tests.ts";
import { ROOT, run, scratch } from "../support/program.js";

const read = (file) => readFileSync(path.join(ROOT, file), "utf8");
const failuresOf = async (file) => (await runTests(file)).flatMap(({ failures }) => failures);

const hot = (fields = {}) => ({
  id: "hot",
  equipmentId: "m",
  groups: [{ id: "g", states: [{ state: "WARNING", when: { tag: "t", op: ">", value: 80, for: "5m" } }] }],
  states: { WARNING: { message: "It is {t}." } },
  ...fields,
});
const fileWith = (timeline, { rules = [hot()], ...fields } = {}) =>
  scratch().file("t.json", { rules, tests: [{ name: "n", timeline, ...fields }] });
const heat = { at: "0s", set: { t: 85 } };

test.each(readdirSync(path.join(ROOT, "library")))(
  "library/%s passes its tests, and is documented",
  async (name) => {
    expect(await failuresOf(path.join(ROOT, "library", name))).toEqual([]);
    const { id, parameters } = builtInTemplates().get(path.basename(name, ".yaml"));
    const row = read("docs/reference/templates.md")
      .split("\n")
      .find((line) => line.startsWith(`| \`${id}\``));
    expect(Object.keys(parameters).filter((key) => key !== "context" && !row.includes(`\`${key}\``))).toEqual(
      ["notify"],
    );
    expect(read("examples/bottling-line.yaml")).toContain(`extends: ${id}\n`);
  },
);

test.each(["docs/guides/rules-by-example.md", "docs/reference/templates.md"])(
  "every example in %s passes its tests",
  async (page) => {
    const { file } = scratch();
    const examples = Array.from(read(page).matchAll(/```yaml\n([^]*?)```/g), ([, text], i) =>
      file(`${i}.yaml`, text),
    );
    expect(examples).not.toEqual([]);
    expect((await Promise.all(examples.map(failuresOf))).flat()).toEqual([]);
  },
);

test("the command counts, names the place of a failure, and exits 0, 1 or 2", async () => {
  const { file } = scratch();
  file("rules.json", hot());
  const testsExpecting = (state) =>
    file(
      `${state}.yaml`,
      `include: [rules.json]\ntests:\n  - name: heat\n    timeline:\n      - { at: 0s, set: { t: 85 } }\n      - { at: 4m, expect: ${state} }\n`,
    );
  const [good, failing, faulty] = ["OK", "WARNING", "WARM"].map(testsExpecting);
  const results = await Promise.all([
    run(["test", good, "examples/bottling-line.yaml"]),
    run(["test", good, failing]),
    run(["test", good, faulty]),
  ]);
  expect(results.map(({ status }) => status)).toEqual([0, 1, 2]);
  expect(results[0].stdout).toMatch(/\n2 passed, 0 failed\n$/);
  expect(results[1].stdout).toContain(
    `FAIL ${failing}: heat\n  ${failing}:6:19: tests[0].timeline[1].expect: ` +
      "at 4m expected m to be WARNING, found OK: no condition is met\n1 passed, 1 failed\n",
  );
  expect(results[2].stderr).toContain(`${faulty}:6:19: tests[0].timeline[1].expect: WARM is no state of m`);
  expect(results[2].stdout).not.toContain("passed");
});

test.each([
  [[heat, { at: "5m", held: "OK", expect: "WARNING", message: "It is 85" }], []],
  [[heat, { at: "5m1ms", held: "OK" }], ["at 5m expected m to stay OK, found WARNING: t > 80"]],
  [[heat, { at: "6m", held: { hot: "WARNING" } }], ["at 0s expected hot to stay WARNING, found OK"]],
  [[heat, { at: "5m", expect: "WARNING", message: "cold" }], ['a message with "cold", found "It is 85."']],
  [[{ at: "1m", expect: "OK" }], ["found UNKNOWN: g cannot tell"]],
  [[heat, { at: "5m", expect: "OK" }, { at: "5m", set: { t: 70 } }], []],
  [[heat, { at: "1m", bad: ["t"], expect: "UNKNOWN" }], []],
])("timeline %#", async (timeline, failures) => {
  expect(await failuresOf(fileWith(timeline))).toEqual(failures.map((text) => expect.stringContaining(text)));
});

const atTwoSites = [hot({ site: "a" }), hot({ id: "off", site: "b", defaultState: "INFO" })];

test("a test's site picks one of two machines of the same id", async () => {
  expect(await failuresOf(fileWith([{ ...heat, expect: "INFO" }], { rules: atTwoSites, site: "b" }))).toEqual(
    [],
  );
});

test.each([
  [[heat], {}, "timeline: expects nothing"],
  [[{ at: "0s", expect: {} }], {}, "expect: must not be empty"],
  [[{ at: "0s", expect: { hit: "OK" } }], {}, "m has no rule or template hit; it has hot"],
  [[{ at: "0s", on: "x", expect: "OK" }], {}, "x has no rule"],
  [[{ at: "0s", held: "OK" }], {}, "no time has passed"],
  [[{ at: "1m", held: "OK", message: "x" }], {}, "message: needs expect"],
  [[{ at: "1m", expect: "OK" }, heat], {}, "timeline[1].at: is before the step above"],
  [[{ at: 5, expect: "OK" }], {}, "5 has no unit"],
  [[{ at: "0s", expect: "OK" }], { rules: [] }, "there is no rule to test"],
  [[{ at: "0s", expect: "OK" }], { rules: [hot({ enabled: false })] }, "m is not enabled"],
  [
    [{ at: "0s", expect: "OK" }],
    { rules: [hot(), hot({ id: "b", equipmentId: "n" })] },
    "several machines: m, n",
  ],
  [[{ at: "0s", expect: "OK" }], { rules: atTwoSites }, "give the test a site"],
])("faulty test %# is refused", async (timeline, fields, fault) => {
  await expect(runTests(fileWith(timeline, fields))).rejects.toThrow(fault);
});

test("a file with no tests does not pass", async () => {
  await expect(runTests(scratch().file("r.json", hot()))).rejects.toThrow("has no tests");
});
