// The AWS backend on local emulators: rate, memory, latency, calls and takeover. Usage: npm run bench -- aws
// The emulators share the cores: 8 shards on kinesalite, the tables on dynalite, the bus in memory and the rest on
// moto. Most calls are for transitions and alerts, of which the workload has many.
import { writeFileSync } from "node:fs";
import { cpus } from "node:os";
import path from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { createResources } from "../../dist/cloud/storage/aws/init.js";
import { kinesisUplink } from "../../dist/edge/uplinks/kinesis/uplink.js";
import { startAwsProxy } from "../../scripts/aws-proxy.js";
import { awsEnvironment, startDynalite, startEmulators, withoutAws } from "../../scripts/emulators.js";
import { memoryBus } from "../bus.js";
import { count, startServer, temporaryFolder, timeUntil } from "../server.js";
import { workloadRules, workloadSeconds } from "../workload.js";

const SHARDS = 8;
const POINTS_PER_PLANT_SECOND = 2000;
const never = new AbortController().signal;

const emulators = await startEmulators();
const dynalite = await startDynalite();
const proxy = await startAwsProxy({ ...emulators.urls, dynamodb: dynalite.url });
const bus = memoryBus();
proxy.intercept = (call) => (call.operation.endsWith("TimeToLive") ? { body: {} } : bus(call));
const dir = temporaryFolder();
process.env = {
  ...withoutAws(),
  AWS_SDK_JS_NODE_VERSION_SUPPORT_WARNING_DISABLED: "true",
  ...awsEnvironment(proxy.urls),
};

async function serve() {
  const server = await startServer([
    "--backend",
    "aws",
    "--prefix",
    "bench",
    "--rules",
    path.join(dir, "rules.json"),
  ]);
  return { ...server, leads: () => server.log().includes("holds the lease.") };
}

const uplink = kinesisUplink({ stream: "bench-points" });
const plant = workloadSeconds(Infinity, { start: Date.now() - 3_600_000 });
let pointsSent = 0;

let [probes, probePoints] = [0, 0];

/** A second site, which is live. Its heartbeats move the global watermark, past which the plant's points are late. */
async function sendLive(timestamp, values = {}) {
  const lines = Object.entries({ ...values, $heartbeat: null }).map(([tag, value]) =>
    JSON.stringify({
      timestamp,
      equipmentId: "probe",
      tag,
      value,
      meta: { sequenceNumber: probePoints++, flags: ["Wmk"] },
    }),
  );
  await uplink.send(lines, never);
  pointsSent += lines.length;
}

/** Sends `plantSeconds` of the workload at `speed` times the plant's own. */
async function send(plantSeconds, speed, meanwhile) {
  const began = performance.now();
  for (let second = 1; second <= plantSeconds; second += 1) {
    await uplink.send(plant.next().value, never);
    pointsSent += POINTS_PER_PLANT_SECOND;
    if (second % speed === 0) await meanwhile?.();
    await sleep(Math.max(0, began + (second * 1000) / speed - performance.now()));
  }
}

/** The seconds from putting a point that changes a rule's state until the history has the transition. */
async function probe(server) {
  const timestamp = Date.now();
  await sendLive(timestamp, { on: probes++ % 2 });
  const found = async () =>
    (await server.call("GET", `/api/v1/transitions?ruleId=probe&from=${timestamp}`)).items.length > 0;
  await timeUntil(found, 100);
  return (Date.now() - timestamp) / 1000;
}

const caughtUp = (server) =>
  timeUntil(async () => (await server.metric("linewatch_points_read_total")) >= pointsSent, 200);

async function measureLatency(server) {
  await send(10, Infinity);
  await caughtUp(server);
  await probe(server);
  const latencies = [];
  let sending = true;
  const load = send(60, 1).finally(() => (sending = false));
  while (sending) {
    await sleep(Math.random() * 500);
    latencies.push(await probe(server));
  }
  await load;
  latencies.sort((a, b) => a - b);
  const [median, worst] = [latencies[latencies.length >> 1], latencies.at(-1)];
  console.log(
    `Put to history at 2,000 points a second: median ${median.toFixed(2)} s, worst ${worst.toFixed(2)} s of ${latencies.length}`,
  );
}

async function measureLoad(server) {
  proxy.counts.clear();
  const [before, began] = [pointsSent, performance.now()];
  await send(600, 10, () => sendLive(Date.now()));
  const behind = await caughtUp(server);
  const [points, seconds] = [pointsSent - before, (performance.now() - began) / 1000];
  console.log(
    `Offered 20,000 points a second for 60 s: ${count(points / seconds)} processed a second, ${behind.toFixed(1)} s behind at the end`,
  );
  // The history trails on the emulators, and its calls belong to these points.
  await probe(server);
  const calls = [...proxy.counts]
    .sort(([, a], [, b]) => b - a)
    .map(([name, calls]) => `${name} ${count((calls * 1e6) / points)}`);
  console.log(
    `AWS calls per million points, until the history had caught up ${count((performance.now() - began) / 1000 - seconds)} s later:`,
  );
  console.log(`  ${calls.join("\n  ")}`);
}

try {
  const probeRule = {
    id: "probe",
    equipmentId: "probe",
    site: "probe",
    groups: [{ id: "g", states: [{ state: "WARNING", when: { tag: "on", op: "==", value: 1 } }] }],
  };
  writeFileSync(path.join(dir, "rules.json"), JSON.stringify([...workloadRules(), probeRule]));
  await createResources("bench", SHARDS, () => {});
  console.log(
    `${SHARDS} shards on kinesalite, tables on dynalite, the bus in memory, the rest on moto; Node ${process.version}, ${cpus().length} cores of ${cpus()[0]?.model}`,
  );

  const first = await serve();
  await measureLatency(first);
  await measureLoad(first);

  const second = await serve();
  const stopped = first.stop();
  console.log(
    `A standby processes ${(await timeUntil(second.leads, 20)).toFixed(1)} s after a clean stop was asked for`,
  );
  const { peakMegabytes, cpuSeconds } = await stopped;
  console.log(
    `The first processor's peak memory: ${count(peakMegabytes)} MB; ${count(pointsSent / cpuSeconds)} points per CPU-second over its life`,
  );

  const third = await serve();
  await sleep(2000);
  second.child.kill("SIGKILL");
  console.log(`A standby processes ${(await timeUntil(third.leads, 20)).toFixed(1)} s after a SIGKILL`);
} finally {
  proxy.stop();
  await Promise.all([emulators.stop(), dynalite.stop()]);
}
process.exit();
