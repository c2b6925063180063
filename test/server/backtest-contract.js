// Backtests over the API. `start(...flags)` gives a server on a new store.
import { expect, test } from "vitest";
import { loadBatches, loadRules } from "../support/load.js";
import { scratch } from "../support/program.js";

export function backtestContract(start) {
  test("a backtest of a saved rule gives the history, wherever it begins", async () => {
    const rules = loadRules.filter(({ equipmentId }) => equipmentId !== "m2");
    // Or the hour-old points would be a backlog, which no new version judges.
    const server = await start("--idle-timeout", "2h", "--rules", scratch().file("rules.json", rules));
    const began = Date.now() - 3_600_000;
    const batches = loadBatches(400, began);
    const reached = (offset) =>
      expect
        .poll(async () =>
          (await server.get("/api/v1/status")).watermarks?.map(({ watermark }) => watermark - began),
        )
        .toEqual([offset, offset]);
    // Until a sender has spoken nothing waits for it, so the first points travel in one record.
    await server.post(batches[0]);
    await reached(99);
    await server.post(batches.slice(1, 100).flat());
    await reached(9999);
    // The new version keeps the window that the first one began.
    const renamed = { ...rules[4], name: "Renamed" };
    await server.call("PUT", `/api/v1/rules/${renamed.id}`, renamed);
    await expect.poll(async () => (await server.get("/api/v1/status")).pendingRules).toEqual([renamed.id]);
    await server.post(batches.slice(100).flat());
    await reached(39_999);

    let compared = 0;
    for (const [i, { id: ruleId }] of rules.entries()) {
      for (const from of [began, began + 10_730 + 1111 * i]) {
        const request = { ruleId, from, asItRan: from === began };
        let result;
        const backtest = async () =>
          (result = (await server.call("POST", "/api/v1/backtests", request)).body);
        await expect.poll(async () => (await backtest()).to).toBe(began + 39_999);
        const { transitions, timeInStates } = result.saved;
        await expect.poll(() => server.history(`ruleId=${ruleId}&from=${from}`)).toEqual(transitions);
        expect(Object.values(timeInStates).reduce((a, b) => a + b)).toBe(began + 39_999 - from);
        compared += transitions.length;
      }
    }
    expect(compared).toBeGreaterThan(40);
  });
}
