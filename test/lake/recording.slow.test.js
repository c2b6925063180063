import { expect, test } from "vitest";
import { scratch, serve } from "../support/program.js";
import { point } from "../support/records.js";
import { DAY, openFolder, sent } from "./support.js";

test("a SIGKILL loses no past point, though the processor's snapshots have passed it", async () => {
  const data = scratch().at("data");
  const start = () => serve(["--data", data, "--snapshot-interval", "1ms"]);
  const values = [];
  for (const signal of ["SIGKILL", "SIGTERM", "SIGKILL", "SIGTERM"]) {
    const server = await start();
    for (let batch = 0; batch < 5; batch += 1) {
      const points = Array.from({ length: 50 }, () =>
        point(1.7e12 + values.length * 9000, "t", values.push(values.length + 1)),
      );
      expect((await server.post(points)).status).toBe(202);
    }
    await expect.poll(async () => (await server.get("/api/v1/status")).counts?.points).toBe(values.length);
    const signals = [{ equipmentId: "m", tag: "t" }];
    const { body } = await server.call("POST", "/api/v1/trends", { signals });
    expect(body.trends[0].values).toEqual(values);
    await server.stop(signal);
  }

  const { backend, points } = openFolder(data);
  expect((await points()).map(({ value }) => value)).toEqual(values);
  const { entries } = await backend.points.read("0", null);
  expect(entries.filter(({ body }) => body !== null)).toEqual([]);
});

test("of tags that come and go, only the latest 100,000 keep a last value", async () => {
  const lake = openFolder();
  await lake.write(Array.from({ length: 100_002 }, (_, n) => sent(n % 50_001, `t${n}`, 1)));
  await lake.tidy(2 * DAY, { keepPointsMs: DAY });
  const times = (await lake.points()).map(({ timestamp }) => timestamp);
  expect([times.length, times.reduce((a, b) => Math.min(a, b))]).toEqual([100_000, 1]);
});

test("the only site need not be named in an export, from its very first point on", async () => {
  const server = await serve(["--data", scratch().dir]);
  await server.post([point(Date.now() - 60_000, "temp", 85, { meta: { sourceId: "north/plc" } })]);
  expect(await server.get("/api/v1/export/size")).toMatchObject({ signals: 1 });
});
