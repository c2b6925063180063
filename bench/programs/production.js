// A year of 50 lines, and what recording them costs `serve`.
// Usage: npm run bench -- production [year|serve] [--days 365] [--seconds 600] [--rounds 3]
// year: ten sites with three shifts, five machines a line, two products, and a fault about every quarter of an hour.
// One site's days are summed from their samples, and the others hold copies. Each figure is the median of three, after
// a first request.
// serve: adds the lines' states and two counters a line at 1 Hz to the workload, and feeds the same points with and
// without production set up, in turn.
import { parseArgs } from "node:util";
import pLimit from "p-limit";
import { Catalog } from "../../dist/cloud/documents/catalog.js";
import { listInputs, signalName } from "../../dist/cloud/production/figures/inputs.js";
import { Production } from "../../dist/cloud/production/production.js";
import { inputRecords } from "../../dist/cloud/production/recorder/input-records.js";
import { Summing } from "../../dist/cloud/production/recorder/summing.js";
import { SampleStore } from "../../dist/cloud/production/store/sample-store.js";
import { SiteCoverage } from "../../dist/cloud/production/store/site-coverage.js";
import { Collection, keyOf } from "../../dist/cloud/storage/collection.js";
import { openEmbeddedBackend } from "../../dist/cloud/storage/embedded/open.js";
import { seededRandom } from "../../dist/shared/util/random.js";
import { rulesFile } from "../replay.js";
import { count, startServer, temporaryFolder, timeUntil } from "../server.js";
import { workloadRules, workloadSeconds } from "../workload.js";

const DAY = 86_400_000;
const [SITES, LINES_A_SITE, MACHINES, LEAD] = [10, 5, 5, 2];
const SHIFTS = [
  { id: "early", from: "06:00", to: "14:00" },
  { id: "late", from: "14:00", to: "22:00" },
  { id: "night", from: "22:00", to: "06:00" },
];

const number = (usual) => ({ type: "string", default: String(usual) });
const { values, positionals } = parseArgs({
  options: { days: number(365), seconds: number(600), rounds: number(3) },
  allowPositionals: true,
});
const median = (all) => all.toSorted((a, b) => a - b)[all.length >> 1];
const range = (length) => Array.from({ length }, (_, n) => n);

const describeLine = (l) => ({
  id: `line-${l}`,
  lead: `machine-${l * MACHINES + LEAD}`,
  production: {
    total: "bottles",
    rejects: "rejects",
    rate: { by: "product", values: { A: 36_000, B: 48_000 } },
  },
  machines: range(MACHINES).map((m) => ({
    id: `machine-${l * MACHINES + m}`,
    activity: { tag: "state", preset: "weihenstephan" },
  })),
});

/** A line's `[time, machine, tag, value]`, with a fault about every quarter of an hour. Its counters come at each step. */
function* simulate(l, from, to, stepMs) {
  const random = seededRandom(1 + l + (from % 1e9));
  const states = range(MACHINES).map(() => "");
  let [fault, bottles] = [{ machine: 0, from: 0, to: from }, (from / 100) % 2 ** 31];
  for (let time = from; time < to; time += stepMs) {
    if (time >= fault.to + 60_000) {
      const start = time + random() * 1_500_000;
      fault = { machine: Math.floor(random() * MACHINES), from: start, to: start + random() ** 2 * 400_000 };
    }
    const isRefresh = (time - from) % 60_000 === 0;
    for (let m = 0; m < MACHINES; m += 1) {
      const at = time - 10_000 * Math.abs(m - fault.machine);
      const stands = m === fault.machine ? "Equipment Failure" : m < fault.machine ? "Tailback" : "Lack";
      const state = at >= fault.from && at < fault.to ? stands : "Operating";
      if (state !== states[m] || isRefresh) yield [time, m, "state", (states[m] = state)];
    }
    if (states[LEAD] === "Operating") bottles += Math.round((stepMs / 100) * (0.9 + 0.1 * random()));
    yield [time, LEAD, "bottles", bottles];
    yield [time, LEAD, "rejects", Math.floor(bottles / 200)];
    if (isRefresh) yield [time, LEAD, "product", Math.floor(time / (10 * 3_600_000)) % 2 ? "A" : "B"];
  }
}

async function storeSamples({ records }, site, from, to, stepMs) {
  const inputs = listInputs(site);
  for (const l of range(LINES_A_SITE)) {
    const samples = new Map();
    for (const [time, m, tag, value] of simulate(l, from, to, stepMs)) {
      const name = `machine-${l * MACHINES + m}/${tag}`;
      if (!samples.has(name)) samples.set(name, { origin: { sender: site.id, signal: name }, all: [] });
      const { origin, all } = samples.get(name);
      all.push({ time, value, sequenceNumber: all.length, origin });
    }
    await Promise.all(
      inputs.map((input) =>
        new SampleStore(records, input).add(samples.get(signalName(input))?.all ?? [], pLimit(Infinity)),
      ),
    );
  }
}

/** One site's days are summed from their samples, and the others get copies. The days at both ends are at 1 Hz everywhere. */
async function fillYear(dir, from, to) {
  const backend = openEmbeddedBackend(dir, console);
  const { records } = backend;
  const lines = range(LINES_A_SITE).map(describeLine);
  const sites = range(SITES).map((s) => ({
    id: `plant-${s}`,
    timezone: "Europe/Berlin",
    shifts: SHIFTS,
    lines,
  }));
  const catalog = new Catalog(backend);
  await catalog.change(
    sites.map((content) => ({ kind: "sites", id: content.id, content })),
    { author: "bench" },
  );
  const [head, tail] = [from + 2 * 3_600_000, to - 3 * 3_600_000];
  for (let time = head; time < tail; time += 7 * DAY)
    await storeSamples(backend, sites[0], time, Math.min(tail, time + 7 * DAY), 30_000);
  for (const site of sites) {
    await storeSamples(backend, site, from - 5 * 3_600_000, head, 1000);
    await storeSamples(backend, site, tail, to, 1000);
    await inputRecords(records).put(
      listInputs(site).map((input) => ({ id: input.key, value: { input, state: "filled" } })),
    );
    const known = await SiteCoverage.load(records, site.id);
    const machines = lines.flatMap((line) => line.machines.map(({ id }) => id));
    Object.assign(known.sender(site.id), {
      machines,
      disciplined: true,
      earliest: from - 5 * 3_600_000,
      latest: to,
      knownUntil: to,
    });
    await known.save();
  }
  const began = performance.now();
  const figures = await new Production(records, catalog.fleet.sites).open(sites[0]);
  for (const line of lines) {
    const summing = new Summing(records, sites[0].id, line.id);
    while (summing.dueAt === 0) await summing.step(figures, line, 0);
  }
  console.log(
    `Summing a line's day: ${((performance.now() - began) / lines.length / ((to - from) / DAY)).toFixed(1)} ms`,
  );
  for (const kind of ["production-months", "production-days", "production-hours", "production-activity"]) {
    for (const { id } of lines) {
      const days = await new Collection(records, keyOf(kind, sites[0].id, id)).all();
      for (const site of sites.slice(1)) await new Collection(records, keyOf(kind, site.id, id)).put(days);
    }
  }
  await backend.close();
}

async function year(days) {
  const [dir, to] = [temporaryFolder(), Math.floor(Date.now() / 1000) * 1000];
  const from = to - days * DAY;
  await fillYear(dir, from, to);
  const server = await startServer([], dir);
  const stretch = `from=${from}&to=${to}`;
  for (const route of [
    `production?${stretch}&by=line`,
    `production?${stretch}&by=site,month,product`,
    `production?${stretch}&by=shift&site=plant-0&line=line-0`,
    `production/causes?${stretch}&site=plant-0&line=line-0`,
    `stops?from=${to - Math.min(30, days) * DAY}&to=${to}`,
    "production/live?site=plant-0",
  ]) {
    const times = [];
    let answer;
    for (let round = 0; round < 4; round += 1) {
      const began = performance.now();
      answer = await server.call("GET", `/api/v1/figures/${route}`);
      times.push(performance.now() - began);
    }
    const rows = (answer.periods ?? answer.items ?? answer.lines).length;
    console.log(
      `${route.replace(/from=\d+&to=\d+&?/, "")}: ${count(median(times.slice(1)))} ms, the first time ${count(times[0])} ms; ${count(rows)} rows`,
    );
  }
  await server.stop();
}

/** The usual workload, with each line's states and two counters at 1 Hz added. They are sent with or without production. */
async function serve(seconds, rounds) {
  const start = (Math.floor(Date.now() / 1000) - seconds) * 1000;
  const end = start + (seconds - 1) * 1000;
  const bodies = Array.from(workloadSeconds(seconds, { start, heartbeats: "last" }));
  const lines = range(SITES * LINES_A_SITE).map(describeLine);
  for (const l of lines.keys()) {
    let sequenceNumber = 0;
    for (const [timestamp, m, tag, value] of simulate(l, start, end + 1, 1000)) {
      const meta = { sourceId: `plant/line-${l}`, sequenceNumber: sequenceNumber++ };
      bodies[(timestamp - start) / 1000].push(
        JSON.stringify({ timestamp, equipmentId: `machine-${l * MACHINES + m}`, tag, value, meta }),
      );
    }
  }
  const [points, requests] = [
    bodies.reduce((sum, body) => sum + body.length, 0),
    bodies.map((body) => [body.join("\n")]),
  ];
  const plain = lines.map(({ id, machines }) => ({
    id,
    machines: machines.map((machine) => ({ id: machine.id })),
  }));
  const runs = [[], []];
  for (let n = 0; n < 2 * rounds; n += 1) {
    const server = await startServer(["--rules", rulesFile(workloadRules())]);
    await server.call("PUT", "/api/v1/sites/plant", { lines: n % 2 ? lines : plain });
    const began = performance.now();
    for (const request of requests) await server.post(request);
    await timeUntil(
      async () =>
        (await server.call("GET", "/api/v1/transitions?order=newest&limit=1")).items[0]?.timestamp >=
        end - 1000,
      10,
    );
    const rate = points / ((performance.now() - began) / 1000);
    if (n % 2)
      await timeUntil(
        async () =>
          (await server.call("GET", "/api/v1/figures/production/live?line=line-49")).lines[0].knownUntil ===
          end,
        1000,
      );
    runs[n % 2].push({ rate, ...(await server.stop()) });
  }
  const [without, recording] = runs.map((all) => ({
    rate: median(all.map(({ rate }) => rate)),
    cpu: median(all.map(({ cpuSeconds }) => cpuSeconds)),
  }));
  const percent = (share) => `${(100 * share).toFixed(1)}%`;
  console.log(
    `serve without production: ${count(without.rate)} points a second, ${without.cpu.toFixed(1)} s of CPU`,
  );
  console.log(
    `With 50 lines it loses ${percent(1 - recording.rate / without.rate)} of its rate, and takes ${percent(recording.cpu / without.cpu - 1)} more CPU`,
  );
}

if (positionals[0] !== "serve") await year(Number(values.days));
if (positionals[0] !== "year") await serve(Number(values.seconds), Number(values.rounds));
