import { expect, onTestFinished, test } from "vitest";
import { scratch, serve } from "../support/program.js";
import { flawsOf, launch, open, ready, SIZES } from "./support.js";

const PASSWORD = "a long enough password";
const button = (within, name) => within.getByRole("button", { name, exact: true });
const field = (within, name) => within.getByRole("textbox", { name, exact: true });
const sees = (within, text) => within.getByText(text).first().waitFor();

const SITES = `
sites:
  - id: north
    name: North
    lines:
      - id: line-1
        machines:
          - { id: filler-1, type: filler, name: Glass filler, tags: { T1: { type: number, unit: °C } } }
          - { id: capper-1, type: capper, name: Capper }
  - id: south
    name: South
    machines: [{ id: filler-2, type: filler, name: Can filler }]
`;

test("an engineer describes the plants, and rolls a template out to them", { timeout: 180_000 }, async () => {
  const { at, file } = scratch();
  const server = await serve(["--data", at("data")]);
  const api = async (method, route, body) => (await server.call(method, `/api/v1/${route}`, body)).body;
  const browser = await launch();
  onTestFinished(() => browser.close());
  async function signIn(name, sites, size) {
    await api("POST", "users", { name, role: "engineer", sites, password: PASSWORD });
    const opened = await open(browser, `${server.url}/equipment`, { size });
    opened.setDefaultTimeout(20_000);
    await opened.getByLabel("Name").fill(name);
    await opened.getByLabel("Password").fill(PASSWORD);
    await opened.keyboard.press("Enter");
    await opened.getByRole("heading", { name: "Equipment" }).waitFor();
    return opened;
  }
  let page = await signIn("central", null);
  const dialog = () => page.getByRole("dialog");
  async function confirm(name = "Save") {
    await button(dialog(), name).click();
    await dialog().waitFor({ state: "detached" });
  }
  async function flawless() {
    await ready(page);
    expect(await flawsOf(page), page.url()).toEqual([]);
  }
  const limitOn = async (place) => (await api("GET", `rules/hot:${place}`)).groups[0].states[0].when.all[0];

  // A file's fault is named by its line; once mended, it is loaded.
  await button(page, "Load a file").click();
  await page
    .getByLabel("YAML file")
    .setInputFiles(file("bad.yaml", SITES.replace("name: South", "timezone: Mars")));
  await sees(dialog(), "bad.yaml, line 11: timezone: is not a time zone");
  await page.getByLabel("YAML file").setInputFiles(file("sites.yaml", SITES));
  await sees(dialog(), "with 1 line and 2 machines, is new");
  await confirm("Load");

  await button(page, "Move Glass filler down").focus();
  await page.keyboard.press("Enter");
  await sees(page, "Glass filler is now number 2");
  expect(await page.locator(":focus").getAttribute("aria-label")).toBe("Move Glass filler down");
  await button(page, "Edit Capper").click();
  await field(dialog(), "Name").fill("");
  await field(dialog(), "Find or add a tag").fill("torque");
  await button(dialog(), "Add tag").click();
  await field(dialog(), "Unit of torque").fill("Nm");
  await flawless();
  await confirm();
  await button(page, "Add a line").click();
  await field(dialog(), "Name").fill("Line 1");
  await confirm();
  const { lines } = await api("GET", "sites/north");
  expect(lines.map(({ id }) => id)).toEqual(["line-1", "line-1-2"]);
  expect(lines[0].machines[0]).toEqual({ id: "capper-1", type: "capper", tags: { torque: { unit: "Nm" } } });
  await flawless();

  // From the library, with a fault that the draft outlives.
  await page.getByRole("link", { name: "Templates" }).click();
  await page.getByRole("link", { name: "Use Out of range" }).click();
  await field(page, "Name").fill("Hot");
  await field(page, "Machine types").fill("filler");
  await page.keyboard.press("Enter");
  await field(page, "Tag for “value”").fill("T1");
  await sees(page, "Seen on 1 of 2 machines · number · °C");
  const high = page.getByRole("group", { name: "Parameter high" });
  await field(high, "Most").fill("95");
  await field(high, "High").fill("99");
  await sees(high, "99 is above the greatest allowed, 95");
  await button(page, "Save").click();
  await sees(page.getByRole("region", { name: "Save" }), "above the greatest");
  await field(high, "High").fill("82.5");
  await sees(page.getByRole("region", { name: "On one machine" }), /T1.*82\.5/);
  await flawless();
  await button(page, "Save").click();
  await sees(page, "Where it applies");
  expect(await limitOn("north:filler-1")).toMatchObject({ tag: "T1", value: 82.5 });

  // A trial at one site, across somebody else's change.
  await page.getByRole("tab", { name: "Form" }).click();
  await field(high, "High").fill("85");
  await field(page, "Try it first at").fill("North");
  await page.getByRole("option", { name: "North", exact: true }).click();
  await page.keyboard.press("Escape");
  await api("PUT", "templates/hot", { ...(await api("GET", "templates/hot")), description: "Theirs" });
  // The page may have seen their version already, and then the button is disabled.
  await button(page, "Save for the trial").dispatchEvent("click");
  await button(page, "Put both into my draft").click();
  await button(page, "Save for the trial").click();
  await sees(page, "Version 3 is on trial at North.");
  expect(await api("GET", "templates/hot")).toMatchObject({ description: "Theirs", pilot: ["north"] });
  expect([(await limitOn("north:filler-1")).value, (await limitOn("south:filler-2")).value]).toEqual([
    85, 82.5,
  ]);
  await button(page, "Give to all sites").click();
  await sees(page, "Every site has it now.");
  expect((await limitOn("south:filler-2")).value).toBe(85);

  // From a rule, whose dollar sign is no parameter.
  const states = [{ state: "WARNING", message: "Costs $many", when: { tag: "T1", op: ">", value: 7 } }];
  await api("PUT", "rules/dear", { site: "north", equipmentId: "filler-1", groups: [{ id: "g", states }] });
  await page.goto("/templates/-/new?rule=dear");
  await field(page, "New parameter").fill("limit");
  await page.keyboard.press("Enter");
  await field(page, "$limit").fill("9");
  await flawless();
  await page.getByRole("tab", { name: "YAML" }).click();
  const yaml = field(page, "The template as YAML");
  await yaml.fill((await yaml.inputValue()).replace("value: 7", "value: $limit"));
  await button(page, "Save").click();
  await sees(page, "Where it applies");
  expect((await api("GET", "rules/dear:south:filler-2")).groups[0].states).toEqual([
    { ...states[0], when: { ...states[0].when, value: 9 } },
  ]);
  await button(page, "Delete").click();
  await confirm("Delete");
  await page.getByRole("heading", { name: "Your templates" }).waitFor();
  await page.setViewportSize(SIZES.phone);
  await flawless();
  expect((await api("GET", "templates")).items.map(({ template }) => template.id)).toEqual(["hot"]);

  // A site's engineer cannot edit it, but overrides it.
  page = await signIn("local", ["south"], "phone");
  await flawless();
  await page.goto("/templates/hot");
  await button(page, "Override on Can filler").click();
  expect(await page.getByText("Glass filler").count()).toBe(0);
  expect(await button(page, "Delete").count()).toBe(0);
  await button(dialog(), "By product: High").click();
  await field(dialog(), "Another product").fill("1L");
  await page.keyboard.press("Enter");
  await field(dialog(), "When product is 1L").fill("96");
  expect(await button(dialog(), "Save").isDisabled()).toBe(true);
  await field(dialog(), "When product is 1L").fill("90");
  await flawless();
  await dialog().getByText("All of South").click();
  await field(dialog(), "Delay").fill("3m");
  await confirm();
  await sees(page, "85, or by product (machine)");
  await sees(page, "3m (site)");
  await button(page, "Override on Can filler").click();
  await page.getByLabel("Use this template on this machine").uncheck();
  await confirm();
  await page.getByRole("listitem").getByText("Opted out").waitFor();
  await flawless();
  expect((await api("GET", "sites/south")).machines[0].overrides.hot).toEqual({
    enabled: false,
    parameters: { high: { by: "product", values: { "1L": 90 }, fallback: 85 } },
  });
  expect((await api("GET", "templates")).items[0].reach).toEqual({
    machines: 2,
    overridden: 1,
    optedOut: 1,
    problems: 0,
  });
  expect(await api("GET", "template-uses?limit=1&offset=1")).toMatchObject({
    total: 2,
    items: [{ site: "south" }],
  });
  expect(await api("GET", "template-uses?search=GLASS&only=optedOut")).toEqual({ total: 0, items: [] });
});
