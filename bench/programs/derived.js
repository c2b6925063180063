// What derived signals cost the alarms, and how soon their results come. Event time keeps the pace of the clock.
//   queries: 100 one-minute queries beside 20,000 points a second.   models: 1,000 machines scored each second.
// Each runs first without derived signals, then with them. An alarm's time is from when a request was due until the
// history has its transition; a result's is from the minute's last heartbeat until the history has a transition of a
// rule on it. All queries are due at once, and each reads 1.2 million points. The model has 8 inputs and 32 hidden
// units.
import { setTimeout as sleep } from "node:timers/promises";
import { parseArgs } from "node:util";
import { seededRandom } from "../../dist/shared/util/random.js";
import { smallNet } from "../../test/support/onnx.js";
import { count, startServer, timeUntil, TOKEN } from "../server.js";
import { workloadPoints, workloadRules } from "../workload.js";

const { values, positionals } = parseArgs({
  options: {
    scale: { type: "string", default: "1" },
    before: { type: "string" },
    beside: { type: "string" },
  },
  allowPositionals: true,
});
const isModels = positionals[0] === "models";
const machines = Math.round((isModels ? 1000 : 250) * Number(values.scale));
const [beforeS, besideS] = [Number(values.before ?? 45), Number(values.beside ?? (isModels ? 45 : 120))];
const BEAT_MS = 100;
const WARM_UP_S = 5;
const site = "plant";

const AGGREGATES = [
  "avg(value)",
  "stddev_pop(value)",
  "max(value) - min(value)",
  "count(*) FILTER (value > 70)",
];
const queries = Array.from({ length: 100 }, (_, n) => ({
  id: `query-${n}`,
  site,
  every: "1m",
  sql: `SELECT equipment_id, ${AGGREGATES[n % 4]} + ${n} AS result_${n}, minute(max(time)) % 2 AS odd_${n}
        FROM points WHERE tag = 'tag_${(n >> 2) % 8}' GROUP BY equipment_id`,
}));
const inputs = Array.from({ length: 8 }, (_, n) => `tag_${n}`);
const model = { id: "score", site, types: ["machine"], every: "1s", model: { inputs, onnx: "net.onnx" } };
/** It has a transition whenever the tag changes between 0 and 1. */
const flipping = (id, equipmentId, tag) => ({
  ...{ id, site, equipmentId },
  groups: [{ id: "g", states: [{ state: "ACTIVE", when: { tag, op: ">", value: 0 } }] }],
});

// Event time is up to a minute behind the clock, so that the run can end with a whole minute.
const server = await startServer(["--idle-timeout", "2m"]);
const save = (kind, all) =>
  server.call("POST", "/api/v1/changes", {
    changes: all.map((content) => ({ kind, id: content.id, content })),
  });
const transitionsAt = async (time, filter) =>
  (await server.call("GET", `/api/v1/transitions?from=${time}&to=${time + 1}&limit=1000&${filter}`)).items;
await save("rules", [...workloadRules(Math.min(machines, 250)), flipping("probe", "probe", "on")]);

async function addDerived() {
  if (!isModels) {
    await save("derived", queries);
    return save(
      "rules",
      queries.map(({ id }, n) => flipping(id, "machine-0", `odd_${n}`)),
    );
  }
  const headers = { authorization: `Bearer ${TOKEN}`, "content-type": "application/octet-stream" };
  await fetch(`${server.url}/api/v1/models/net.onnx`, {
    method: "PUT",
    headers,
    body: smallNet(8, 32, seededRandom(1)),
  });
  return save("derived", [model]);
}

// The last minute ends three seconds before the run does.
const totalMs = 1000 * (beforeS + besideS);
const start = Math.floor((Date.now() + totalMs - 3000) / 60_000) * 60_000 + 3000 - totalMs;
const [alarmMs, resultMs, watching] = [{ before: [], beside: [] }, [], []];
// For models, each beat brings a tenth of the machines.
const source = workloadPoints(Infinity, { machines, heartbeats: "each" });
let [latest, reached, adding, addedAt] = [];

async function watchResults(end, dueAt) {
  const seen = new Set();
  await timeUntil(async () => {
    for (const { ruleId } of await transitionsAt(end, "equipmentId=machine-0"))
      if (ruleId.startsWith("query") && !seen.has(ruleId))
        seen.add(ruleId) && resultMs.push(performance.now() - dueAt);
    return seen.size === queries.length;
  }, 100);
}

const began = performance.now();
for (let beat = 0; beat * BEAT_MS < totalMs; beat += 1) {
  const [elapsedMs, timestamp] = [beat * BEAT_MS, start + beat * BEAT_MS];
  if (!isModels || beat % 10 === 0) latest = source.next().value;
  const points = isModels
    ? latest.filter(({ equipmentId }) => Number(equipmentId.at(-1)) === beat % 10)
    : latest;
  const probe = { equipmentId: "probe", sourceId: "plant/probe" };
  const lines = [
    { ...probe, tag: "on", value: beat % 2, sequenceNumber: 2 * beat },
    { ...probe, tag: "$heartbeat", value: null, sequenceNumber: 2 * beat + 1, flags: ["Wmk"] },
    ...points,
  ].map(({ equipmentId, tag, value, sourceId, sequenceNumber, flags }) =>
    JSON.stringify({ timestamp, equipmentId, tag, value, meta: { sequenceNumber, flags, sourceId } }),
  );
  // From when it was due, so that a request which has to wait for the one before is not excused.
  const dueAt = began + elapsedMs;
  await sleep(dueAt - performance.now());
  await server.post(lines);
  reached = timestamp;
  if (addedAt < timestamp && !isModels && timestamp % 60_000 === 0)
    watching.push(watchResults(timestamp, dueAt));
  await timeUntil(async () => (await transitionsAt(timestamp, "ruleId=probe")).length > 0, 2);
  if (addedAt < timestamp) alarmMs.beside.push(performance.now() - dueAt);
  else if (!adding && elapsedMs >= 1000 * WARM_UP_S) alarmMs.before.push(performance.now() - dueAt);
  if (elapsedMs >= 1000 * beforeS) adding ??= addDerived().then(() => (addedAt = reached + 1000 * WARM_UP_S));
}
await Promise.all([adding, ...watching]);

const at = (all, share) => all.toSorted((a, b) => a - b)[Math.ceil(share * all.length) - 1];
const describe = (all) =>
  `median ${count(at(all, 0.5))} ms, 99th percentile ${count(at(all, 0.99))} ms, worst ${count(at(all, 1))} ms, of ${all.length}`;
console.log(`${count(machines * 8 * (isModels ? 1 : 10))} points a second`);
console.log(`Alarms before: ${describe(alarmMs.before)}\nAlarms beside: ${describe(alarmMs.beside)}`);
console.log(
  `The 99th percentile rose by ${count(100 * (at(alarmMs.beside, 0.99) / at(alarmMs.before, 0.99) - 1))}%; the target is under 20%`,
);
const runs = (await server.call("GET", "/api/v1/derived")).items.flatMap((item) => item.runs);
if (isModels) {
  const [from, to] = [Math.ceil(addedAt / 1000) * 1000, start + totalMs - 3000];
  const query = "SELECT count(value) FROM points WHERE tag = 'score'";
  const { rows } = await server.call("POST", "/api/v1/sql", { query, from, to });
  console.log(`${count(rows[0][0] / ((to - from) / 1000))} scores a second, ${runs[0].lagMs} ms behind`);
} else
  console.log(
    `From the minute's last heartbeat to a rule's transition on each result: ${describe(resultMs)}; the target is 2,000 ms`,
  );
console.log(
  `A run costs ${at(
    runs.map(({ costMs }) => costMs),
    0.5,
  )} ms; ${runs.filter(({ lastError }) => lastError).length} had an error`,
);
await server.stop();
