// The size of the lake, what recording costs, and the speed of SQL. Usage: npm run bench -- lake [--points MILLIONS]
// It records a day of 145 machines, merges and summarises it, and asks a server over HTTP. Each query is the median of
// three, with its process already started. DuckDB by itself runs the same query on the same files, in a new database
// with as many threads, and its time leaves out turning the rows into JSON.
import { readdirSync, statSync } from "node:fs";
import path from "node:path";
import { parseArgs } from "node:util";
import { DuckDBInstance } from "@duckdb/node-api";
import { AD_HOC } from "../../dist/cloud/lake/sql/pool.js";
import { fillLake, HOUR } from "../lake.js";
import { count, startServer, temporaryFolder } from "../server.js";

const { values } = parseArgs({ options: { points: { type: "string", default: "100" } } });
const DAY = 24 * HOUR;
const RUNS = 3;
// A day of a point a second, from as many machines of 8 tags as give that many points.
const machines = Math.ceil((Number(values.points) * 1e6) / (8 * 86_400));
const start = (Math.floor(Date.now() / DAY) - 2) * DAY;
const dir = temporaryFolder();

const { points, recordingMs, upkeepMs } = await fillLake(dir, 86_400, { machines, start });
function bytesAPoint(folder) {
  const sizes = readdirSync(path.join(dir, folder), { recursive: true })
    .filter((name) => name.endsWith(".parquet"))
    .map((name) => statSync(path.join(dir, folder, name)).size);
  return (sizes.reduce((a, b) => a + b) / points).toFixed(2);
}
const micros = (ms) => ((1000 * ms) / points).toFixed(2);
console.log(`${count(points)} points of ${machines} machines`);
console.log(
  `Bytes a point: ${bytesAPoint("lake/points")}; with the summaries ${bytesAPoint("lake")} (at most 3)`,
);
console.log(
  `µs a point on the lake's thread: recording ${micros(recordingMs)}, merging and summarising ${micros(upkeepMs)}`,
);

async function timeOf(work) {
  const began = performance.now();
  await work();
  return performance.now() - began;
}
const median = (times) => times.toSorted((a, b) => a - b)[times.length >> 1];
const server = await startServer([], dir);
const ask = (query) => server.call("POST", "/api/v1/sql", { query, from: start, to: start + DAY });
console.log(`The first query, which starts the process: ${count(await timeOf(() => ask("SELECT 1")))} ms`);

/** In a database of its own each time, like a run of the program, with as many threads as a query gets. */
async function askDuckDb(query) {
  const instance = await DuckDBInstance.create(":memory:", { threads: String(AD_HOC.threads) });
  const connection = await instance.connect();
  await connection.run("SET TimeZone = 'UTC'");
  const files = `read_parquet('${dir}/lake/points/*/*/*.parquet')`;
  const took = await timeOf(() => connection.runAndReadAll(query.replace("FROM points", `FROM ${files}`)));
  instance.closeSync();
  return took;
}

const ofOneTag = `FROM points WHERE equipment_id = 'machine-${machines >> 1}' AND tag = 'tag_3'`;
for (const [what, query] of [
  ["One tag over a day, every point (under 300 ms)", `SELECT time, value ${ofOneTag} ORDER BY time`],
  [
    "One tag over a day, by minute",
    `SELECT time_bucket(INTERVAL 1 MINUTE, time), avg(value) ${ofOneTag} GROUP BY ALL`,
  ],
  [
    "A mean by machine and hour (within 1.5×)",
    "SELECT equipment_id, time_bucket(INTERVAL 1 HOUR, time), avg(value) FROM points GROUP BY ALL",
  ],
]) {
  const [ours, theirs] = [[], []];
  for (let run = 0; run < RUNS; run += 1) {
    ours.push(await timeOf(() => ask(query)));
    theirs.push(await askDuckDb(query));
  }
  const ratio = (median(ours) / median(theirs)).toFixed(2);
  console.log(`${what}: ${count(median(ours))} ms, ${ratio}× DuckDB's own ${count(median(theirs))} ms`);
}
const trueMean = "SELECT equipment_id, time, sum(mean * seconds) / sum(seconds) FROM hours GROUP BY ALL";
console.log(
  `A true mean by machine and hour, from the summaries: ${count(await timeOf(() => ask(trueMean)))} ms`,
);
await server.stop();
