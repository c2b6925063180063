import { setTimeout as sleep } from "node:timers/promises";
import { gunzipSync } from "node:zlib";
import { paginateScan } from "@aws-sdk/client-dynamodb";
import { expect, onTestFinished, test, vi } from "vitest";
import { nameAction } from "../../shared/node/aws/errors.ts";
import { isGzip } from "../../shared/node/text.ts";
import { seededRandom } from "../../shared/util/random.ts";
import { byTimeThenRule } from "../../shared/model/transition.ts";
import { isAllowed, synthesise } from "../infra/template.js";
import { expectAllTold, loadRules } from "../support/load.js";
import { jsonLines, parseLines, run, scratch, serve, start } from "../support/program.js";
import { heartbeat } from "../support/records.js";
import { receiver, s7PlcOrSkip } from "../support/servers.js";
import { account, dynamo, inPart, mergeLastShards, refusal, splitFirstShard, THROTTLED } from "./support.js";

const FAULT_RATE = 0.1;

test("three agents over four shards, through a split, a merge, throttling and two kills: the history equals replay", async ({
  skip,
}) => {
  const { at, file } = scratch();
  const { prefix, proxy, flags } = await account(4);
  const [stream, random] = [`${prefix}-points`, seededRandom(5)];

  const plc = await s7PlcOrSkip(skip);
  const values = Buffer.alloc(24);
  const levels = Array(6).fill(50);
  const wandering = setInterval(() => {
    levels.forEach((level, i) =>
      values.writeFloatBE((levels[i] += (50 - level) * 0.05 + (random() - 0.5) * 6), 4 * i),
    );
    plc.set(1, values);
  }, 50);
  onTestFinished(() => clearInterval(wandering));

  const hook = await receiver();
  const rules = file(
    "rules.json",
    loadRules.map((rule) => ({ ...rule, states: { WARNING: { notify: ["hook"] } } })),
  );
  const config = file("server.json", { channels: { hook: { type: "webhook", url: hook.url } } });
  const startServer = () =>
    serve([...flags, "--rules", rules, "--config", config, "--snapshot-interval", "3s"]);
  const servers = [await startServer(), await startServer(), await startServer()];

  // What the agents handed over is noted here, before any fault, so the expectation owes nothing to the reader.
  const [sent, faults, calls] = [new Set(), new Set(), new Map()];
  let [calm, hasHeldFirst, running] = [false, false, []];
  proxy.intercept = async (call) => {
    const { service, operation, input } = call;
    calls.set(JSON.stringify([service, operation, resourceOf(call)]), call);
    if (operation === "PutRecords" && input.StreamName === stream) {
      for (const bytes of input.Records.map(({ Data }) => Buffer.from(Data, "base64")))
        for (const line of String(isGzip(bytes) ? gunzipSync(bytes) : bytes).split("\n")) sent.add(line);
    }
    // The very first batch of an agent is the one that the others' points could overtake.
    if (operation === "PutRecords" && input.StreamName === stream && running.length > 0 && !hasHeldFirst) {
      hasHeldFirst = true;
      return new Promise(() => {});
    }
    if (calm || random() > FAULT_RATE) return undefined;
    const batch = /^(PutRecords|PutEvents|BatchWriteItem)$/.test(operation);
    const choices = {
      throttled: () =>
        service === "kinesis" || service === "dynamodb" ? THROTTLED : refusal("InternalFailure", 500),
      "reply lost": () => call.forward().then(() => "hang up"),
      ...(batch && { "in part": () => inPart(call, () => random() < 0.5) }),
      ...(!faults.has(`${operation} timed out`) &&
        /^(PutRecords|GetRecords|PutItem)$/.test(operation) && { "timed out": () => new Promise(() => {}) }),
    };
    const names = Object.keys(choices);
    const fault = names[Math.floor(random() * names.length)];
    faults.add(`${operation} ${fault}`);
    return choices[fault]();
  };

  const agents = [0, 1, 2].map((n) => {
    const tags = Object.fromEntries(
      ["a", "b"].map((tag, i) => [tag, { address: `DB1.DBD${8 * n + 4 * i}`, type: "REAL" }]),
    );
    const source = {
      id: `plc-${n}`,
      type: "s7",
      host: "127.0.0.1",
      port: plc.port,
      interval: "100ms",
      equipmentId: `m${n}`,
      tags,
    };
    const agent = {
      site: "plant",
      spool: { dir: at(`spool-${n}`) },
      uplink: { type: "kinesis", stream, compress: true },
      sources: [source],
    };
    return { source, agent };
  });
  // A sender cannot be waited for before it has spoken, so each greets the stream, and only then do the rules' tags flow.
  // It greets with a heartbeat: after a plain point it would be taken for a script, whose time follows the clock.
  await servers[0].post(
    agents.map(({ source }) => heartbeat(Date.now(), { sourceId: `plant/${source.id}` })),
  );
  running = agents.map(({ agent }, n) => start(["edge", "--config", file(`agent-${n}.json`, agent)]));

  const progress = async () => {
    const written = () => servers[0].history().then(({ length }) => length);
    const before = await vi.waitFor(written, 60_000);
    await expect.poll(written).toBeGreaterThan(before + 5);
    await sleep(random() * 1000);
  };
  const killLeader = async () => {
    const lastLed = (server) =>
      server.output.stderr.match(/"time":"[^"]+(?=","msg":"This processor holds)/g)?.at(-1) ?? "";
    const [leader] = servers.sort((a, b) => lastLed(b).localeCompare(lastLed(a))).splice(0, 1);
    await leader.stop("SIGKILL");
    const killedAt = `"time":"${new Date().toISOString()}`;
    await expect.poll(() => servers.some((server) => lastLed(server) > killedAt)).toBe(true);
  };
  for (const upheaval of [
    () => splitFirstShard(stream),
    killLeader,
    () => mergeLastShards(stream),
    killLeader,
  ]) {
    await progress();
    await upheaval();
  }
  await progress();
  expect([...faults]).toEqual(
    expect.arrayContaining([
      "PutRecords in part",
      "PutRecords timed out",
      "GetRecords throttled",
      "GetRecords reply lost",
    ]),
  );
  calm = true;
  await Promise.all(running.map((agent) => agent.stop()));
  const [survivor] = servers;
  const whole = { state: "ended", lost: { count: 0 }, late: { count: 0 } };
  await expect
    .poll(async () => (await survivor.get("/api/v1/status")).senders)
    .toMatchObject([whole, whole, whole]);

  const points = file("points.jsonl", jsonLines([...sent].map((line) => JSON.parse(line))));
  const expected = parseLines((await run(["replay", "--rules", rules, points, "--format", "jsonl"])).stdout);
  expect(expected.length).toBeGreaterThan(50);
  async function inDynamo() {
    const found = [];
    for await (const { Items } of paginateScan({ client: dynamo }, { TableName: `${prefix}-history` })) {
      found.push(...Items.map(({ value }) => JSON.parse(value.S)));
    }
    return found.sort(byTimeThenRule);
  }
  await expect.poll(async () => (await inDynamo()).length).toBeGreaterThanOrEqual(expected.length);
  expect(await inDynamo()).toEqual(expected);
  await expect.poll(() => survivor.history()).toEqual(expected);
  await expectAllTold(survivor, hook, expected);

  // Every call that was made is one that the deployed role may make, on that resource.
  const template = synthesise({ prefix });
  const denied = [...calls.values()].filter(
    (call) => !isAllowed(template, "Processor", nameAction(call.service, call.operation), resourceOf(call)),
  );
  expect(denied.map((call) => [call.operation, resourceOf(call)])).toEqual([]);
});

/** The end of the ARN that a call acts on; empty where the call does not say, as with a shard iterator. */
function resourceOf({ service, input }) {
  const table = input.TableName ?? Object.keys(input.RequestItems ?? {})[0];
  if (table) return `table/${table}${input.IndexName ? `/index/${input.IndexName}` : ""}`;
  if (input.Rule) return `rule/${input.EventBusName}/${input.Rule}`;
  if (service === "events") return `event-bus/${input.Entries[0].EventBusName}`;
  if (service === "sqs") return input.QueueName ?? input.QueueUrl.split("/").at(-1);
  return input.StreamName ? `stream/${input.StreamName}` : "";
}
