// Templates and equipment over the API. `start(...flags)` gives a server on a new store.
import { expect, test } from "vitest";
import { heartbeat, point, ruleOn } from "../support/records.js";

export const overheat = (more = {}, high = {}) => ({
  id: "hot",
  types: ["filler"],
  parameters: { high: { default: 80, unit: "°C", min: 60, max: 95, ...high }, delay: { default: "5m" } },
  rule: {
    groups: [
      {
        id: "heat",
        states: [{ state: "WARNING", when: { tag: "temp", op: ">", value: "$high", for: "$delay" } }],
      },
    ],
  },
  ...more,
});

export function fleetContract(start, machineCount) {
  test(`a template reaches ${machineCount} machines, is overridden and changed while points flow, and restarts no timer`, async () => {
    // Or the hour-old points would be a backlog, which no new version judges.
    const server = await start("--idle-timeout", "2h");
    const began = Date.now() - 3_600_000;
    const machines = Array.from({ length: machineCount }, (_, n) => `filler-${n}`);
    let sequenceNumber = 0;
    const meta = () => ({ sourceId: "plant/plc", sequenceNumber: sequenceNumber++ });
    async function flow(offset) {
      const points = machines.map((equipmentId) =>
        point(began + offset, "temp", 90, { equipmentId, meta: meta() }),
      );
      await server.post([...points, heartbeat(began + offset, meta())]);
      await expect
        .poll(async () => (await server.get("/api/v1/status")).watermarks?.at(-1)?.watermark)
        .toBe(began + offset);
    }
    await flow(0);
    await expect
      .poll(async () => (await server.get("/api/v1/equipment")).sites[0]?.machines)
      .toHaveLength(machineCount);
    expect((await server.call("PUT", "/api/v1/templates/hot", overheat())).status).toBe(201);
    await flow(60_000);
    await server.call("PATCH", "/api/v1/sites/plant/machines/filler-7/overrides/hot", {
      parameters: { high: 85 },
    });
    await flow(120_000);
    const renamed = overheat({ name: "Too hot" });
    expect((await server.call("PUT", "/api/v1/templates/hot", renamed)).body.version).toBe(2);
    await flow(180_000);
    await flow(600_000);

    const warnings = async () => (await server.history()).filter(({ to }) => to === "WARNING");
    await expect.poll(warnings).toHaveLength(machineCount);
    const found = (await warnings()).map((one) => [
      one.equipmentId,
      [one.timestamp - began, one.ruleName, one.site],
    ]);
    expect(Object.fromEntries(found)).toEqual(
      Object.fromEntries(
        machines.map((id) => [id, [id === "filler-7" ? 360_001 : 300_001, "Too hot", "plant"]]),
      ),
    );
  });

  test("every version is kept, compared and restored, and of two edits on one version only the first counts", async () => {
    const server = await start();
    const above = (value) => ruleOn({ tag: "temp", op: ">", value });
    const put = (value, headers) =>
      server.call("PUT", `/api/v1/rules/r?comment=to ${value}`, above(value), { headers });
    expect((await put(80, { "if-none-match": "*" })).status).toBe(201);
    expect((await put(81, { "if-none-match": "*" })).status).toBe(412);
    const [first, second] = [await put(85, { "if-match": '"1"' }), await put(90, { "if-match": '"1"' })];
    expect([first.status, second.status, second.body.error]).toEqual([
      200,
      412,
      "the rule r is not as you last saw it: admin has changed it in version 2.",
    ]);
    await server.call("DELETE", "/api/v1/rules/r");
    expect((await server.get("/api/v1/rules/r/compare?from=1&to=2")).diff).toMatch(
      /^- +value: 80\n\+ +value: 85$/m,
    );
    expect((await server.call("POST", "/api/v1/rules/r/versions/1/restore")).body.version).toBe(4);
    expect(await server.get("/api/v1/rules/r")).toEqual(above(80));
    expect((await server.get("/api/v1/rules/r/versions")).items).toMatchObject([
      { version: 4, author: "admin", comment: "Restores version 1" },
      { version: 3, deleted: true },
      { version: 2, comment: "to 85" },
      { version: 1, comment: "to 80", at: expect.any(Number) },
    ]);
  });
}
