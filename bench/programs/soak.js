// Runs `serve` in real time on the benchmark workload, beside senders and tags that come and go, and says whether
// its memory stays flat. Usage: node bench/programs/soak.js [--minutes 30] [--machines 250] [--forget-after 1m]
// It fails if a point is missing, or if the median memory of the last third is over 1.1 times the middle third's.
import { readdirSync, statSync } from "node:fs";
import path from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { parseArgs } from "node:util";
import { count, startServer } from "../server.js";
import { workloadRules, workloadSeconds } from "../workload.js";

/** Each second one new sender begins, and stays this long. */
const VISIT_SECONDS = 10;
const TAGS_PER_VISITOR = 40;
/** The others say that they end. */
const VANISH_ONE_IN = 10;
/** Of a sender that stays. */
const NEW_TAGS_PER_SECOND = 10;
const SAMPLE_SECONDS = 5;
const MAX_GROWTH = 1.1;

const { values: flags } = parseArgs({
  options: {
    minutes: { type: "string", default: "30" },
    machines: { type: "string", default: "250" },
    "forget-after": { type: "string", default: "1m" },
  },
});
const [seconds, machines] = [Number(flags.minutes) * 60, Number(flags.machines)];
if (!(seconds >= 60 && machines >= 1)) throw new Error("--minutes and --machines are numbers from 1.");

/** One second of the senders and tags that come and go. */
function passing(second, timestamp) {
  const lines = [];
  const add = (sender, sequenceNumber, tag, value, flags = []) => {
    const meta = { sourceId: `visited/${sender}`, sequenceNumber, flags, unit: "bar" };
    lines.push(JSON.stringify({ timestamp, equipmentId: sender, tag, value, meta }));
  };
  for (let age = 0; age < VISIT_SECONDS && age <= second; age += 1) {
    const [visitor, first] = [second - age, age * (TAGS_PER_VISITOR + 1)];
    const sender = `visitor-${visitor}`;
    for (let n = 0; n < TAGS_PER_VISITOR; n += 1)
      add(sender, first + n, `tag-${visitor}-${n}`, second, first + n === 0 ? ["Fst"] : []);
    const ends = age === VISIT_SECONDS - 1 && visitor % VANISH_ONE_IN !== 0;
    add(sender, first + TAGS_PER_VISITOR, "$heartbeat", null, ends ? ["Wmk", "Lst"] : ["Wmk"]);
  }
  for (let n = second * NEW_TAGS_PER_SECOND; n < (second + 1) * NEW_TAGS_PER_SECOND; n += 1)
    add("resident", n, `once-${n}`, n, n === 0 ? ["Fst"] : []);
  return lines;
}

const megabytes = (bytes) => bytes / 2 ** 20;
const median = (numbers) => numbers.toSorted((a, b) => a - b)[numbers.length >> 1];
const sizeOf = (dir) =>
  readdirSync(dir, { recursive: true })
    .map((name) => statSync(path.join(dir, name), { throwIfNoEntry: false })?.size ?? 0)
    .reduce((sum, size) => sum + size, 0);

/** The least heap of a stretch is what a collection left, without forcing one. */
function summary(samples) {
  const all = (name) => samples.map((sample) => sample[name]);
  return {
    resident: median(all("resident")),
    heap: Math.min(...all("heap")),
    senders: Math.max(...all("senders")),
    folder: Math.max(...all("folder")),
  };
}
const row = (cells) => console.log(cells.map((cell) => String(cell).padStart(20)).join(""));

const server = await startServer(["--forget-after", flags["forget-after"]]);
for (const rule of workloadRules(machines)) await server.call("PUT", `/api/v1/rules/${rule.id}`, rule);

row(["minute", "median resident MB", "least heap MB", "most senders", "most folder MB"]);
const rowSeconds = Math.ceil(seconds / 10 / SAMPLE_SECONDS) * SAMPLE_SECONDS;
const [start, samples] = [Date.now(), []];
let [second, sent] = [0, 0];
for (const workload of workloadSeconds(seconds, { machines, start })) {
  await sleep(Math.max(0, start + second * 1000 - Date.now()));
  const lines = [...workload, ...passing(second, start + second * 1000)];
  const { accepted, rejected } = await server.post(lines);
  if (accepted !== lines.length) throw new Error(`A point was rejected: ${rejected[0].reason}`);
  sent += accepted;
  if (++second % SAMPLE_SECONDS !== 0) continue;
  samples.push({
    resident: megabytes(await server.metric("process_resident_memory_bytes")),
    heap: megabytes(await server.metric("linewatch_heap_used_bytes")),
    senders: await server.metric("linewatch_senders"),
    folder: megabytes(sizeOf(server.dir)),
  });
  if (second % rowSeconds === 0)
    row([
      (second / 60).toFixed(1),
      ...Object.values(summary(samples.slice(-rowSeconds / SAMPLE_SECONDS))).map(count),
    ]);
}

const total = (name) => server.metric(`linewatch_${name}_total`);
for (let tries = 0; tries < 60 && (await total("points_read")) < sent; tries += 1) await sleep(1000);
const [read, lost, transitions] = await Promise.all(["points_read", "points_lost", "transitions"].map(total));
await server.stop();

// The first third is for warming up.
const third = Math.floor(samples.length / 3);
const [middle, last] = [samples.slice(-2 * third, -third), samples.slice(-third)].map(summary);
const growths = ["resident", "heap"].map((name) => [name, last[name] / middle[name]]);
console.log(
  `\n${count(sent)} points sent, ${count(read)} read, ${count(lost)} lost; ${count(transitions)} transitions.`,
);
console.log(
  `${count(seconds)} senders and ${count(seconds * (TAGS_PER_VISITOR + NEW_TAGS_PER_SECOND))} tags came and went.`,
);
for (const [name, growth] of growths) {
  console.log(
    `${name}: ${count(middle[name])} MB in the middle third, ${count(last[name])} MB in the last: ` +
      `${growth.toFixed(2)}×, against at most ${MAX_GROWTH}×.`,
  );
}
if (read !== sent || lost > 0 || growths.some(([, growth]) => growth > MAX_GROWTH)) process.exitCode = 1;
