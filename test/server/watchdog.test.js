import { readdirSync, writeFileSync } from "node:fs";
import path from "node:path";
import { expect, onTestFinished, test } from "vitest";
import { watchdog } from "../../cli/commands/watchdog.ts";
import { channelSchema, openChannel } from "../../cloud/alerts/channels/types.ts";
import { Outages } from "../../cloud/alerts/watchdog/outages.ts";
import { probe } from "../../cloud/alerts/watchdog/probe.ts";
import { runWatchdog } from "../../cloud/alerts/watchdog/watchdog.ts";
import { scratch } from "../support/program.js";
import { receiver, recordingLog } from "../support/servers.js";

/** One answer each second: `x` is a fault. Gives the news as `[second, since, until]`. */
function news(answers) {
  const outages = new Outages(3);
  return [...answers].flatMap((answer, now) => {
    const outage = outages.observe(answer === "x" ? { kind: "lagging" } : undefined, now);
    return outage ? [[now, outage.since, outage.until]] : [];
  });
}

test.each([
  ["a restart is no news", ".xxx...xxx...", []],
  [
    "an outage is told once, and so is its end",
    ".xxxxxxx.....",
    [
      [4, 1, null],
      [10, 1, 8],
    ],
  ],
  [
    "a server that keeps crashing is one outage",
    "x.x..x.x..x...",
    [
      [5, 0, null],
      [13, 0, 11],
    ],
  ],
  [
    "the next outage is told again",
    "xxxx...xxxx",
    [
      [3, 0, null],
      [6, 0, 4],
      [10, 7, null],
    ],
  ],
])("%s", (_, answers, expected) => expect(news(answers)).toEqual(expected));

test.each([
  [[200, { status: "ok" }], undefined],
  [[503, { status: "lagging" }], { kind: "lagging" }],
  [[503, { status: "disk-full" }], { kind: "disk-full" }],
  [[200, "<h1>Please sign in</h1>"], { kind: "down", cause: "HTTP 200" }],
  [[302, "", { location: "/" }], { kind: "down", cause: "HTTP 302" }],
])("the answer %j means %j", async (answer, fault) => {
  const server = await receiver(() => answer);
  expect(await probe(server.url, new AbortController().signal)).toEqual(fault);
});

test("a channel that is down holds up no other, and gets both messages in order once it is back", async () => {
  let [status, lateStatus] = ["lagging", 500];
  const accepted = [];
  const server = await receiver(() => [200, { status }]);
  const slack = await receiver();
  const late = await receiver(({ body }) => {
    if (lateStatus === 200) accepted.push(JSON.parse(body).alerts[0]);
    return [lateStatus];
  });
  const channels = new Map(
    Object.entries({ webhook: late, slack }).map(([type, { url }]) => [
      type,
      openChannel(channelSchema.parse({ type, url })),
    ]),
  );
  const stopping = new AbortController();
  const running = runWatchdog(
    { url: server.url, dataDir: scratch().dir, everyMs: 10, afterMs: 0, channels },
    recordingLog(),
    stopping.signal,
  );
  onTestFinished(() => (stopping.abort(), running));

  await expect.poll(() => slack.requests.length).toBe(1);
  status = "ok";
  await expect.poll(() => slack.requests.length).toBe(2);
  lateStatus = 200;
  await expect.poll(() => accepted.length).toBe(2);
  expect(slack.requests.map(({ body }) => /has stalled|works again/.exec(body)?.[0])).toEqual([
    "has stalled",
    "works again",
  ]);
  expect(accepted).toMatchObject([
    { builtIn: "server-down", severity: "critical", clearedAt: null },
    { id: accepted[0].id, clearedAt: expect.any(Number) },
  ]);
});

/** A server that is stalled at first, a webhook, and a watchdog that can be started again and again. */
async function watched(dataDir) {
  const world = { status: "lagging", hookStatus: 200, told: [], log: recordingLog() };
  const server = await receiver(() => [200, { status: world.status }]);
  world.hook = await receiver(({ body }) => {
    if (world.hookStatus === 200) world.told.push(JSON.parse(body).alerts[0]);
    return [world.hookStatus];
  });
  const channels = new Map([
    ["it", openChannel(channelSchema.parse({ type: "webhook", url: world.hook.url }))],
  ]);
  world.runUntil = async (isSo) => {
    const stopping = new AbortController();
    const running = runWatchdog(
      { url: server.url, dataDir, everyMs: 10, afterMs: 0, channels },
      world.log,
      stopping.signal,
    );
    try {
      await expect.poll(isSo).toBe(true);
      const asked = server.requests.length;
      await expect.poll(() => server.requests.length).toBeGreaterThan(asked + 10);
    } finally {
      stopping.abort();
      await running;
    }
  };
  return world;
}

test("a watchdog that restarts sends what was waiting, tells an outage once, and ends that same outage", async () => {
  const world = await watched(scratch().dir);
  world.hookStatus = 500;
  await world.runUntil(() => world.hook.requests.length > 0);
  world.hookStatus = 200;
  await world.runUntil(() => world.told.length > 0);
  await world.runUntil(() => true);
  world.status = "ok";
  await world.runUntil(() => world.told.at(-1).clearedAt !== null);
  await world.runUntil(() => true);
  const { id } = world.hook.bodies()[0].alerts[0];
  expect(world.told).toMatchObject([
    { id, clearedAt: null },
    { id, clearedAt: expect.any(Number) },
  ]);
});

test("a watchdog whose file is damaged, or cannot be written, still tells people", async () => {
  const { dir, file } = scratch();
  const world = await watched(dir);
  await world.runUntil(() => world.told.length === 1);
  writeFileSync(path.join(dir, readdirSync(dir)[0]), '{"vers');
  await world.runUntil(() => world.told.length === 2);
  expect(world.log.messages).toContainEqual(expect.stringContaining("cannot be read"));

  const blocked = await watched(file("in-the-way", "text"));
  await blocked.runUntil(() => blocked.told.length === 1);
  expect(blocked.log.messages).toContainEqual(expect.stringContaining("is a file, not a folder"));
});

test.each([
  [{}, "needs at least one channel"],
  [{ phones: { type: "push", contact: "a@example.com" } }, "works only in the server"],
])("the channels %j are refused", async (channels, words) => {
  const config = scratch().file("watchdog.yaml", { channels });
  const { url } = await receiver();
  await expect(watchdog({ url, config, every: 1000, after: 0, test: true })).rejects.toThrow(words);
});
