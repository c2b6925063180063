// The time and the peak memory of `replay` on a large CSV file.
// Usage: npm run bench -- csv [MEGABYTES]
// The file is wide: 25 machines with 8 numeric tags and one of text, one machine after the other, so its points must be
// sorted. The whole process's peak memory is divided by the number of points.
import { spawnSync } from "node:child_process";
import { appendFileSync, writeFileSync } from "node:fs";
import { cpus } from "node:os";
import path from "node:path";
import { seededRandom } from "../../dist/shared/util/random.js";
import { count, PROGRAM, temporaryFolder } from "../server.js";
import { START, workloadRules } from "../workload.js";

const MACHINES = 25;
const TAGS = Array.from({ length: 8 }, (_, n) => `tag_${n}`);
const MODES = ["running at full speed", "waiting for bottles", "cleaning in place"];

/** A row for each machine and second. One machine follows the other, so the file is out of order. */
function writeTable(file, bytes) {
  const random = seededRandom(1);
  writeFileSync(file, `time,equipment,${TAGS.join(",")},mode\n`);
  let rows = 0;
  for (let machine = 0, written = 0; machine < MACHINES; machine += 1) {
    let values = TAGS.map(() => random() * 100);
    for (let second = 0; written < (bytes * (machine + 1)) / MACHINES;) {
      let text = "";
      for (const end = second + 1000; second < end; second += 1, rows += 1) {
        values = values.map((value) => Math.min(100, Math.max(0, value + random() * 4 - 2)));
        const time = new Date(START + second * 1000).toISOString().slice(0, 19);
        const numbers = values.map((value) => Math.round(value * 100) / 100);
        text += `${time},machine-${machine},${numbers.join(",")},${MODES[(second >> 10) % MODES.length]}\n`;
      }
      appendFileSync(file, text);
      written += text.length;
    }
  }
  return rows * (TAGS.length + 1);
}

const megabytes = Number(process.argv[2] ?? 1024);
const dir = temporaryFolder();
const [rulesFile, input] = [path.join(dir, "rules.json"), path.join(dir, "points.csv")];
const rules = workloadRules(MACHINES).filter((_, n) => n % 4 === 0);
writeFileSync(rulesFile, JSON.stringify(rules));
console.error(`Writing ${count(megabytes)} MB…`);
const points = writeTable(input, megabytes * 2 ** 20);

const began = performance.now();
const usage = new URL("../report-usage.js", import.meta.url);
const run = spawnSync(
  process.execPath,
  ["--import", usage, PROGRAM, "replay", "--rules", rulesFile, input, "--format", "jsonl"],
  {
    stdio: ["ignore", "ignore", "inherit", "pipe"],
    encoding: "utf8",
  },
);
if (run.status !== 0) throw new Error("replay failed");
const { cpuSeconds, peakMegabytes } = JSON.parse(run.output[3]);
console.log(
  `${count(megabytes)} MB, ${count(points)} points, ${rules.length} rules; Node ${process.version}, ${cpus()[0]?.model}`,
);
console.log(
  `${count((performance.now() - began) / 1000)} s, ${count(cpuSeconds)} CPU-seconds, ${count(points / cpuSeconds)} points per CPU-second`,
);
console.log(
  `${count(peakMegabytes)} MB at the peak, ${((peakMegabytes * 2 ** 20) / points).toFixed(1)} bytes a point`,
);
