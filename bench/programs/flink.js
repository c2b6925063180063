// The Flink job's rate per core beside the single processor's, on the same records, and its memory over the run.
// Both read and check JSON Lines, in the records that agents write. Neither reads Kinesis. It needs Linux.
// Usage: npm run bench -- flink [SECONDS_OF_PLANT_TIME]
// CPU time is that of the whole JVM, in which the four jobs run one after the other with a fixed heap of 512 MB. Each
// must give as many transitions as the single processor.
import { readFileSync } from "node:fs";
import { cpus } from "node:os";
import path from "node:path";
import { Evaluator } from "../../dist/cloud/core/evaluator.js";
import { takeIn } from "../../dist/cloud/processor/intake.js";
import { firstVersionOf } from "../../dist/cloud/analysis/replay/in-order.js";
import { DEFAULT_TIME_SETTINGS } from "../../dist/cloud/core/time/settings.js";
import { SeriesTable } from "../../dist/shared/codec/series.js";
import { decodeBatch } from "../../dist/shared/node/point-lines.js";
import { InputFile, readOutput, startCluster, workFolder } from "../../scripts/flink-cluster.js";
import { START, workloadRules, workloadSeconds } from "../workload.js";

const SECONDS = Number(process.argv[2] ?? 8000);
/** For the JVM's compiler. V8 starts cold in each measured job all the same. */
const WARM_UP_SECONDS = Math.ceil(SECONDS / 4);
const POINTS_PER_SECOND = 2000;
const POINTS_PER_RECORD = 125;
const CHECKPOINT_MS = 3000;
const TICKS_PER_CPU_SECOND = 100;
/** A heap that is all resident from the start leaves any growth to V8 and the other native memory. */
const JAVA = ["-Xms512m", "-Xmx512m", "-XX:+AlwaysPreTouch"];
const RUNS = [1, 2].flatMap((parallelism) => ["arrived", "live"].map((mode) => [parallelism, mode]));
/** The two modes do the same work, but that a live job publishes its status every few seconds of plant time. */
const STATUS = { arrived: "without status", live: "with status" };

function* records(seconds) {
  for (const rule of workloadRules()) yield ["control", START, JSON.stringify(firstVersionOf(rule))];
  let arrivedAt = START + 10;
  for (const lines of workloadSeconds(seconds)) {
    for (let i = 0; i < lines.length; i += POINTS_PER_RECORD)
      yield ["points", arrivedAt + i / POINTS_PER_RECORD, lines.slice(i, i + POINTS_PER_RECORD).join("\n")];
    arrivedAt += 1000;
  }
}

function single() {
  const evaluator = Evaluator.create(DEFAULT_TIME_SETTINGS);
  const table = new SeriesTable();
  let [cpuSeconds, transitions, step] = [0, 0, []];
  function take(last) {
    const before = process.cpuUsage();
    for (const entry of step) if (entry.stream === "points") entry.body = decodeBatch(entry.body, table);
    takeIn(evaluator, step, step.at(-1)?.arrivedAt ?? START, { points: 0, setAside: 0 });
    if (last) evaluator.time.finish();
    transitions += evaluator.engine.takeOutput().transitions.map((one) => JSON.stringify(one)).length;
    const { user, system } = process.cpuUsage(before);
    cpuSeconds += (user + system) / 1e6;
    step = [];
  }
  for (const [stream, arrivedAt, body] of records(SECONDS)) {
    if (step.push({ stream, arrivedAt, body }) === 50) take(false);
  }
  take(true);
  return { cpuSeconds, transitions };
}

const folder = workFolder();
const [warmUp, measured] = [WARM_UP_SECONDS, SECONDS].map((seconds, n) => {
  const input = new InputFile(path.join(folder, `input-${n}`));
  for (const record of records(seconds)) input.write(record);
  input.end();
  return input.file;
});

/** All jobs share one JVM, so what one of them fails to free shows in the next. */
const cluster = await startCluster({ folder, taskManagers: 2, java: JAVA });
const proc = (name) => readFileSync(`/proc/${cluster.pid}/${name}`, "utf8");

/** Of the whole cluster: the job manager, the collectors and the compilers too. */
function clusterCpuSeconds() {
  const [user, system] = proc("stat").split(" ").slice(13, 15);
  return (Number(user) + Number(system)) / TICKS_PER_CPU_SECOND;
}

async function runOn(input, parallelism, mode) {
  const output = `${input}-${parallelism}-${mode}`;
  const job = { parallelism, checkpointMs: CHECKPOINT_MS, settings: { mode }, input, output };
  await (await cluster.submit(job)).finished();
  return output;
}

async function onFlink(parallelism, mode) {
  const [cpuBefore, began, megabytes] = [clusterCpuSeconds(), performance.now(), []];
  const sampling = setInterval(
    () => megabytes.push(Number(/VmRSS:\s*(\d+)/.exec(proc("status"))[1]) / 1024),
    100,
  );
  const output = await runOn(measured, parallelism, mode);
  clearInterval(sampling);
  const result = {
    cpuSeconds: clusterCpuSeconds() - cpuBefore,
    wallSeconds: (performance.now() - began) / 1000,
  };
  const fifth = (n) => megabytes.slice((n * megabytes.length) / 5, ((n + 1) * megabytes.length) / 5);
  const peaks = [0, 1, 2, 3, 4].map((n) => Math.round(Math.max(...fifth(n))));
  return { ...result, peaks, transitions: readOutput(output, "transition").length };
}

const points = SECONDS * POINTS_PER_SECOND;
const rate = (seconds) => Math.round(points / seconds).toLocaleString("en");
console.log(`${points.toLocaleString("en")} points, 1,000 rules, on ${cpus().length} × ${cpus()[0].model}`);
const alone = single();
console.log(
  `Single processor, without status: ${rate(alone.cpuSeconds)} points per CPU-second, ${alone.transitions} transitions`,
);
await runOn(warmUp, 2, "live");
for (const [parallelism, mode] of RUNS) {
  const { cpuSeconds, wallSeconds, peaks, transitions } = await onFlink(parallelism, mode);
  console.log(
    `Flink at parallelism ${parallelism}, ${STATUS[mode]}: ${rate(cpuSeconds)} points per CPU-second` +
      ` (${(alone.cpuSeconds / cpuSeconds).toFixed(2)}× the single processor), ${rate(wallSeconds)} a second,` +
      ` ${transitions} transitions\n  Peak resident MB in each fifth of the run: ${peaks.join(", ")}`,
  );
  if (transitions !== alone.transitions) throw new Error("Flink and the single processor disagree.");
}
await cluster.stop();
