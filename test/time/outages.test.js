import { describe, expect, test } from "vitest";
import { Evaluator } from "../../cloud/core/evaluator.ts";
import { DEFAULT_TIME_SETTINGS } from "../../cloud/core/time/settings.ts";
import { pointOf } from "../../shared/model/point.ts";
import { brief, heartbeat, point, ruleOn } from "../support/records.js";

const S = 1000;
const hot = (equipmentId, more) => ({ equipmentId, tag: "t", op: ">", value: 80, ...more });

/** Agents `a/NAME` that each read the machine NAME, and send a heartbeat a second. Times are seconds. */
function plant(rules, names) {
  let evaluator = Evaluator.create(DEFAULT_TIME_SETTINGS);
  for (const rule of rules) evaluator.control({ control: "put", version: 1, rule });
  const agents = Object.fromEntries(
    names.map((name) => [name, { spool: [], number: 0, rate: Infinity, slowBy: 0 }]),
  );
  const transitions = [];
  let now = 10_000;
  const start = now;
  function make(name, record) {
    const meta = { ...record.meta, sourceId: `a/${name}`, sequenceNumber: agents[name].number++ };
    agents[name].spool.push(pointOf({ ...record, equipmentId: name, meta }));
  }
  const stamp = (name) => (now - agents[name].slowBy) * S;
  const self = {
    agents,
    set: (name, value, tag = "t") => make(name, point(stamp(name), tag, value)),
    stop(name, flags = []) {
      make(name, heartbeat(stamp(name), {}, ["Lst", ...flags]));
      agents[name].dead = true;
    },
    /** An agent sends `rate` points of its spool a second. While the server is `down`, none does. */
    run(seconds, { down = false } = {}) {
      for (const end = now + seconds; now < end; now += 1) {
        if (!down) evaluator.time.tick(now * S);
        for (const [name, { spool, rate, dead }] of Object.entries(agents)) {
          if (!dead) make(name, heartbeat(stamp(name), {}));
          if (!down) for (const one of spool.splice(0, rate)) evaluator.time.accept(one);
        }
        const made = evaluator.engine.takeOutput().transitions;
        transitions.push(...made.map((one) => ({ ...one, toldAt: now - start })));
      }
      evaluator = Evaluator.restore(JSON.parse(JSON.stringify(evaluator.snapshot())));
      if (down) evaluator.time.markOutage(now * S);
    },
    control: (record) => evaluator.control(record),
    status: () => evaluator.status(),
    sender: (name) => evaluator.status().senders.find(({ sourceId }) => sourceId === `a/${name}`),
    transitions,
    changes: (id = "r") =>
      brief(transitions.filter(({ ruleId }) => ruleId === id)).map(([at, to]) => [at / S - start, to]),
  };
  for (const name of names) self.set(name, 20);
  return self;
}

const near = (seconds) => expect.closeTo(seconds, 4);

describe.each([{ site: "a" }, {}])("a rule with %o", (scope) => {
  const both = ruleOn({ any: [hot("m"), hot("n")] }, scope);

  test("judges each backlog at its true times after a stop of the server, however slowly it drains", () => {
    const rules = ["m", "n"].map((id) => ruleOn(hot(id, { for: "1m" }), { id, ...scope }));
    const p = plant([...rules, both], ["m", "n"]);
    p.run(10);
    for (let i = 0; i < 12; i += 1) {
      for (const name of ["m", "n"]) p.set(name, i % 2 ? 20 : 90);
      p.run(300, { down: true });
    }
    p.agents.n.rate = 60;
    p.run(70);
    const warnings = (id) => p.changes(id).flatMap(([at, to]) => (to === "OK" ? [] : at));
    const onsets = [10, 610, 1210, 1810, 2410, 3010];
    expect(["m", "n", "r"].map(warnings)).toEqual([...[1, 2].map(() => onsets.map((at) => at + 60)), onsets]);
  });

  test("does not wait for a dead agent after its own has lost its link for 35 s", () => {
    const p = plant([ruleOn(hot("m"), scope)], ["m", "n"]);
    p.run(10);
    p.agents.n.dead = true;
    p.run(100);
    p.agents.m.rate = 0;
    p.run(35);
    p.agents.m.rate = Infinity;
    p.set("m", 90);
    p.run(1);
    expect(p.transitions.at(-1)).toMatchObject({ to: "WARNING", toldAt: 145 });
  });

  test("stands still when its senders are cut off a little apart", () => {
    const p = plant([both], ["m", "n"]);
    p.run(10);
    p.agents.m.rate = 0;
    p.set("m", 90);
    p.run(20);
    p.agents.n.rate = 0;
    p.run(7200);
    expect(p.changes()).toHaveLength(1);
    p.agents.n.rate = Infinity;
    p.run(100);
    p.agents.m.rate = Infinity;
    p.run(1);
    expect(p.changes().slice(1)).toEqual([[10, "WARNING"]]);
  });

  test("that has gone on without a sender never plays its backlog in fast motion", () => {
    const tooMany = [
      { count: hot("n"), over: "1m", atLeast: 2 },
      { sequence: [hot("n"), { not: hot("n") }], within: "10s", hold: "1m" },
      { equipmentId: "n", tag: "pieces", agg: "increase", over: "1m", op: ">", value: 500 },
    ];
    const p = plant([ruleOn({ any: [hot("m"), ...tooMany] }, scope)], ["m", "n"]);
    for (let minute = 0; minute < 30; minute += 1) {
      p.agents.n.rate = minute >= 4 && minute < 20 ? 0 : 300;
      p.set("n", minute % 4 === 1 ? 90 : 20);
      p.set("n", minute * 100, "pieces");
      p.run(60);
    }
    expect(p.changes().map(([, to]) => to)).toEqual(["OK", "UNKNOWN", "OK"]);
    expect(p.transitions[1].reason).toContain("t of n has no data from a/n");
    expect(p.status().skipped).toMatchObject([{ ruleId: "r", sourceId: "a/n", from: 10_239_001 }]);
  });

  test("that no longer reads a sender is not said to go on without it", () => {
    const p = plant([both], ["m", "n"]);
    p.run(10);
    p.agents.n.rate = 0;
    p.run(100);
    expect(p.status().skipped).toMatchObject([{ sourceId: "a/n", to: null }]);
    p.control({ control: "put", version: 2, rule: ruleOn(hot("m"), scope) });
    p.run(2);
    expect(p.status().skipped).toEqual([]);
  });

  test("does not take the end of a long backlog for a slow clock", () => {
    const p = plant([both], ["m", "n"]);
    p.run(100);
    p.agents.n.rate = 0;
    p.run(3400);
    p.set("n", 90);
    p.run(10);
    p.set("n", 20);
    p.run(190);
    p.agents.n.rate = 3402;
    p.run(1);
    p.agents.n.rate = 5;
    p.run(60);
    expect(p.changes().map(([, to]) => to)).toEqual(["OK", "UNKNOWN", "OK"]);
  });

  test("sees a pulse in the first points of a sender that comes back ahead of it", () => {
    const p = plant([both], ["m", "n"]);
    p.run(10);
    p.stop("n");
    p.run(2);
    p.agents.m.rate = p.agents.n.rate = 0;
    p.agents.n.slowBy = 0.5;
    p.set("n", 90);
    p.agents.n.slowBy = 0;
    p.set("n", 20);
    p.run(40);
    p.agents.n.dead = false;
    p.agents.m.dead = true;
    p.agents.n.rate = Infinity;
    p.run(10);
    p.agents.m.rate = Infinity;
    p.run(1);
    expect(p.changes()).toContainEqual([11.5, "WARNING"]);
  });

  test("takes a sender back whose backlog ends with its farewell", () => {
    const p = plant([both], ["m", "n"]);
    p.run(10);
    p.agents.n.rate = 0;
    p.run(50);
    p.agents.m.rate = 0;
    p.run(5);
    p.stop("n");
    p.agents.n.spool.push(p.agents.n.spool.shift());
    p.agents.n.rate = Infinity;
    p.run(1);
    expect(p.status().skipped).toMatchObject([{ sourceId: "a/n", to: 10_059_001 }]);
  });

  test("awaits a sender anew after a stop of the server, although the site has gone on without it", () => {
    const p = plant([both], ["m", "n", "o"]);
    p.run(10);
    p.agents.m.rate = p.agents.n.rate = 0;
    p.run(50);
    p.set("n", 90);
    p.run(10);
    p.set("n", 20);
    p.agents.m.rate = Infinity;
    p.run(10);
    p.run(600, { down: true });
    p.run(100);
    p.agents.n.rate = Infinity;
    p.run(5);
    expect(p.changes()).toEqual([
      [near(0.001), "OK"],
      [60, "WARNING"],
      [70, "OK"],
    ]);
  });

  test("sees the first reading of an agent that restarted in an outage as one instant", () => {
    const p = plant([ruleOn({ all: [hot("m"), hot("m", { tag: "u" })] }, scope)], ["m"]);
    p.set("m", 90, "u");
    p.run(10);
    p.stop("m");
    p.run(1);
    Object.assign(p.agents.m, { dead: false, rate: 0 });
    p.set("m", 90);
    p.set("m", 20, "u");
    p.run(60);
    p.agents.m.rate = Infinity;
    p.run(5);
    expect(p.changes()).toEqual([[0, "OK"]]);
    expect(p.sender("m").late.count).toBe(0);
  });

  test("keeps the start of the stretch without a sender when a hole follows", () => {
    const p = plant([both], ["m", "n"]);
    p.run(10);
    p.agents.n.rate = 0;
    p.run(100);
    p.agents.n.spool.length = 0;
    p.agents.n.rate = Infinity;
    p.run(30);
    expect(p.status().skipped).toMatchObject([{ sourceId: "a/n", from: 10_009_001 }]);
  });

  test("does not judge an old backlog by new limits, and is deleted at once", () => {
    const p = plant([ruleOn(hot("m"), scope), ruleOn(hot("m"), { id: "gone", ...scope })], ["m", "n"]);
    p.run(10);
    p.agents.m.rate = 0;
    p.set("m", 70);
    p.run(100);
    const tighter = hot("m", { value: 60 });
    p.control({ control: "put", version: 2, rule: ruleOn(tighter, scope) });
    p.control({ control: "put", version: 1, rule: ruleOn(tighter, { id: "new", ...scope }) });
    p.control({ control: "delete", version: 2, ruleId: "gone" });
    p.run(100);
    expect(p.changes("gone").at(-1)).toEqual([near(9.001), "DISABLED"]);
    expect(p.status().rules.map(({ pendingVersions }) => pendingVersions)).toEqual([[2], [], [1]]);
    p.agents.m.rate = Infinity;
    p.run(1);
    expect([p.changes().at(-1), p.changes("new")]).toEqual([[109, "WARNING"], [[109, "WARNING"]]]);
  });

  test.each([
    ["by an admin", (p) => p.control({ control: "remove-sender", sourceId: "a/m" }), undefined],
    ["from the agent's file", (p) => p.stop("m", ["Rmv"]), "retired"],
  ])("sees the signals of a sender that was removed %s as unknown", (_, remove, state) => {
    const p = plant([ruleOn(hot("m"), scope)], ["m", "n"]);
    p.run(10);
    p.stop("m");
    p.run(100);
    remove(p);
    p.run(2);
    expect([p.transitions.at(-1).to, p.sender("m")?.state]).toEqual(["UNKNOWN", state]);
    expect(p.status().values[0].readings[0]).toMatchObject({ value: null, quality: "Bad", gap: true });
  });

  test("sees a hole as unknown, until the signal has a point again", () => {
    const p = plant([ruleOn(hot("m", { for: "1m" }), scope)], ["m"]);
    p.set("m", 90);
    p.run(10);
    p.agents.m.rate = 0;
    p.run(100);
    p.agents.m.spool.length = 0;
    p.agents.m.rate = Infinity;
    p.run(30);
    p.set("m", 20);
    p.run(1);
    expect(p.changes()).toEqual([
      [0, "OK"],
      [near(9.001), "UNKNOWN"],
      [140, "OK"],
    ]);
    expect(p.sender("m").holes).toEqual([{ from: 10_009_001, to: 10_110_000 }]);
  });

  test("follows a signal to its new sender, and the old one is retired", () => {
    const p = plant([ruleOn(hot("m"), scope)], ["m", "n"]);
    p.run(10);
    p.agents.m.dead = true;
    p.run(100);
    p.set("n", 90);
    p.agents.n.spool.at(-1).equipmentId = "m";
    p.run(1);
    expect([p.changes().at(-1), p.sender("m").state]).toEqual([[110, "WARNING"], "retired"]);
  });

  test.each([[["m"]], [["m", "n"]]])("is told at once by an agent whose clock is slow, among %j", (names) => {
    const p = plant([ruleOn(hot("m", { for: "10s" }), scope)], names.toReversed());
    Object.assign(p.agents.m, { slowBy: 300, spool: [], number: 0, dead: true });
    p.run(10);
    p.agents.m.dead = false;
    p.set("m", 20);
    p.run(100);
    p.set("m", 90);
    p.run(20);
    expect(p.transitions.at(-1).to).toBe("WARNING");
    expect(p.transitions.at(-1).toldAt).toBeLessThanOrEqual(121);
    expect(p.sender("m").slowByMs).toBe(300_000);
  });
});

test("a rule with a site does not wait for a neighbour that lags", () => {
  const p = plant([ruleOn(hot("m"), { site: "a" }), ruleOn(hot("m"), { id: "global" })], ["m", "n"]);
  p.run(10);
  p.agents.n.rate = 0;
  p.set("m", 90);
  p.run(20);
  p.agents.n.rate = Infinity;
  p.run(1);
  expect(p.transitions.slice(2).map(({ ruleId, toldAt }) => [ruleId, toldAt])).toEqual([
    ["r", 10],
    ["global", 30],
  ]);
});

test.each([
  ["is still away", 0, []],
  ["is back", 5, [[near(21.001), "OK"]]],
])(
  "a tag that a new version adds is unknown just while the rule is without its sender, who %s",
  (_, seconds, rest) => {
    const reading = (tag) => ruleOn({ any: [hot("m"), hot("n", { tag })] });
    const p = plant([reading("t")], ["m", "n", "lagging"]);
    p.set("n", 20, "u");
    p.run(10);
    // This holds the rule at 9 s, before the time from which it goes on without n.
    p.agents.lagging.rate = 0;
    p.run(5);
    p.stop("n");
    p.run(6);
    p.agents.n.dead = seconds === 0;
    p.run(seconds);
    p.control({ control: "put", version: 2, rule: reading("u") });
    p.agents.lagging.rate = Infinity;
    p.run(2);
    expect(p.changes()).toEqual([[near(0.001), "OK"], [near(15.001), "UNKNOWN"], ...rest]);
  },
);

test("rules with the same senders share one watermark", () => {
  const evaluator = Evaluator.create(DEFAULT_TIME_SETTINGS);
  for (let i = 0; i < 100; i += 1) {
    const rule = ruleOn({ tag: `t${i % 10}`, op: ">", value: i }, { id: `r${i}`, site: "a" });
    evaluator.control({ control: "put", version: 1, rule });
  }
  for (let i = 0; i < 20; i += 1) {
    evaluator.time.tick(i * S);
    evaluator.time.accept(
      pointOf(point(i * S, `t${i}`, 1, { meta: { sourceId: `a/${i % 2}`, sequenceNumber: i >> 1 } })),
    );
  }
  expect(evaluator.time.timelines.get("a").shares()).toHaveLength(2);
});
