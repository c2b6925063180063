import { expect, test } from "vitest";
import { scratch, serve } from "../support/program.js";
import { heartbeat, point, ruleOn } from "../support/records.js";

test("every route refuses a query parameter that it does not know", async () => {
  const server = await serve(["--data", scratch().dir]);
  const { paths } = await server.get("/openapi.json");
  const routes = Object.entries(paths).filter(([route]) => route.startsWith("/api/"));
  expect(routes.length).toBeGreaterThan(40);
  for (const [route, methods] of routes) {
    for (const method of Object.keys(methods)) {
      const { status, body } = await server.call(
        method.toUpperCase(),
        `${route.replace(/{\w+}/g, "x")}?colour=`,
        undefined,
        { headers: { "x-linewatch": "1" } },
      );
      expect([route, status, body.error]).toEqual([
        route,
        400,
        expect.stringContaining("colour: is not a parameter"),
      ]);
    }
  }
  expect((await server.get("/api/v1/figures/stops?templateId=hot")).error).toContain(
    "which takes site, line",
  );
  expect((await server.get("/api/v1/figures/stops?equipmentID=m")).error).toContain(
    "did you mean equipmentId?",
  );
});

test("a machine that has just left a warning has been active since then, not since its leading rule was", async () => {
  const server = await serve(["--data", scratch().dir]);
  const running = { id: "g", states: [{ state: "ACTIVE", when: { tag: "speed", op: ">", value: 0 } }] };
  await server.call("PUT", "/api/v1/rules/run", { equipmentId: "m", site: "plant", groups: [running] });
  await server.call("PUT", "/api/v1/rules/r", ruleOn({ tag: "heat", op: ">", value: 80 }, { site: "plant" }));
  const start = Date.now();
  const points = [point(start, "speed", 5), point(start + 10, "heat", 90), point(start + 20, "heat", 70)];
  const meta = (sequenceNumber) => ({ sourceId: "plant/plc", sequenceNumber });
  await server.post([...points.map((one, i) => ({ ...one, meta: meta(i) })), heartbeat(start + 50, meta(3))]);
  await expect
    .poll(async () => (await server.get("/api/v1/lines")).sites?.[0]?.lines[0]?.machines[0])
    .toMatchObject({ state: "ACTIVE", since: start + 20 });
});
