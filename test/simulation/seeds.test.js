// `SEEDS=1-10000 npm run suite slow seeds` runs other seeds. `SEEDS=4711 npm run suite slow seeds` also prints all that happens.
import { describe, expect, test } from "vitest";
import { naiveStates } from "./check-truth.js";
import { MISHAPS } from "./faults.js";
import { digestOf, expectUnbroken, SEEDS, testSeeds } from "./seed-tests.js";
import { simulate } from "./simulate.js";

const { runs, totals } = testSeeds(simulate, "1-120");

describe.skipIf(SEEDS)("over those seeds", () => {
  test.each([
    [2577, "a rule awaits a sender anew after a stop of the server"],
    [3423, "a start of the server does not make a backlog seem to be a slow clock"],
    [5777, "the farewell of a short run counts, although it comes after the next run's points"],
    [5838, "an alarm that recurs within a backlog is told once"],
    [11160, "a sender that only its site awaits does not keep a rule from awaiting the other"],
    [32931, "a rule that follows a slow clock takes the other sender back where it stands"],
    [34440, "a wait that began before a rule had its second sender is not begun anew"],
    [59278, "a tag that a new version adds is known until the rule goes on without its sender"],
  ])("seed %i: %s", async (seed) => {
    expectUnbroken(await simulate(seed), `seed ${seed}`);
  });

  test("the same seed gives the same run, whatever ran before, and no two seeds do", async () => {
    for (const { seed, digest } of runs.slice(0, 8).reverse())
      expect(digestOf(await simulate(seed)), `seed ${seed}`).toBe(digest);
    expect(new Set(runs.map(({ digest }) => digest)).size).toBe(runs.length);
  });

  test("every kind of fault occurs", () => {
    const ofEach = (role) => [
      ...["cut off", "throttle", "kill", "stop"].map((verb) => `${verb} ${role}`),
      ...["forward", "back"].map((way) => `step the clock of ${role} ${way}`),
    ];
    const kinds = [
      ...ofEach("an agent"),
      ...ofEach("a server"),
      ...["cut off a PLC", "drain slowly", "overfill a spool", "stall a spool's disk"],
      ...["one link", "all links", "one agent", "the servers"].map((what) => `a long outage of ${what}`),
      ...["reorder points", "repeat points", "split a shard", "merge shards", "give an empty page"],
      ...["reorder transitions", "repeat a transition", "hold a transition back", "refuse a message"],
      ...["change a rule", "delete a rule", "freeze a server in a write", "store part of a write"],
      ...["intake", "people"].map((host) => `leave a request to ${host}.invalid unanswered`),
    ];
    const met = runs.flatMap(({ faults }) => [...faults]).filter((fault) => !fault.includes(":"));
    expect(new Set(met)).toEqual(new Set(kinds));
  });

  test("every kind of write meets every mishap, aimed at it if chance has spared it", async () => {
    const kinds = new Set(runs.flatMap(({ writes }) => writes));
    const ofEveryPart = [
      "append to the spool",
      "put commits",
      "put history",
      "put transition-log",
      "put alerts",
      "put outbox",
    ];
    expect([...kinds]).toEqual(expect.arrayContaining(ofEveryPart));
    for (const kind of kinds) {
      const { seed } = runs.find(({ writes }) => writes.includes(kind));
      for (const mishap of MISHAPS) {
        const fault = `${mishap}: ${kind}`;
        if (runs.some(({ faults }) => faults.has(fault))) continue;
        const run = await simulate(seed, { kind, mishap });
        expect(run.faults).toContain(fault);
        expectUnbroken(run, `seed ${seed}, with ${fault}`);
      }
    }
  });

  test("the naive evaluator gives the same when it leaves out no millisecond", async () => {
    const { seed } = runs.find(({ plan, figures }) => !plan.outage && figures.goingOn);
    const { lives, plan } = await simulate(seed);
    for (const life of lives)
      expect(naiveStates(life, plan.time, { everyInstant: true })).toEqual(naiveStates(life, plan.time));
  });

  test("the checks have much to check, and few seeds get a weaker one", () => {
    expect(totals.judged / totals.seeds).toBeGreaterThan(7);
    expect(totals.judged / totals.transitions).toBeGreaterThan(0.95);
    expect(totals.messages / totals.seeds).toBeGreaterThan(3);
    expect(totals.goingOn / totals.seeds).toBeGreaterThan(0.1);
    expect(totals.slowSenders / totals.seeds).toBeLessThan(0.05);
  });
});
