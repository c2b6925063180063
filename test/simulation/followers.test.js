// `SEEDS=1-1000 npm run suite slow followers` runs other seeds.
import { describe, expect, test } from "vitest";
import { ExpressionTrack } from "../../cloud/derived/expression-track.ts";
import { Outbox } from "../../cloud/derived/live/outbox.ts";
import { SampleStore } from "../../cloud/production/store/sample-store.ts";
import { Publisher } from "../../cloud/server/outlets/publisher.ts";
import { OutletQueue } from "../../cloud/server/outlets/queue.ts";
import { FOLLOWERS } from "./followers/subject.js";
import { digestOf, expectUnbroken, SEEDS, testPlanted, testSeeds } from "./seed-tests.js";
import { simulate } from "./simulate.js";

const simulateFollowers = (seed, aim) => simulate(seed, aim, FOLLOWERS);
const { runs, totals } = testSeeds(simulateFollowers, "1-15");

const ignoringFailure = (publish) => (messages) => publish(messages).catch(() => {});

describe.skipIf(SEEDS)("over those seeds", () => {
  test.each([
    [67, "a derived signal finds what it has sent, although the server's clock was set back"],
    [136, "the time for which an agent stays stopped is no planned time"],
    [167, "the first reading of an agent that restarted in an outage is one instant"],
  ])("seed %i: %s", async (seed) => {
    expectUnbroken(await simulateFollowers(seed), `seed ${seed}`);
  });

  test("the same seed gives the same run", async () => {
    expect(digestOf(await simulateFollowers(runs[1].seed))).toBe(runs[1].digest);
  });

  test("the brokers fail, and the checks have much to check", () => {
    expect(runs.flatMap(({ faults }) => [...faults])).toEqual(
      expect.arrayContaining(["restart a broker", "lose a broker's acknowledgement"]),
    );
    expect(totals.published / totals.seeds).toBeGreaterThan(15);
    expect(totals.instants / totals.seeds).toBeGreaterThan(30);
    expect(totals.plain / totals.seeds).toBeGreaterThan(0.5);
  });

  testPlanted(simulateFollowers, [
    {
      fault: "an outlet goes past transitions that its broker has not acknowledged",
      breaks: "transitions out",
      change: [Publisher, "sendTransitions", (real, from, publish) => real(from, ignoringFailure(publish))],
    },
    {
      fault: "an outlet sends the newest transitions first",
      breaks: "transitions out",
      change: [
        Publisher,
        "sendTransitions",
        (real, from, publish) => real(from, (messages) => publish(messages.toReversed())),
      ],
    },
    {
      fault: "an outlet is not told that an alert has cleared",
      breaks: "alerts out",
      change: [
        OutletQueue,
        "add",
        (real, messages) => real(messages.filter(({ body }) => !JSON.parse(body).clearedAt)),
      ],
    },
    {
      fault: "an outlet's queue deletes results that were not acknowledged",
      breaks: "results out",
      change: [OutletQueue, "take", (real, publish) => real(ignoringFailure(publish))],
    },
    {
      fault: "an outlet trusts a broker that has restarted to retain the states",
      breaks: "states out",
      change: [
        Publisher,
        "sendRetained",
        function (real, content, sent, publish) {
          return real(content, (this.sentEver ??= sent), publish);
        },
      ],
    },
    {
      fault: "a derived signal that starts again does not look at what it has sent",
      breaks: "results once",
      aim: { kind: "append points", mishap: "crash after" },
      change: [Outbox, "catchUp", () => {}],
    },
    {
      fault: "a formula keeps its result to itself at some instants",
      breaks: "true results",
      change: [
        ExpressionTrack,
        "evaluate",
        function (real, now) {
          if (now % 2 === 0) return real(now);
          this.condition?.refresh(now);
        },
      ],
    },
    {
      fault: "a formula that starts again has forgotten its windows",
      breaks: "true results",
      needs: ({ snapshotIntervalMs }) => snapshotIntervalMs < 10_000,
      change: [ExpressionTrack, "restore", (real, { lane }) => real({ lane, condition: null })],
    },
    {
      fault: "production takes a bad reading for no change",
      breaks: "true figures",
      change: [
        SampleStore,
        "add",
        (real, samples, inTurn) =>
          real(
            samples.filter(({ value }) => value !== null),
            inTurn,
          ),
      ],
    },
  ]);
});
