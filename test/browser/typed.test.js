import { expect, onTestFinished, test } from "vitest";
import { scratch, serve } from "../support/program.js";
import { point } from "../support/records.js";
import { launch, open } from "./support.js";

test("what is typed into a list is taken or refused, and a line's set-up offers only what is known", async () => {
  const server = await serve(["--data", scratch().dir]);
  const machines = [
    { id: "filler-1", name: "Filler" },
    { id: "filler-10", name: "Filler ten" },
  ];
  const lines = [
    { id: "one", name: "Glass line", machines },
    { id: "two", name: "Can line", machines: [{ id: "seamer" }] },
  ];
  await server.call("PUT", "/api/v1/sites/plant", { lines });
  await server.call("PUT", "/api/v1/channels/hook", { type: "webhook", url: "http://127.0.0.1:1/" });
  const from = { equipmentId: "seamer", meta: { sourceId: "plant/plc" } };
  await server.post(
    ["Lauf", "Halt"].map((value, i) => point(Date.now() - 9000 + i * 1000, "z", value, from)),
  );
  const user = { name: "pat", password: "a long enough password" };
  await server.call("POST", "/api/v1/users", { ...user, role: "admin", sites: null });
  const browser = await launch();
  onTestFinished(() => browser.close());
  const page = await open(browser, server.url, { size: "phone" });
  await page.request.post("/api/v1/session", { data: user, headers: { "x-linewatch": "1" } });
  const field = (name) => page.getByRole("textbox", { name, exact: true }).first();
  const press = (name) => page.getByRole("button", { name, exact: true }).click();
  async function type(name, text) {
    await field(name).fill(text);
    await field(name).press("Tab");
  }

  await expect.poll(async () => JSON.stringify(await server.get("/api/v1/equipment"))).toContain('"z"');
  await page.goto("/equipment/plant/two/production");
  await page.getByLabel("Activity from").selectOption("listed");
  expect(await page.getByText("These settings are proposed").count()).toBe(0);
  await type("Tag", "z");
  await field("Running at").click();
  await expect
    .poll(() => page.getByRole("option", { name: /^(Halt|Lauf)$/ }).allInnerTexts())
    .toEqual(["Halt", "Lauf"]);

  page.on("dialog", (leaving) => leaving.accept());
  await page.goto("/rules/-/new");
  await field("Machine").click();
  await page.getByRole("option", { name: "seamer" }).waitFor();
  await type("Machine", "filler");
  await expect.poll(() => field("Machine").inputValue()).toBe("Filler (filler-1)");
  await field("Machine").fill("filler-2");
  await field("Machine").press("Enter");
  await page.getByText("No machine with this id has sent data yet").waitFor();
  await page.getByRole("tab", { name: "YAML" }).click();
  expect(await field("The rule as YAML").inputValue()).toContain("equipmentId: filler-2");

  // A route that was meant for one line must not be saved for all.
  await page.goto("/routes");
  await press("Add a route");
  await field("Name").fill("cans");
  await type("At once", "hook");
  await type("Lines", "line");
  await page.getByText("Several fit “line”").waitFor();
  await field("Lines").fill("Keg line");
  await press("Save");
  await page.getByText("“Keg line” is not in the list").waitFor();
  await type("Lines", "can");
  await press("Save");
  await expect
    .poll(async () => (await server.get("/api/v1/routes")).items)
    .toMatchObject([{ route: { id: "cans", lines: ["two"], notify: ["hook"] } }]);
  expect(page.faults).toEqual([]);
});
