// Alarms in the hands of two people at once, and the admin's view of those that reach nobody.
import { afterAll, beforeAll, expect, onTestFinished, test } from "vitest";
import { scratch, serve } from "../support/program.js";
import { heartbeat, point } from "../support/records.js";
import { receiver } from "../support/servers.js";
import { flawsOf, launch, open } from "./support.js";

const PASSWORD = "a long enough password";
const button = (within, name) => within.getByRole("button", { name, exact: true });
const card = (page, name) => page.getByRole("article", { name: `m: ${name}` });
const sees = (within, text) => within.getByText(text).first().waitFor();

let browser;
beforeAll(async () => (browser = await launch()));
afterAll(() => browser.close());

/** A server on which a rule for each of `tags` stands at WARNING, and tells nobody. */
async function plant(tags) {
  const server = await serve(["--data", scratch().dir, "--idle-timeout", "10m"]);
  const put = (route, body) => server.call("PUT", `/api/v1/${route}`, body);
  const alerts = async () => (await server.get("/api/v1/alerts")).items;
  const heat = (tag, value, state) =>
    expect
      .poll(async () => {
        await server.post([point(Date.now(), tag, value), heartbeat(Date.now(), {})]);
        return (await alerts()).find(({ ruleId }) => ruleId === tag)?.state;
      })
      .toBe(state);
  await server.call("POST", "/api/v1/tokens", { site: "m" });
  for (const tag of tags) {
    const above = (state, value) => ({ state, when: { tag, op: ">", value } });
    const groups = [{ id: "g", states: [above("CRITICAL", 90), above("WARNING", 80)] }];
    await put(`rules/${tag}`, { id: tag, site: "m", equipmentId: "m", groups });
    await heat(tag, 85, "WARNING");
  }
  async function signIn(name, role, address, size) {
    await server.call("POST", "/api/v1/users", { name, role, sites: null, password: PASSWORD });
    const page = await open(browser, server.url + address, { size });
    onTestFinished(() => page.close());
    await page.getByLabel("Name").fill(name);
    await page.getByLabel("Password", { exact: true }).fill(PASSWORD);
    await page.keyboard.press("Enter");
    return page;
  }
  const acknowledged = async () =>
    (await alerts()).flatMap(({ ruleId, acknowledged: act }) => (act ? [`${ruleId} ${act.by}`] : [])).sort();
  return { ...server, put, alerts, heat, signIn, acknowledged };
}

test("a second tap hits no other alarm, and a preset keeps what was typed", async () => {
  const { signIn, acknowledged } = await plant(["oil", "water"]);
  const phone = await signIn("ann", "operator", "/alerts", "phone");
  const first = button(card(phone, "water"), "Acknowledge");
  await first.waitFor();
  // In the page itself, so that the second tap follows the server's answer at once, however slow the test is.
  await first.evaluate((target) => {
    const [{ x, y }, own] = [target.getBoundingClientRect(), target.closest("article")];
    const { MutationObserver, MouseEvent, document } = globalThis;
    const watcher = new MutationObserver(() => {
      if (!own.textContent.includes("Acknowledged by")) return;
      watcher.disconnect();
      document
        .elementFromPoint(x + 9, y + 9)
        .dispatchEvent(new MouseEvent("click", { bubbles: true, detail: 1 }));
    });
    watcher.observe(own, { subtree: true, childList: true, characterData: true });
  });
  await Promise.all([sees(phone.getByRole("alert"), "WARNING, m: water"), first.tap()]);
  await first.waitFor({ state: "detached" });
  expect(await acknowledged()).toEqual(["water ann"]);

  await button(card(phone, "oil"), "Comment").tap();
  await phone.getByLabel("Or in your own words").fill("new seal");
  await button(phone, "Fixed").tap();
  await sees(card(phone, "oil"), "ann: Fixed: new seal");
  await button(card(phone, "oil"), "Shelve").tap();
  await button(phone, "Waiting for a part").tap();
  await sees(card(phone, "oil"), "Shelved until");
  expect(await flawsOf(phone)).toEqual([]);
  await phone.goto("/");
  const machine = phone.getByRole("listitem", { name: "m", exact: true });
  await sees(machine, /Shelved until .*: oil \(Waiting for a part\)/);
  await sees(machine, "ann: Fixed: new seal");
});

test("a phone that lags acknowledges neither a colleague's alarm twice nor the CRITICAL that followed", async () => {
  const { signIn, heat, acknowledged, alerts } = await plant(["oil", "water"]);
  const [phone, desk] = [
    await signIn("ann", "operator", "/alerts", "phone"),
    await signIn("bob", "operator", "/alerts"),
  ];
  await card(phone, "oil").waitFor();
  const seen = await (await phone.request.get("/api/v1/alerts")).json();
  await phone.route(/\/api\/v1\/alerts\?/, (route) => route.fulfill({ json: seen }));
  await button(card(desk, "oil"), "Acknowledge").click();
  await sees(card(desk, "oil"), "Acknowledged by bob");
  await heat("water", 95, "CRITICAL");

  await Promise.all([
    sees(phone, "Acknowledged already by bob"),
    button(card(phone, "oil"), "Acknowledge").tap(),
  ]);
  await button(card(phone, "water"), "Acknowledge").tap();
  await sees(phone, "water has changed since you saw it, and is now CRITICAL.");
  await button(card(phone, "water"), "Shelve").press("Enter");
  await button(phone, "Faulty sensor").press("Enter");
  await sees(phone.getByRole("dialog"), "Shelve water (CRITICAL)");
  await phone.keyboard.press("Escape");
  expect([await acknowledged(), (await alerts())[0].shelved]).toEqual([["oil bob"], null]);

  await phone.unroute(/\/api\/v1\/alerts\?/);
  await sees(card(phone, "water"), "CRITICAL");
  await button(card(phone, "water"), "Acknowledge").tap();
  await expect.poll(acknowledged).toEqual(["oil bob", "water ann"]);
});

test("the guide stays until the alarm reaches somebody, and a failing channel shows", async () => {
  const { signIn, put } = await plant(["water"]);
  let answer = 500;
  const hook = await receiver(() => [answer]);
  const page = await signIn("root", "admin", "/");
  await sees(page, "Getting started has 2 steps left.");
  await sees(card(page, "water"), "Nobody was told");
  await put("channels/scada", { type: "webhook", url: hook.url });
  await page.goto("/start");
  await sees(page, "water tells nobody.");
  expect(await page.getByText("Everything is set up").count()).toBe(0);

  await page.getByRole("link", { name: "Add a route" }).click();
  await button(page, "Add a route").click();
  const dialog = page.getByRole("dialog");
  await dialog.getByLabel(/^Name/).fill("water");
  for (const [label, option] of [
    ["Rules", "water"],
    ["At once", "scada"],
  ]) {
    await dialog.getByRole("textbox", { name: label }).fill(option);
    await page.getByRole("option", { name: option }).click();
    await page.keyboard.press("Escape");
  }
  await button(dialog, "Add an escalation").click();
  await dialog.getByLabel("Unacknowledged for").fill("soon");
  await button(dialog, "Save").click();
  await sees(dialog, "Nothing was changed");
  expect(await dialog.innerText()).not.toContain("escalate[");
  await button(dialog, "Remove this step").click();
  await button(dialog, "Save").click();
  await sees(page, "Of the rules water");

  await page.goto("/channels");
  await sees(page, /Failing since .*: the receiver answered 500/);
  expect(await flawsOf(page)).toEqual([]);
  await page.goto("/health");
  await sees(page, "The channel scada has been failing");
  answer = 200;
  await page.goto("/start");
  await expect.poll(async () => (await page.request.get("/api/v1/channels")).text()).not.toContain("failing");
  await page.reload();
  await sees(page, "Everything is set up");
  expect(hook.bodies().at(-1).alerts).toMatchObject([{ ruleId: "water" }]);
});
