import fc from "fast-check";
import { expect, onTestFinished, test, vi } from "vitest";
import { mergeFiles } from "../../cloud/lake/point-files.ts";
import { runs } from "../support/arbitraries.js";
import { batchOf } from "../support/batches.js";
import { keepCounting, mortalFiles, pointArbitrary, START, STEP, summarise } from "./model.js";
import { DAY, HOUR, lakeOn, MINUTE, never, openFolder, sent } from "./support.js";

const END = START + 4 * HOUR;
const beat = (time) => sent(time, "$heartbeat", null);
const rounded = (summaries) => summaries.map((one) => ({ ...one, mean: one.mean.toFixed(9) }));
const countRows = async ({ past }) =>
  (await past.store.list("points", "north")).reduce((sum, { rows }) => sum + rows, 0);

test("points and summaries are right through repeats, backlogs, and kills at any write", async () => {
  const { backend } = openFolder();
  const step = fc.record({
    points: fc.array(pointArbitrary, { maxLength: 8 }),
    laterMs: fc.constantFrom(0, HOUR),
    writesLeft: fc.oneof(fc.nat(25), fc.constant(Infinity)),
    from: fc.nat(480).map((steps) => START + steps * STEP),
  });
  const property = fc.asyncProperty(fc.array(step, { minLength: 2, maxLength: 5 }), async (steps) => {
    const files = mortalFiles();
    const lake = lakeOn({ ...backend, files });
    const all = [];
    await lake.write([beat(END - 1)]);
    for (const { points, laterMs, writesLeft, from } of steps) {
      await lake.write(points);
      all.push(...points);
      files.writesLeft = writesLeft;
      await lake.tidy(laterMs).catch((error) => expect(error.message).toBe("killed"));
      files.writesLeft = Infinity;
      const counting = keepCounting(all);
      expect(await lake.points()).toEqual(counting);
      const isNeeded = (one, n) =>
        one.timestamp >= from || counting[n + 1]?.tag !== one.tag || counting[n + 1].timestamp >= from;
      expect(await lake.points({ from })).toEqual(counting.filter(isNeeded));
      expect(rounded(await lake.summaries({ intervalMs: 3 * STEP }))).toEqual(
        rounded(summarise(counting, 3 * STEP, END)),
      );
    }
    // As they lie, the files hold each point once after one round, even while their hours are open.
    await lake.tidy(0);
    expect(await countRows(lake)).toBe(keepCounting(all).length);
    await lake.tidy(3 * DAY, { keepPointsMs: DAY });
    expect(await countRows(lake)).toBe(0);
    for (const intervalMs of [MINUTE, 10 * MINUTE, HOUR, DAY])
      expect(rounded(await lake.summaries({ intervalMs }))).toEqual(
        rounded(summarise(keepCounting(all), intervalMs, END)),
      );
  });
  await fc.assert(property, runs(15));
});

test("summaries of an hour that is not yet summarised come from its points", async () => {
  const lake = openFolder();
  await lake.write([sent(START, "a", 10), sent(START, "b", "on"), beat(START + 2 * HOUR - 1)]);
  await lake.tidy();
  await lake.write([sent(START + 105 * MINUTE, "a", 50)]);
  expect(await lake.summaries({ intervalMs: HOUR, from: START + HOUR })).toMatchObject([
    { tag: "a", time: START + HOUR, mean: 20, least: 10, greatest: 50, last: 50, seconds: 3600, points: 1 },
    { tag: "b", mean: NaN, text: "on", seconds: 3600, points: 0 },
  ]);
});

test("a backlog mends the summaries of an hour whose points are deleted, and spares the rest", async () => {
  const lake = openFolder();
  const at = (minutes) => START + minutes * MINUTE;
  await lake.write([sent(at(0), "a", 1), sent(at(30), "a", 3), sent(at(0), "b", 7), beat(at(60) - 1)]);
  await lake.tidy(3 * DAY, { keepPointsMs: DAY });
  await lake.write([sent(at(15), "a", 5), beat(at(60) - 1)]);
  for (const laterMs of [HOUR, 3 * DAY]) {
    await lake.tidy(laterMs, { keepPointsMs: DAY });
    expect(await lake.summaries({ intervalMs: HOUR })).toMatchObject([
      { tag: "a", mean: 3, least: 1, greatest: 5, last: 3, seconds: 3600, points: 3 },
      { tag: "b", mean: 7, seconds: 3600 },
    ]);
  }
  await lake.tidy(0, { keepSummariesMs: Date.now() - START - 2 * HOUR + MINUTE });
  expect(await lake.summaries({ intervalMs: HOUR })).toHaveLength(2);
  await lake.tidy(0, { keepSummariesMs: DAY });
  expect(await lake.backend.files.list("lake")).toEqual(await lake.backend.files.list("lake/latest"));
});

test("a sender's points can be replaced, and a repeat of the old ones changes nothing", async () => {
  const lake = openFolder();
  const own = (minutes, tag, value) =>
    sent(START + minutes * MINUTE, tag, value, { sourceId: "north/query", sequenceNumber: minutes });
  const old = [
    own(0, "a", 1),
    own(1, "a", 2),
    own(2, "a", null),
    own(3, "a", 4),
    sent(START + MINUTE, "b", 9),
  ];
  await lake.write(old);
  const stretch = { from: START + MINUTE, to: START + 3 * MINUTE };
  await lake.past.replace({ sourceId: "north/query", signals: () => true, ...stretch }, [own(1, "a", 20)]);
  await lake.write(old);
  for (const laterMs of [0, HOUR, HOUR]) {
    expect((await lake.points()).map(({ value }) => value)).toEqual([1, 20, 4, 9]);
    const minutes = await lake.summaries({ intervalMs: MINUTE, signals: [{ equipmentId: "m", tag: "a" }] });
    expect(minutes.map(({ mean }) => mean)).toEqual([1, 20, 20, 4]);
    await lake.tidy(laterMs);
  }
  expect(await countRows(lake)).toBe(4);
});

test("an hour's many fresh files are merged before it is finished", async () => {
  const lake = lakeOn({ ...openFolder().backend, files: mortalFiles() });
  for (let n = 0; n < 64; n += 1) await lake.write([sent(START + n, "a", n)]);
  await lake.tidy(0);
  expect(await lake.past.store.list("points", "north")).toMatchObject([{ rows: 64 }]);
});

test("a merge into several files counts only once it has ended, wherever it is killed", async () => {
  const { backend } = openFolder();
  const points = ["a", "b", "c"].flatMap((tag) => [sent(START, tag, 1), sent(START + 1, tag, 2)]);
  for (let writesLeft = 0; writesLeft <= 6; writesLeft += 1) {
    const files = mortalFiles();
    const lake = lakeOn({ ...backend, files });
    for (const time of [START, START + 1])
      await lake.write(points.filter(({ timestamp }) => timestamp === time));
    const sources = () =>
      lake.past.view(
        null,
        () => true,
        async ([view]) => view.between(0, Infinity),
      );
    files.writesLeft = writesLeft;
    await mergeFiles(lake.past.store, await sources(), "final", never, 0).catch(() => undefined);
    files.writesLeft = Infinity;
    expect((await sources()).map(({ file }) => file.rows).sort()).toEqual(
      writesLeft < 4 ? [3, 3] : [0, 2, 2, 2],
    );
    await lake.tidy();
    expect([await lake.points(), await countRows(lake)]).toEqual([points, 6]);
  }
});

test("a question sees all pages of the stream, although the clock has been set back", async () => {
  const { backend, points } = openFolder();
  const page = (from) => Array.from({ length: 10_000 }, (_, i) => sent(from + i, "t", i));
  for (const from of [START, START + 10_000, START + 20_000])
    await backend.points.append(batchOf(page(from)));
  const clock = vi.spyOn(Date, "now").mockReturnValue(Date.now() - HOUR);
  onTestFinished(() => clock.mockRestore());
  expect((await points()).length).toBe(30_000);
});
