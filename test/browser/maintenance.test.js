import { readFile } from "node:fs/promises";
import { parse } from "csv-parse/sync";
import { expect, onTestFinished, test } from "vitest";
import { formatTime } from "../../shared/text/time-text.ts";
import { scratch, serve } from "../support/program.js";
import { heartbeat, point, ruleOn } from "../support/records.js";
import { flawsOf, launch, open, ready, SIZES } from "./support.js";

const MINUTE = 60_000;
const ZONE = "Asia/Tokyo";
const T = Math.floor(Date.now() / MINUTE) * MINUTE - 120 * MINUTE;

test("maintenance finds what state a machine was in and why, gives a reason, and exports the stops", async () => {
  const server = await serve(["--data", scratch().dir]);
  const lines = [{ id: "one", machines: [{ id: "m", name: "Filler" }] }];
  await server.call("PUT", "/api/v1/sites/plant", { timezone: ZONE, lines });
  const rule = ruleOn(
    { tag: "heat", op: ">", value: 80 },
    { name: "Too hot", site: "plant", context: ["fault"] },
  );
  await server.call("PUT", "/api/v1/rules/r", rule);
  const points = [
    [0, 70, 0],
    [10, 91, 7],
    [20.5, 70, 0],
    [60, 85, 9],
    [62, 70, 0],
  ].flatMap(([minutes, heat, fault]) => [
    point(T + minutes * MINUTE, "fault", fault),
    point(T + minutes * MINUTE, "heat", heat),
  ]);
  const meta = (sequenceNumber) => ({ sourceId: "plant/plc", sequenceNumber });
  await server.post([
    ...points.map((one, i) => ({ ...one, meta: meta(i) })),
    heartbeat(Date.now(), meta(points.length)),
  ]);
  await expect.poll(async () => (await server.get("/api/v1/figures/transitions")).total).toBe(5);
  const user = { name: "pat", password: "a long enough password" };
  await server.call("POST", "/api/v1/users", { ...user, role: "operator", sites: ["plant"] });

  const browser = await launch();
  onTestFinished(() => browser.close());
  const page = await open(browser, server.url);
  await page.request.post("/api/v1/session", { data: user, headers: { "x-linewatch": "1" } });
  const textOf = (name) => () => page.getByRole("region", { name, exact: true }).innerText();
  async function expectFlawless() {
    await ready(page);
    for (const size of [SIZES.phone, SIZES.desktop]) {
      await page.setViewportSize(size);
      await expect.poll(() => flawsOf(page)).toEqual([]);
    }
  }
  async function exported() {
    await page.getByRole("button", { name: "Export CSV" }).click();
    await page.getByRole("radio", { name: "Semicolons, and 1,5" }).check();
    const download = page.waitForEvent("download");
    await page.getByRole("button", { name: "Download" }).click();
    // The focus comes back a moment after the download, and would take it from whatever got it meanwhile.
    await page.getByRole("button", { name: "Export CSV" }).and(page.locator(":focus")).waitFor();
    return parse(await readFile(await (await download).path()), { bom: true, delimiter: ";", columns: true });
  }

  await page.goto("/timeline");
  await ready(page);
  const clock = formatTime(T + 12 * MINUTE, ZONE).slice(11, 16);
  await page.getByLabel("At what time").focus();
  await page.keyboard.type(`${clock}\n`);
  await expect
    .poll(textOf("What state was it in?"))
    .toMatch(new RegExp(`${clock}:00 Tokyo time, Filler was\\W+WARNING`));
  await expectFlawless();

  await page.getByRole("link", { name: "Too hot" }).press("Enter");
  await expect.poll(textOf("What happened")).toMatch(/From OK to\W+WARNING\s+for 10m30s[^]*fault: 7/);
  await expect.poll(textOf("The rule as it was then")).toMatch(/Version 1[^]*80/);
  await page.getByLabel(/Trend of heat; 70 to 91.*80/).waitFor();
  await page.getByRole("textbox", { name: "Reason for the stop" }).fill("=No water");
  await page.keyboard.press("Enter");
  await expect.poll(textOf("What happened")).toContain("“=No water”");
  await expectFlawless();
  await page.getByRole("link", { name: "Next" }).click();
  await expect.poll(textOf("What happened")).toMatch(/From WARNING to\W+OK/);

  await page.goto("/history?line=one");
  await page.getByRole("textbox", { name: "State" }).click();
  await page.getByRole("option", { name: "WARNING" }).click();
  await expect.poll(textOf("Transitions")).toContain("2 transitions, newest first");
  await expectFlawless();
  expect(await exported()).toMatchObject([
    { fault: "9" },
    {
      [`Time (${ZONE})`]: formatTime(T + 10 * MINUTE, ZONE),
      Machine: "Filler",
      "Operator's reason": "'=No water",
    },
  ]);

  await page.getByRole("link", { name: "Reports of these" }).click();
  await page.getByLabel("Divide by").selectOption("fault");
  await expect.poll(textOf("Pareto of stops")).toMatch(/7\s+10m30s\s+1\s+84%\s+9\s+2m\s+1\s+100%/);
  await expectFlawless();
  expect(await exported()).toMatchObject([
    { fault: "7", Minutes: "10,5", "Minutes unknown in the period": expect.stringMatching(/^\d/) },
    { fault: "9", Minutes: "2" },
  ]);
  await page.getByRole("tab", { name: "Stops" }).press("ArrowRight");
  await expect.poll(textOf("Time in each state")).toMatch(/WARNING\s+12m30s/);
  await expectFlawless();
  await page.keyboard.press("ArrowRight");
  await expect.poll(textOf("Against ISA-18.2")).toContain("Time in flood");
  await expectFlawless();
});
