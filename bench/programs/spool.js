// How fast a backlog drains into a real server, and what a deep spool costs the agent.
// Usage: node bench/programs/spool.js [POINTS in the deep spool]
// The backlog is 200,000 points of 50 tags. The agent is then started, with its PLC and uplink down, on an empty spool
// and on a deep one.
import { spawn } from "node:child_process";
import { once } from "node:events";
import { writeFileSync } from "node:fs";
import path from "node:path";
import { text } from "node:stream/consumers";
import { setTimeout as sleep } from "node:timers/promises";
import { Reporter } from "../../dist/edge/reporter.js";
import { freePort } from "../../dist/edge/simulator/free-port.js";
import { Spool } from "../../dist/edge/spool/spool.js";
import { count, PROGRAM, startServer, temporaryFolder, timeUntil, TOKEN } from "../server.js";

const DEEP = Number(process.argv[2] ?? 10_000_000);
const BACKLOG = 200_000;
/** The recording: 50 tags that change at each poll, four polls a second. */
const TAGS = Array.from({ length: 50 }, (_, i) => `tag_${i}`);
const POLL_MS = 250;
const recordedSeconds = (points) => ((points / (TAGS.length + 1)) * POLL_MS) / 1000;

function recorded(points) {
  const dir = temporaryFolder();
  const spool = Spool.open(path.join(dir, "spool"), 10e9, console);
  let now = Math.floor(Date.now() - recordedSeconds(points + 5000) * 1000);
  const reporter = new Reporter({ sourceId: "plant/plc", equipmentId: "m", tags: {} }, now);
  const drafts = [];
  for (let stored = 0; stored < points;) {
    while (drafts.length < Math.min(4000, points - stored)) {
      now += POLL_MS;
      const readings = TAGS.map((tag) => ({ tag, value: (now % 9973) / 10, quality: "Ok" }));
      drafts.push(...reporter.changes(readings, now), ...reporter.heartbeat(now, 0));
    }
    stored += drafts.splice(0, spool.append(drafts)).length;
  }
  spool.close();
  return dir;
}

/** Its PLC is down, so its first word in the log marks the end of its start. */
async function startAgent(dir, url) {
  const file = path.join(dir, "agent.yaml");
  const source = {
    id: "plc",
    type: "s7",
    equipmentId: "m",
    host: "127.0.0.1",
    port: await freePort(),
    tags: { tag_0: "MW0" },
  };
  const uplink = { type: "http", url, token: TOKEN };
  writeFileSync(
    file,
    JSON.stringify({ site: "plant", spool: { maxSize: "10GB" }, uplink, sources: [source] }),
  );
  const began = performance.now();
  const usage = new URL("../report-usage.js", import.meta.url);
  const child = spawn(process.execPath, ["--import", usage, PROGRAM, "edge", "--config", file], {
    stdio: ["ignore", "ignore", "pipe", "pipe"],
  });
  process.prependOnceListener("exit", () => child.kill("SIGKILL"));
  const used = text(child.stdio[3]);
  await once(child.stderr, "data");
  return {
    startSeconds: (performance.now() - began) / 1000,
    async stop() {
      child.kill("SIGTERM");
      return JSON.parse(await used);
    },
  };
}

const server = await startServer();
const draining = await startAgent(recorded(BACKLOG), server.url);
const released = async () => (await server.call("GET", "/api/v1/status")).senders[0]?.released ?? 0;
const seconds = await timeUntil(async () => (await released()) >= BACKLOG, 100);
const [agentUsed, serverUsed] = await Promise.all([draining.stop(), server.stop()]);
console.log(
  `Drain: ${count(BACKLOG / seconds)} points a second, ${count(recordedSeconds(BACKLOG) / seconds)} times as fast as recorded`,
);
console.log(
  `CPU time, with their starts: agent ${agentUsed.cpuSeconds.toFixed(1)} s, server ${serverUsed.cpuSeconds.toFixed(1)} s`,
);

for (const points of [0, DEEP]) {
  const agent = await startAgent(recorded(points), `http://127.0.0.1:${await freePort()}`);
  await sleep(3000);
  const { peakMegabytes } = await agent.stop();
  console.log(
    `${count(points)} points spooled: start ${agent.startSeconds.toFixed(2)} s, peak ${count(peakMegabytes)} MB`,
  );
}
