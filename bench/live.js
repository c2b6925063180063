// `serve` beside live peers. Each gets the workload in real time, since Prometheus evaluates by the clock. It needs
// Linux, and `prometheus` on the PATH.
// Each one's CPU time is taken over 40 s, after 30 s of warm-up. Node-RED must find the same transitions. At this low
// rate, the status that `serve` builds every second costs more than the points do.
import assert from "node:assert/strict";
import { spawn } from "node:child_process";
import { once } from "node:events";
import { readFileSync } from "node:fs";
import path from "node:path";
import { text } from "node:stream/consumers";
import { setTimeout as sleep } from "node:timers/promises";
import { startPrometheus } from "./prometheus.js";
import { assertSameTransitions, installPeers, rulesFile, transitionsIn } from "./replay.js";
import { historyOf } from "./serve.js";
import { count, startServer } from "./server.js";
import { workloadPoints, workloadRules, workloadSeconds } from "./workload.js";

const [WARM_UP_SECONDS, SECONDS] = [30, 40];
const POINTS_A_SECOND = 2000;
const TICKS_PER_CPU_SECOND = 100;

function cpuSeconds({ pid }) {
  const [user, system] = readFileSync(`/proc/${pid}/stat`, "utf8").split(" ").slice(13, 15);
  return (Number(user) + Number(system)) / TICKS_PER_CPU_SECOND;
}

async function startNodeRed(rules) {
  const program = path.join(import.meta.dirname, "peers/node-red-live.js");
  const child = spawn(process.execPath, [program, rules], { stdio: ["ignore", "pipe", "inherit"] });
  process.prependOnceListener("exit", () => child.kill("SIGKILL"));
  const url = `http://127.0.0.1:${Number(await once(child.stdout, "data"))}/points`;
  const output = text(child.stdout);
  return {
    child,
    send: (lines) => fetch(url, { method: "POST", body: lines.join("\n") }),
    stop: async () => child.kill("SIGTERM") && transitionsIn({ output: await output }),
  };
}

export async function* liveFigures() {
  installPeers();
  const rules = rulesFile(workloadRules());
  const [server, nodeRed] = [await startServer(["--rules", rules]), await startNodeRed(rules)];
  const prometheus = await startPrometheus(workloadRules());
  const readCpu = () => [server, nodeRed, prometheus].map(({ child }) => cpuSeconds(child));

  // Only the last second has heartbeats, which the peers have no use for.
  const [seconds, options] = [WARM_UP_SECONDS + SECONDS, { start: Date.now() + 1000, heartbeats: "last" }];
  const [points, texts] = [workloadPoints(seconds, options), workloadSeconds(seconds, options)];
  let before;
  for (let second = 0; second < seconds; second += 1) {
    await sleep(options.start + second * 1000 - Date.now());
    if (second === WARM_UP_SECONDS) before = readCpu();
    const lines = texts.next().value;
    await server.post(lines);
    await nodeRed.send(lines.slice(0, POINTS_A_SECOND));
    await prometheus.send(points.next().value);
  }
  await sleep(1000);
  const [own, ...peers] = readCpu().map((after, n) => (SECONDS * POINTS_A_SECOND) / (after - before[n]));

  assertSameTransitions("Node-RED", await nodeRed.stop(), await historyOf(server));
  assert.ok(
    (await prometheus.stop()).some(
      ({ state, labels }) => state === "firing" && labels.alertname === "WARNING",
    ),
  );
  await server.stop();
  for (const [n, [name, least]] of Object.entries({ "Node-RED": 10, Prometheus: 2 }).entries()) {
    const detail = `${count(own)} points per CPU-second against ${count(peers[n])}`;
    yield { what: `serve against ${name}, live`, value: own / peers[n], unit: "×", least, detail };
  }
}
