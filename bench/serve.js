// `serve` on the embedded backend with its default settings, fed over HTTP from this process.
// BASELINE may name the `dist/cli/main.js` of another build, to compare with.
// `serve` sends one request after the other, each a second of the plant. The rate is by the clock, and the history must
// equal `replay`. The leader's thread bounds it, mostly waiting for memory. The four threads have a heap each.
// `latency` runs the workload at ten times its pace for 60 s, and polls the history's route. It counts from when a
// request was due, and leaves out the first 5 s.
import { rmSync } from "node:fs";
import { setTimeout as sleep } from "node:timers/promises";
import { measure, medians } from "./measure.js";
import { assertSameTransitions, parseOf, pointsFile, replayOf, rulesFile, transitionsIn } from "./replay.js";
import { count, startServer, timeUntil } from "./server.js";
import { workloadRules, workloadSeconds } from "./workload.js";

const LIVE_POINTS_A_SECOND = 20_000;
const LIVE_SECONDS = 60;

/** The workload ends about now, so that nothing is old enough for the archive. */
const endingNow = (seconds) => ({ start: (Math.floor(Date.now() / 1000) - seconds) * 1000 });

export async function historyOf(server) {
  const all = [];
  for (let cursor = ""; cursor !== null;) {
    const { items, next } = await server.call("GET", `/api/v1/transitions?limit=1000${cursor}`);
    all.push(...items);
    cursor = next ? `&cursor=${encodeURIComponent(next)}` : null;
  }
  return all;
}

async function historyReaches(server, timestamp) {
  const { items } = await server.call("GET", "/api/v1/transitions?order=newest&limit=1");
  return items[0]?.timestamp >= timestamp;
}

/** Posts one request after the other. Gives the seconds until the history has a transition of the last instant. */
async function feed(server, requests, end) {
  const began = performance.now();
  for (const lines of requests) await server.post(lines);
  await timeUntil(() => historyReaches(server, end), 10);
  return (performance.now() - began) / 1000;
}

export async function* serveFigures(seconds) {
  const [rules, options] = [rulesFile(workloadRules()), { ...endingNow(seconds), heartbeats: "last" }];
  const input = pointsFile(seconds, options);
  const [parse] = medians([parseOf(input)], 3);
  const wanted = transitionsIn(measure(...replayOf(rules, input)));
  rmSync(input.file);

  const server = await startServer(["--rules", rules]);
  const bodies = Array.from(workloadSeconds(seconds, options), (lines) => [lines.join("\n")]);
  const took = await feed(server, bodies, wanted.at(-1).timestamp);
  assertSameTransitions("serve", await historyOf(server), wanted);
  const { cpuSeconds, peakMegabytes } = await server.stop();
  yield {
    what: "serve, from HTTP to history, against JSON.parse alone",
    value: parse.cpuSeconds / took,
    unit: "×",
    least: 0.4,
    detail:
      `${count(input.points / took)} points a second by the clock; ` +
      `${(parse.cpuSeconds / cpuSeconds).toFixed(2)}× by CPU time, start and stop included; the same transitions`,
  };
  if (process.env.BASELINE) {
    const earlier = await startServer(["--rules", rules], undefined, process.env.BASELINE);
    const tookEarlier = await feed(earlier, bodies, wanted.at(-1).timestamp);
    await earlier.stop();
    const detail = `it takes ${count(input.points / tookEarlier)} points a second`;
    yield { what: "serve against the baseline", value: tookEarlier / took, unit: "×", least: 4, detail };
  }
  const memory = (what, value, points) => ({
    what,
    value,
    unit: " MB",
    most: 350,
    detail: `peak resident, over ${count(points)} points`,
  });
  yield memory("Memory of serve", peakMegabytes, input.points);

  const again = await startServer(["--rules", rules]);
  const longer = { ...endingNow(10 * seconds), heartbeats: "last" };
  await feed(again, workloadSeconds(10 * seconds, longer), longer.start + (10 * seconds - 1) * 1000);
  yield memory("Memory of serve after 10× the points", (await again.stop()).peakMegabytes, 10 * input.points);
}

/**
 * The workload at ten times its pace. The heartbeats that complete an instant follow its points half a beat later.
 * For every other instant they come in the same request instead, and so wait for all its points to be taken in.
 */
export async function* latencyFigures() {
  const seconds = (LIVE_SECONDS * LIVE_POINTS_A_SECOND) / 2000;
  const beatMs = (1000 * LIVE_SECONDS) / seconds;
  const [rules, options] = [rulesFile(workloadRules()), { ...endingNow(seconds), heartbeats: "each" }];
  const input = pointsFile(seconds, options);
  const eventful = new Set(transitionsIn(measure(...replayOf(rules, input))).map((one) => one.timestamp));
  const requests = Array.from(workloadSeconds(seconds, options), (lines, second) =>
    (second % 2 === 0 ? [lines.slice(0, 2000), lines.slice(2000)] : [lines]).map((part) => part.join("\n")),
  );

  const server = await startServer(["--rules", rules]);
  const [apartMs, togetherMs] = [[], []];
  const began = performance.now();
  for (const [second, bodies] of requests.entries()) {
    // From when it was due, so that a request which has to wait for the one before is not excused.
    let dueAt;
    for (const [n, body] of bodies.entries()) {
      dueAt = began + (second + n / 2) * beatMs;
      await sleep(dueAt - performance.now());
      await server.post([body]);
    }
    const instant = options.start + second * 1000;
    if (!eventful.has(instant)) continue;
    await timeUntil(() => historyReaches(server, instant), 2);
    if (second >= seconds / 12) (bodies.length > 1 ? apartMs : togetherMs).push(performance.now() - dueAt);
  }
  await server.stop();

  const shareOf = (all, share) => all.toSorted((a, b) => a - b)[Math.ceil(share * all.length) - 1];
  const at = (share) => ({
    value: shareOf(apartMs, share),
    unit: " ms",
    detail: `of ${apartMs.length} instants; ${count(shareOf(togetherMs, share))} ms in one request with 2,000 points`,
  });
  yield { what: "From the heartbeat to the history, median", ...at(0.5), most: 10 };
  yield { what: "From the heartbeat to the history, 99th percentile", ...at(0.99), most: 50 };
}

export async function* restartFigures() {
  const options = { ...endingNow(3), machines: 2500, heartbeats: "each" };
  const bodies = Array.from(workloadSeconds(3, options), (lines) => [lines.join("\n")]);
  const instant = (second) => options.start + second * 1000;
  let server = await startServer(["--rules", rulesFile(workloadRules(2500))]);
  await feed(server, [bodies[0]], instant(0));
  await timeUntil(async () => (await historyOf(server)).length >= 10_000, 500);

  const ends = { "a stop": () => server.stop(), "a kill": () => server.kill() };
  for (const [n, [how, end]] of Object.entries(ends).entries()) {
    await end();
    const began = performance.now();
    server = await startServer([], server.dir);
    await feed(server, [bodies[n + 1]], instant(n + 1));
    yield {
      what: `Restart with 10,000 rules after ${how}`,
      value: (performance.now() - began) / 1000,
      unit: " s",
      most: 3,
      detail: "from starting the process until a new instant's transitions are in the history",
    };
  }
  await server.stop();
}
