// The speed and memory of linewatch on the benchmark workload, beside their targets.
// Usage: npm run bench [-- [--seconds SECONDS_OF_PLANT_TIME] PART...]
// Any file in programs/ is a benchmark of its own: npm run bench -- NAME [ARGUMENT...]
// It needs 5 GB of temporary disk. The default plant time of 1,000 s is 2 million points and 15,475 transitions.
import { spawnSync } from "node:child_process";
import { readdirSync } from "node:fs";
import { cpus } from "node:os";
import path from "node:path";
import { parseArgs } from "node:util";
import { liveFigures } from "./live.js";
import { growthFigures, replayFigures } from "./replay.js";
import { latencyFigures, restartFigures, serveFigures } from "./serve.js";

const PARTS = {
  replay: replayFigures,
  growth: growthFigures,
  serve: serveFigures,
  live: liveFigures,
  latency: latencyFigures,
  restart: restartFigures,
};

const folder = path.join(import.meta.dirname, "programs");
const programs = readdirSync(folder).map((file) => path.parse(file).name);
const [first, ...rest] = process.argv.slice(2);
if (programs.includes(first)) {
  const program = path.join(folder, `${first}.js`);
  process.exit(spawnSync(process.execPath, [program, ...rest], { stdio: "inherit" }).status ?? 1);
}

const { values, positionals } = parseArgs({
  options: { seconds: { type: "string", default: "1000" } },
  allowPositionals: true,
});
const unknown = positionals.find((name) => !(name in PARTS));
if (unknown) {
  throw new Error(`There is no part ${unknown}, only ${[...Object.keys(PARTS), ...programs].join(", ")}.`);
}

console.log(`Node ${process.version}, ${cpus().length} × ${cpus()[0]?.model}`);
for (const name of positionals.length > 0 ? positionals : Object.keys(PARTS)) {
  for await (const { what, value, unit, least, most, detail } of PARTS[name](Number(values.seconds))) {
    const met = least === undefined ? value <= most : value >= least;
    const target = least === undefined ? `at most ${most}` : `at least ${least}`;
    console.log(`${met ? "met   " : "MISSED"} ${what}: ${value.toPrecision(3)}${unit} (${target})`);
    console.log(`         ${detail}`);
  }
}
