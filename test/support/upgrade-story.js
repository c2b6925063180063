// The input of `test/fixtures/snapshots/`, which hold the state of 0.1.0 after `BEFORE`. It must never change.
const meta = (name, sequenceNumber, flags = []) => ({ sourceId: `a/${name}`, sequenceNumber, flags });
const rule = (id, site, when) => ({
  ...{ id, equipmentId: "m", ...(site && { site }) },
  groups: [{ id: "g", states: [{ state: "WARNING", when }] }],
});
const hot = { tag: "t", op: ">", value: 50 };

export const RULES = [
  rule("delay", "a", { ...hot, for: "30s" }),
  rule("global", undefined, { ...hot, for: "31s" }),
  rule("window", "a", { tag: "t", agg: "avg", over: "20s", op: ">", value: 75 }),
  rule("two", "a", { all: [hot, { ...hot, equipmentId: "n" }], for: "32s" }),
  rule("unheard", "b", hot),
];

/** `n` trails by three seconds, so points of `m` wait. Gives each record with its arrival time. */
function arrivals(from, to) {
  return Array.from({ length: to - from }, (_, i) => from + i).flatMap((now) =>
    [
      ["m", now],
      ["n", Math.max(now - 3, 0)],
    ].flatMap(([equipmentId, second]) => {
      const common = { timestamp: second * 1000, equipmentId };
      return [
        {
          ...common,
          tag: "t",
          value: second < 5 || second > 50 ? 0 : 60 + second,
          meta: meta(equipmentId, 2 * now),
        },
        { ...common, tag: "$heartbeat", value: null, meta: meta(equipmentId, 2 * now + 1, ["Wmk"]) },
      ].map((record) => [now * 1000, record]);
    }),
  );
}

export const [BEFORE, AFTER] = [arrivals(0, 20), arrivals(20, 60)];
