// How soon each view is ready with 500 machines, 5,000 rules and a million transitions, while points flow.
// Usage: npm run bench -- pages [--data FOLDER] [--routes]
// A folder is filled once and then used again. With --routes, the API is timed in place of the browser.
// Each view is loaded twice in Chromium, from a blank page, and is ready when nothing in it is loading.
import { existsSync, writeFileSync } from "node:fs";
import path from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { parseArgs } from "node:util";
import { launch, ready, SIZES } from "../../test/browser/support.js";
import {
  ALERTS,
  DAYS,
  DOCUMENTS,
  fillPast,
  MACHINES,
  pointsOf,
  RULES,
  SITE,
  TRANSITIONS,
} from "../large-plant.js";
import { count, startServer, temporaryFolder, timeUntil, TOKEN } from "../server.js";

const LIMIT_MS = 1000;
const { values: flags } = parseArgs({ options: { data: { type: "string" }, routes: { type: "boolean" } } });
const dir = flags.data ?? temporaryFolder();
const filled = path.join(dir, "filled-by-bench");

async function timeOf(work) {
  const began = performance.now();
  await work();
  return performance.now() - began;
}

if (!existsSync(filled)) {
  const ms = await timeOf(() => fillPast(dir, Date.now()));
  writeFileSync(filled, "");
  console.log(
    `${count(TRANSITIONS)} transitions and ${count(ALERTS)} alerts written in ${count(ms / 1000)} s`,
  );
}

const server = await startServer([], dir);
const get = (route) => server.call("GET", `/api/v1${route}`);
let flowing = true;
const flow = (async () => {
  for (let second = 0; flowing; second++) {
    await server.post(pointsOf(second, Date.now()).map((point) => JSON.stringify(point)));
    await sleep(1000);
  }
})();
await server.call("POST", "/api/v1/changes", { changes: DOCUMENTS });
await timeUntil(async () => {
  const { now, pendingRules, watermarks } = await get("/health").catch(() => ({}));
  const isLive = watermarks?.some(({ site, watermark }) => site === SITE && now - watermark < 3000);
  return isLive && pendingRules.length === 0 && (await get("/alerts")).count > 0;
}, 1000);
// The rules' first transitions are still on their way to the history.
await sleep(5000);

const [alert] = (await get("/alerts")).items;
const [transition] = (await get(`/transitions?equipmentId=${MACHINES[0]}&limit=1`)).items;
const quarter = `from=${Date.now() - DAYS * 86_400_000}&to=${Date.now()}`;
const machine = `site=${SITE}&equipmentId=${MACHINES[0]}`;

const VIEWS = [
  ...["/", "/?wall", `/machines/${SITE}/${MACHINES[0]}`, "/alerts", `/alerts/${alert.id}`],
  ...[
    "/rules",
    "/rules/-/new",
    `/rules/${RULES.at(-1).ruleId}`,
    `/rules/${encodeURIComponent(RULES[0].ruleId)}`,
  ],
  ...["/templates", "/templates/-/new", "/templates/temperature", "/equipment"],
  ...["/timeline", "/history", "/reports"].flatMap((view) => [view, `${view}?${quarter}`]),
  `/transitions/${encodeURIComponent(transition.id)}`,
  `/trends?${["temperature", "pressure"].map((tag) => `signal=${SITE}/${MACHINES[0]}/${tag}`).join("&")}`,
  "/export",
  ...["/health", "/channels", "/routes", "/shifts", "/users", "/tokens", "/audit", "/account", "/start"],
];
const ROUTES = [
  ...["/lines", "/health", `/status?${machine}`, "/alerts", "/alert-history", "/equipment"],
  ...["/rules?limit=50", "/rules?limit=50&search=filler-49", "/templates"],
  ...[`/template-uses?${machine}`, "/template-uses?templateId=temperature"],
  ...["", `?${machine}`].map((filter) => `/transitions${filter}`),
  ...["timeline", "states", "stops", "alerts"].flatMap((one) => [
    `/figures/${one}`,
    `/figures/${one}?${quarter}`,
  ]),
];

/** Each visit loads the page anew; only the very first finds the browser's cache empty. */
async function inBrowser() {
  const user = { name: "bench", password: "a password for the benchmark" };
  if (!(await get("/users")).items.some(({ name }) => name === user.name))
    await server.call("POST", "/api/v1/users", { ...user, role: "admin", sites: null });
  const browser = await launch();
  const page = await browser.newPage({ viewport: SIZES.desktop, baseURL: server.url });
  const signedIn = await page.request.post("/api/v1/session", {
    data: user,
    headers: { "x-linewatch": "1" },
  });
  if (!signedIn.ok()) throw new Error(await signedIn.text());
  let refused;
  page.on("response", (response) => {
    if (response.status() >= 400) refused = `${response.status()} from ${response.url()}`;
  });
  await table(VIEWS, async (view) => {
    await page.goto("about:blank");
    refused = undefined;
    const ms = await timeOf(() => page.goto(view, { waitUntil: "commit" }).then(() => ready(page)));
    return { ms, note: refused ?? (await page.locator("main h1").textContent()) };
  });
  await browser.close();
}

async function overHttp(route) {
  let response, bytes;
  const ms = await timeOf(async () => {
    response = await fetch(`${server.url}/api/v1${route}`, { headers: { authorization: `Bearer ${TOKEN}` } });
    bytes = (await response.arrayBuffer()).byteLength;
  });
  return { ms, note: response.ok ? `${count(bytes / 1000)} kB` : `status ${response.status}` };
}

async function table(addresses, visit) {
  const row = (name, first, second, note = "") =>
    console.log(`${name.slice(0, 50).padEnd(50)}${first.padStart(10)}${second.padStart(10)}  ${note}`);
  row("", "first", "second");
  let slow = 0;
  for (const address of addresses) {
    const [first, second] = [await visit(address), await visit(address)];
    if (Math.max(first.ms, second.ms) >= LIMIT_MS) slow++;
    row(
      address.replace(quarter, `(${DAYS} days)`),
      `${count(first.ms)} ms`,
      `${count(second.ms)} ms`,
      second.note,
    );
  }
  console.log(`${slow} of ${addresses.length} took a second or more.`);
}

await (flags.routes ? table(ROUTES, overHttp) : inBrowser());
flowing = false;
await flow;
await server.stop();
