import { renameSync } from "node:fs";
import { expect, onTestFinished, test } from "vitest";
import { scratch, serve } from "../support/program.js";
import { ruleOn } from "../support/records.js";
import { flawsOf, launch, open, SIZES } from "./support.js";

const CSV = [
  "time,Line,Tag,Value,Quality",
  ...["L1,heat,85,128", "L2,heat,20,128"].map((row) => `2025-03-14 08:00,${row}`),
];

test("the pages ask for what a file leaves in doubt, and for the secrets of a channel without its key", async () => {
  const { dir, at } = scratch();
  const api = await serve(["--data", dir]);
  const user = { name: "ada", password: "a long enough password" };
  await api.call("POST", "/api/v1/users", { ...user, role: "admin", sites: null });
  await api.call(
    "PUT",
    "/api/v1/rules/r",
    ruleOn({ tag: "heat", op: ">", value: 80 }, { equipmentId: "L1" }),
  );
  await api.call("PUT", "/api/v1/channels/team", { type: "slack", url: "http://127.0.0.1:1/old" });
  renameSync(at("secrets.key"), at("lost.key"));
  const browser = await launch();
  onTestFinished(() => browser.close());
  const page = await open(browser, api.url);
  await page.request.post("/api/v1/session", { data: user, headers: { "x-linewatch": "1" } });

  await page.goto("/rules/r");
  const panel = page.getByRole("region", { name: "Backtest" });
  const buffer = Buffer.from(CSV.join("\n"));
  await panel
    .getByLabel("File to run on")
    .setInputFiles({ name: "export.csv", mimeType: "text/csv", buffer });
  await panel.getByText("fill in “Good quality codes”").waitFor();
  await panel.getByLabel("Good quality codes").fill("128");
  await page.keyboard.press("Enter");
  await panel.getByText("If Line names the machine or the tag, fill in “Machine column”").waitFor();
  await panel.getByLabel("Machine column").fill("Line");
  await page.keyboard.press("Enter");
  await panel.getByText("would have raised 1 alert").waitFor();
  await panel.getByRole("button", { name: "More options" }).click();
  await page.setViewportSize(SIZES.phone);
  await expect.poll(() => flawsOf(page)).toEqual([]);

  await page.goto("/channels");
  const locked = page.getByText("It reaches nobody, as its secrets cannot be decrypted");
  await locked.waitFor();
  await page.getByRole("button", { name: "Edit" }).click();
  await page.getByPlaceholder("Enter it again").fill("http://127.0.0.1:1/new");
  await page.getByRole("button", { name: "Save" }).click();
  await locked.waitFor({ state: "detached" });
});
