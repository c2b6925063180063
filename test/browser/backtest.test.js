import { expect, onTestFinished, test } from "vitest";
import { apiAt, start } from "../support/program.js";
import { flawsOf, launch, open, ready, SIZES } from "./support.js";

const ruleWith = (value) => ({
  name: "Too hot",
  equipmentId: "kettle",
  groups: [{ id: "heat", states: [{ state: "WARNING", when: { tag: "heat", op: ">", value } }] }],
});

/** Ten minutes at about 70, but for a while at 85 and another at 95. Its date may be day or month first. */
const CSV = [
  "time,heat",
  ...Array.from({ length: 600 }, (_, s) => {
    const heat = s >= 100 && s < 130 ? 85 : s >= 300 && s < 360 ? 95 : 70 + (s % 3);
    return `03/04/2025 ${new Date(s * 1000).toISOString().slice(11, 19)},${heat}`;
  }),
].join("\n");

test("a manufacturer tries a rule on a file, takes its margins, and restores a version", async () => {
  const link = await start(["demo", "--port", "0"]).printed(/http:\/\/\S+(?=\s)/);
  const browser = await launch();
  onTestFinished(() => browser.close());
  const page = await open(browser, link);
  const api = apiAt(new URL(link).origin);
  // Its id is the word in the address of the empty form.
  const save = (value, comment) => api.call("PUT", `/api/v1/rules/new?comment=${comment}`, ruleWith(value));
  expect((await save(90, "First")).status).toBe(201);
  await save(80, "Stricter");
  await page.goto("/rules/new");

  const panel = page.getByRole("region", { name: "Backtest" });
  const upload = (text) =>
    panel
      .getByLabel("File to run on")
      .setInputFiles({ name: "shift.csv", mimeType: "text/csv", buffer: Buffer.from(text) });
  await upload(CSV.replace("heat", "heat_c").replaceAll("03/04", "23/04"));
  await panel.getByText('Near it: "heat_c"').waitFor();
  await upload(CSV);
  await panel.getByText("choose the date order").waitFor();
  await panel.getByLabel("Date order").selectOption("dmy");
  await panel.getByText("this draft would have raised 2 alerts").waitFor();
  await panel.getByRole("slider", { name: "Trend of heat; 70 to 95; WARNING above 80" }).waitFor();

  const strip = panel.getByRole("slider", { name: "States of this draft" });
  for (const key of ["Home", "ArrowRight", "Enter"]) await strip.press(key);
  expect(await strip.getAttribute("aria-valuetext")).toContain("WARNING for 30s");
  await panel.getByRole("region", { name: "Reason" }).getByText("85").first().waitFor();
  expect(await flawsOf(page)).toEqual([]);

  const { x, y, width } = await strip.boundingBox();
  await page.mouse.move(x + width * 0.65, y + 5);
  await page.mouse.down();
  await page.mouse.move(x + width * 0.99, y + 5);
  await page.mouse.up();
  await panel.getByText("this draft would have raised no alert").waitFor();
  await panel.getByRole("button", { name: "Suggest margins" }).click();
  await page.getByRole("checkbox", { name: /^Move the upper limit of heat to 7[\d.]+$/ }).waitFor();
  await page.getByRole("button", { name: "Fill in these margins" }).click();
  await panel.getByText("Saved: above 80").waitFor();

  await page.setViewportSize(SIZES.phone);
  await ready(page);
  await expect.poll(() => flawsOf(page)).toEqual([]);

  await page.getByRole("button", { name: "Discard", exact: true }).click();
  await page.getByRole("tab", { name: "Versions" }).click();
  const differences = page.getByRole("group", { name: "Differences" }).first();
  expect(await differences.locator("del").innerText()).toContain("value: 90");
  expect(await differences.locator("ins").innerText()).toContain("value: 80");
  const restore = page.getByRole("dialog", { name: "Restore version 1?" });
  await page.getByRole("button", { name: "Restore version 1" }).click();
  await save(70, "Meanwhile");
  await restore.getByRole("button", { name: "Restore" }).click();
  await restore.getByText("Somebody has changed this rule").waitFor();
  await restore.getByRole("button", { name: "Cancel" }).click();
  await page.getByText("Meanwhile", { exact: false }).first().waitFor();
  await page.getByRole("button", { name: "Restore version 1" }).click();
  await restore.getByRole("button", { name: "Restore" }).click();
  await expect.poll(() => api.get("/api/v1/rules/new")).toMatchObject(ruleWith(90));
});
