// Trends over a year, and exports in each format, from a lake of its own.
// Usage: npm run bench -- export [--days 365] [--points 2000000]
// The year is of 8 signals, of which only the summaries are left. The exported points are of 2,000 signals.
import { parseArgs } from "node:util";
import { tidyLake } from "../../dist/cloud/lake/tidy.js";
import { PastWriter } from "../../dist/cloud/lake/writer.js";
import { openEmbeddedBackend } from "../../dist/cloud/storage/embedded/open.js";
import { pointOf } from "../../dist/shared/model/point.js";
import { DAY_MS, HOUR_MS, MINUTE_MS } from "../../dist/shared/text/duration.js";
import { seededRandom } from "../../dist/shared/util/random.js";
import { count, startServer, temporaryFolder, TOKEN } from "../server.js";

const options = { days: { type: "string", default: "365" }, points: { type: "string", default: "2000000" } };
const { days, points } = parseArgs({ options }).values;
const [dir, random] = [temporaryFolder(), seededRandom(1)];
const end = Math.floor(Date.now() / HOUR_MS) * HOUR_MS;
const signals = (length) =>
  Array.from({ length }, (_, n) => ({ equipmentId: `m${Math.floor(n / 8)}`, tag: `t${n % 8}` }));

const backend = openEmbeddedBackend(dir, console);
async function fill(site, some, from, stepMs) {
  const [writer, meta] = [new PastWriter(backend), { sourceId: `${site}/plc` }];
  for (let timestamp = from; timestamp < end; timestamp += stepMs)
    for (const signal of some)
      writer.add(pointOf({ ...signal, timestamp, value: Math.round(random() * 1000) / 10, meta }));
  await writer.flush();
}
await fill("year", signals(8), end - days * DAY_MS, 10 * MINUTE_MS);
await fill("busy", signals(2000), end - (points / 2000) * 1000, 1000);
await tidyLake(backend, { keepPointsMs: 7 * DAY_MS }, Date.now() + 2 * DAY_MS, new AbortController().signal);
await backend.close();

const server = await startServer([], dir);
async function timed(name, work) {
  const began = performance.now();
  const note = await work();
  console.log(`${name.padEnd(40)}${count(performance.now() - began).padStart(8)} ms  ${note}`);
}
for (const round of ["first", "second"])
  await timed(`8 trends over ${days} days, ${round}`, async () => {
    const body = { site: "year", signals: signals(8), from: end - days * DAY_MS, limit: 2000 };
    return `${(await server.call("POST", "/api/v1/trends", body)).trends[0].times.length} steps each`;
  });
for (const [format, share] of Object.entries({ csv: 1, parquet: 1, xlsx: 0.25 }))
  await timed(`${count(points * share)} points as ${format}`, async () => {
    const from = end - (points / 2000) * 1000 * share;
    const response = await fetch(`${server.url}/api/v1/export?site=busy&from=${from}&format=${format}`, {
      headers: { authorization: `Bearer ${TOKEN}` },
    });
    if (!response.ok) throw new Error(await response.text());
    let [bytes, lines] = [0, 0];
    for await (const chunk of response.body) {
      bytes += chunk.length;
      for (let at = -1; format === "csv" && (at = chunk.indexOf(10, at + 1)) >= 0;) lines += 1;
    }
    if (format === "csv" && lines !== Number(points) + 1) throw new Error(`The file has ${lines} lines.`);
    return `${count(bytes / 1000)} kB`;
  });
const { cpuSeconds, peakMegabytes } = await server.stop();
console.log(`The server took ${cpuSeconds.toFixed(1)} s of CPU, and ${count(peakMegabytes)} MB at its peak.`);
