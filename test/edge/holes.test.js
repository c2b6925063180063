import { readFileSync, rmSync, writeFileSync } from "node:fs";
import { expect, onTestFinished, test, vi } from "vitest";
import { startAgent } from "../../edge/agent.ts";
import { agentConfigSchema } from "../../edge/config.ts";
import { Holes } from "../../edge/holes.ts";
import { Reporter } from "../../edge/reporter.ts";
import { Spool } from "../../edge/spool/spool.ts";
import { whenAborted } from "../../shared/node/waiting.ts";
import { parseLines, scratch } from "../support/program.js";
import { receiver, recordingLog } from "../support/servers.js";
import { receipt } from "./support.js";

/** Every tag reads 1, once. `plc.report` gives further readings of the source that started last. */
const plc = vi.hoisted(() => ({}));
vi.mock("../../edge/drivers/load.ts", () => ({
  driverFor: async ({ tags }) => ({
    lagMs: 0,
    async run(report, abort) {
      await Promise.resolve();
      plc.report = report;
      report(Object.keys(tags).map((tag) => ({ tag, value: 1, quality: "Ok" })));
      await whenAborted(abort);
    },
  }),
}));

/** `sources` gives each source's tags by its id. The server answers with `refusal` while that is set. */
async function plant() {
  const { dir, at } = scratch();
  const self = { points: [], refusal: null, at };
  const { url } = await receiver((request) => {
    if (self.refusal) return [self.refusal];
    self.points.push(...parseLines(request.body));
    return receipt(request);
  });
  self.config = (sources) =>
    agentConfigSchema.parse({
      ...{ site: "plant", spool: { dir, maxSize: "1MB" }, uplink: { type: "http", url, token: "t" } },
      sources: Object.entries(sources).map(([id, tags]) => ({
        ...{ id, equipmentId: "m", type: "s7", host: "127.0.0.1", heartbeat: "20ms" },
        tags: Object.fromEntries(tags.map((tag) => [tag, "MW0"])),
      })),
    });
  self.start = async (sources) => {
    const agent = await startAgent(self.config(sources), recordingLog());
    onTestFinished(() => agent.stop());
    return agent;
  };
  self.of = (tag) => self.points.filter((point) => point.tag === tag);
  self.removals = () => self.points.filter(({ meta }) => meta.flags.includes("Rmv"));
  return self;
}

const flood = () =>
  plc.report(Array.from({ length: 5000 }, (_, value) => ({ tag: "busy", value, quality: "Ok" })));

test("a spool that drops leaves one jump in the numbers, and a steady tag is sent again behind it", async () => {
  const p = await plant();
  await p.start({ plc: ["steady", "busy"] });
  await expect.poll(() => p.of("steady").length).toBe(1);
  p.refusal = 429;
  flood();
  await expect.poll(() => readFileSync(p.at("numbering.json"), "utf8")).toMatch(/"next":5\d{3}/);
  p.refusal = null;
  await expect.poll(() => p.of("steady").length).toBe(2);
  const number = ({ meta }) => meta.sequenceNumber;
  const jumps = p.points.filter((point, i) => i > 0 && number(point) > number(p.points[i - 1]) + 1);
  expect(jumps).toHaveLength(1);
  expect(p.of("steady")[1]).toMatchObject({ value: 1, quality: "Ok", meta: { flags: ["Syn", "Ats"] } });
  expect(number(p.of("steady")[1])).toBeGreaterThan(number(jumps[0]));
});

test("a server that was away, and may have been restored, gets every tag again", async () => {
  const p = await plant();
  await p.start({ plc: ["steady"] });
  await expect.poll(() => p.of("steady").length).toBe(1);
  let refusals = 0;
  Object.defineProperty(p, "refusal", { get: () => ((refusals += 1) <= 4 ? 502 : null) });
  await expect.poll(() => p.of("steady").map(({ value }) => value)).toEqual([1, 1]);
});

test("a spool that goes on dropping gets a refresh only when it has dropped the last one", () => {
  const [spool, refreshes, clock] = [{ lostThrough: 0 }, [], { now: 0 }];
  const holes = new Holes(
    spool,
    () => clock.now,
    () => refreshes.push(clock.now),
  );
  for (clock.now = 20_000; clock.now < 70_000; clock.now += 1000) {
    spool.lostThrough = clock.now - 20_000;
    holes.refreshIfDue();
  }
  expect(refreshes).toEqual([20_000, 40_000, 60_000]);
});

test("a refresh does not call a tag bad that a fresh agent has yet to read", () => {
  const reporter = new Reporter({ sourceId: "plant/plc", equipmentId: "m", tags: { a: {}, b: {} } }, 0);
  reporter.changes([{ tag: "a", value: 1, quality: "Ok" }], 10);
  reporter.refreshAll(20);
  expect(reporter.heartbeat(20, 0).map(({ tag }) => tag)).toEqual(["a", "$heartbeat"]);
  expect(reporter.heartbeat(5000, 0)).toMatchObject([{ tag: "b", quality: "Bad" }, { tag: "$heartbeat" }]);
});

test.each([
  ["its own spool", () => {}],
  ["a spool of the first release", (p) => rmSync(p.at("sources.json"))],
])("a source that was taken out while the agent was stopped is removed once, from %s", async (_, prepare) => {
  const p = await plant();
  const first = await p.start({ kept: ["a"], gone: ["b"] });
  await expect.poll(() => p.of("b").length).toBe(1);
  await first.stop();
  prepare(p);
  const second = await p.start({ kept: ["a"] });
  await expect.poll(() => JSON.parse(readFileSync(p.at("sources.json"))).leftovers).toEqual([]);
  await second.stop();
  await (await p.start({ kept: ["a"] })).stop();

  const [stop, removal] = p.points.filter(({ meta }) => meta.sourceId === "plant/gone").slice(-2);
  expect(stop.meta.flags).toEqual(["Wmk", "Lst"]);
  expect(removal).toMatchObject({
    timestamp: stop.timestamp,
    meta: { flags: ["Wmk", "Lst", "Rmv"], sequenceNumber: stop.meta.sequenceNumber + 1 },
  });
  expect(p.removals()).toEqual([removal]);
});

test("a tag that was taken out while the agent was stopped turns Bad, and one that moved does not", async () => {
  const p = await plant();
  const first = await p.start({ one: ["kept", "gone", "moved"] });
  await expect.poll(() => p.of("gone").length).toBe(1);
  await first.stop();
  const stoppedAt = p.points.at(-1).timestamp;
  await p.start({ one: ["kept"], two: ["moved"] });
  await expect.poll(() => p.of("moved").length).toBe(2);
  expect(p.of("gone")[1]).toMatchObject({ quality: "Bad", timestamp: stoppedAt + 1 });
  expect(p.of("moved").map(({ quality }) => quality)).toEqual(["Ok", "Ok"]);
});

test("a removal that the spool dropped is sent again", async () => {
  const p = await plant();
  const agent = await p.start({ gone: ["b"], kept: ["busy"] });
  await expect.poll(() => p.of("b").length).toBe(1);
  p.refusal = 429;
  await agent.reload(() => p.config({ kept: ["busy"] }));
  flood();
  await expect.poll(() => readFileSync(p.at("numbering.json"), "utf8")).toMatch(/"next":5\d{3}/);
  p.refusal = null;
  await expect.poll(() => p.removals().length).toBe(1);
});

test("an agent whose clock was a day ahead comes back to the server's time, and stays there", async () => {
  const p = await plant();
  const tomorrow = Date.now() + 86_400_000;
  const spool = Spool.open(p.at("."), 1e6, recordingLog());
  for (const id of ["plc", "gone"])
    spool.append([
      new Reporter({ sourceId: `plant/${id}`, equipmentId: "m", tags: {} }, 0).farewell(tomorrow),
    ]);
  spool.close();
  const agent = await p.start({ plc: ["steady"] });
  const isToday = (point) => point?.timestamp < tomorrow - 3_600_000;
  await expect.poll(() => isToday(p.of("steady").at(-1))).toBe(true);
  await agent.stop();
  p.points.length = 0;
  await p.start({ plc: ["steady"] });
  await expect.poll(() => p.of("steady").length).toBeGreaterThan(0);
  expect(p.points.filter((point) => point.meta.sourceId === "plant/plc" && !isToday(point))).toEqual([]);
});

test("what can be read of a damaged spool is still sent, on both sides of the damage", () => {
  const { dir, at } = scratch();
  const reporter = new Reporter({ sourceId: "plant/plc", equipmentId: "m", tags: {} }, 0);
  const before = Spool.open(dir, 1e9, recordingLog());
  for (let row = 0; row < 200; row += 1) before.append(Array(10).fill(reporter.heartbeat(row, 0)[0]));
  before.close();
  writeFileSync(at("spool.db"), readFileSync(at("spool.db")).fill(0xff, 50 * 4096, 52 * 4096));
  const spool = Spool.open(dir, 1e9, recordingLog());
  onTestFinished(() => spool.close());
  const numbers = parseLines(spool.oldest(Infinity).lines.join("\n")).map(({ meta }) => meta.sequenceNumber);
  expect([numbers[0], numbers.at(-1)]).toEqual([0, 1999]);
  expect(numbers).toEqual([...new Set(numbers)].sort((a, b) => a - b));
  expect(numbers.length).toBeGreaterThan(1800);
  expect(spool.stats()).toMatchObject({ points: numbers.length, dropped: 2000 - numbers.length });
});
