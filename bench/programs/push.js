// How long other requests wait while rules are pushed, under a heap of 256 MB. Usage: npm run bench -- push [RULES]
// They go to a site of 500 machines: as written rules with misspelt machines and tags, and as two templates; each as a
// dry run and for real.
import { setTimeout as sleep } from "node:timers/promises";
import { count, startServer } from "../server.js";
import { workloadRules } from "../workload.js";

const MACHINES = 500;
const size = Number(process.argv[2] ?? 1000);
process.env.NODE_OPTIONS = "--max-old-space-size=256";
const server = await startServer();

const machines = Array.from({ length: MACHINES }, (_, n) => ({
  id: `filler-${n}`,
  type: "filler",
  tags: Object.fromEntries(Array.from({ length: 40 }, (_, tag) => [`temperature_${tag}`, {}])),
}));
await server.call("PUT", "/api/v1/sites/plant", { machines });

// No rule's machine or tags are in the registry, so each is searched for what it may have meant.
const rules = workloadRules(size / 4).map((rule, n) => ({
  ...rule,
  site: "plant",
  equipmentId: `${n % 2 ? "filler" : "filter"}-${n % MACHINES}`,
}));
const templates = Array.from({ length: size / MACHINES }, (_, n) => ({
  id: `t${n}`,
  extends: "out-of-range",
  types: ["filler"],
  parameters: { high: { default: 80 } },
}));

async function push(kind, contents, dryRun) {
  const changes = contents.map((content) => ({ kind, id: content.id, content }));
  const began = performance.now();
  let [tookMs, longestMs] = [undefined, 0];
  const pushed = server.call("POST", "/api/v1/changes", { dryRun, changes });
  const timed = pushed.finally(() => (tookMs = performance.now() - began));
  while (tookMs === undefined) {
    const asked = performance.now();
    await server.call("GET", "/api/v1/tokens");
    longestMs = Math.max(longestMs, performance.now() - asked);
    await sleep(5);
  }
  await timed;
  const what = `${count(size)} rules${kind === "rules" ? "" : " from templates"}${dryRun ? ", as a dry run" : ""}`;
  console.log(`${what}: ${count(tookMs)} ms; another request waited ${count(longestMs)} ms at most`);
}

for (const dryRun of [true, false]) await push("rules", rules, dryRun);
for (const dryRun of [true, false]) await push("templates", templates, dryRun);
console.log(`Peak memory: ${count((await server.stop()).peakMegabytes)} MB`);
