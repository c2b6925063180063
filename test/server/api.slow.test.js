import { expect, test } from "vitest";
import { overviewSchema } from "../../shared/api/overview.ts";
import { jsonLines, scratch, serve } from "../support/program.js";
import { brief, heartbeat, point, ruleOn } from "../support/records.js";

const above = (value, more) => ruleOn({ tag: "temp", op: ">", value }, more);
const fresh = (...args) => serve(["--data", scratch().dir, ...args]);
const LINES = { type: "application/x-ndjson" };

/** Posts points an offset after `start`, each followed by a heartbeat. */
function sender(server, start, sourceId = "plant/plc") {
  let number = 0;
  const meta = () => ({ sourceId, sequenceNumber: number++ });
  return (offset, value, to = server) =>
    to.post([point(start + offset, "temp", value, { meta: meta() }), heartbeat(start + offset, meta())]);
}

test("every /api route is in the OpenAPI document, and shut without a token", async () => {
  const server = await fresh();
  const { token } = (await server.call("POST", "/api/v1/tokens", { site: "plant" })).body;
  const document = (await server.call("GET", "/openapi.json", undefined, { token: null })).body;
  const routes = Object.entries(document.paths).flatMap(([path, methods]) =>
    Object.keys(methods)
      .filter((method) => !path.startsWith("/api/") || methods[method].security?.length !== 0)
      .map((method) => [method.toUpperCase(), path]),
  );
  expect(routes).toEqual(
    expect.arrayContaining([
      ["POST", "/api/v1/points"],
      ["PUT", "/api/v1/rules/{id}"],
      ["GET", "/api/v1/transitions"],
    ]),
  );
  for (const [method, path] of routes) {
    const statusWith = async (token) =>
      (await server.call(method, path.replace(/\{\w+\}/, "x"), undefined, { token })).status;
    const asSite = path === "/api/v1/points" ? 202 : 403;
    const expected = path.startsWith("/api/") ? [401, 401, asSite] : [200, 200, 200];
    expect([path, await statusWith(null), await statusWith("wrong"), await statusWith(token)]).toEqual([
      path,
      ...expected,
    ]);
  }
  for (const [, name] of JSON.stringify(document).matchAll(/"#\/components\/schemas\/([^"]+)"/g)) {
    expect(document.components.schemas).toHaveProperty([name]);
  }
});

test("a method that an address does not take is answered with those that it does", async () => {
  const server = await fresh();
  const { status, headers, body } = await server.call("PATCH", "/api/v1/rules/r?site=a");
  expect([status, headers.get("allow")]).toEqual([405, "GET, PUT, DELETE"]);
  expect(body.error).toBe("This address takes GET, PUT, DELETE, not PATCH.");
  for (const route of ["/api/v1/nothing", "/assets/nothing.js", "/manual/nothing"])
    expect((await server.call("GET", route)).status, route).toBe(404);
});

test("one bad line costs no good one, and is set aside and counted", async () => {
  const server = await fresh();
  const good = JSON.stringify(point(Date.now(), "temp", 1));
  const body = Buffer.concat([
    Buffer.from(`\uFEFF${good}\r\n{oops\n\n${good.replace(":1}", ":1e999}")}\n`),
    Buffer.from([0xff, 10]),
    Buffer.from(good),
  ]);
  expect(await server.call("POST", "/api/v1/points", body, LINES)).toMatchObject({
    status: 202,
    body: {
      accepted: 2,
      rejected: [
        { line: 2, reason: expect.stringContaining("not valid JSON") },
        { line: 4, reason: "value: must be a finite number, a boolean, text or null" },
        { line: 5, reason: "not a JSON object" },
      ],
    },
  });
  expect((await server.call("POST", "/api/v1/points", `[${good},7]`)).body).toMatchObject({
    accepted: 1,
    rejected: [{ line: 2 }],
  });
  expect((await server.get("/api/v1/set-aside")).items.map(({ text }) => text)).toContain("{oops");
  await expect
    .poll(() => server.get("/metrics"))
    .toMatch(/points_rejected_total 4\n[^]*points_read_total 3\n/);

  const statusOf = async (...args) => (await server.call("POST", "/api/v1/points", ...args)).status;
  expect([
    await statusOf("[{"),
    await statusOf("a=1", { type: "text/html" }),
    await statusOf("\n".repeat(500_001), LINES),
  ]).toEqual([400, 415, 413]);
  expect(await statusOf(" ".repeat(33 * 2 ** 20), LINES)).toBe(413);
});

test("rules are put, changed and deleted with no restart", async () => {
  const server = await fresh();
  const start = Date.now() - 10_000;
  const send = sender(server, start);
  const put = (rule) => server.call("PUT", "/api/v1/rules/r", rule);

  expect(await put(above(80))).toMatchObject({ status: 201, body: { version: 1 } });
  expect((await server.get("/api/v1/rules")).items).toMatchObject([
    { rule: above(80), version: 1, pending: true, state: "UNKNOWN", severity: "info", since: null },
  ]);
  await send(0, 85);
  await expect.poll(async () => (await server.get("/api/v1/rules")).items[0].pending).toBe(false);

  expect(await put(above(80))).toMatchObject({ status: 200, body: { version: 1 } });
  expect(await put(above("hot"))).toMatchObject({
    status: 400,
    body: { faults: [{ path: "groups[0].states[0].when.value" }] },
  });
  expect(await put(above(1, { id: "other" }))).toMatchObject({
    status: 400,
    body: { faults: [{ path: "id" }] },
  });
  expect(await server.get("/api/v1/rules/r")).toEqual(above(80));

  expect(await put(above(90))).toMatchObject({ status: 200, body: { version: 2 } });
  await send(1000, 85);
  await expect.poll(async () => (await server.history()).length).toBe(2);
  expect(await server.call("DELETE", "/api/v1/rules/r", "")).toMatchObject({
    status: 200,
    body: { version: 3 },
  });
  await send(2000, 85);
  await expect
    .poll(async () => brief(await server.history()))
    .toEqual([
      [start, "WARNING"],
      [start + 1, "OK"],
      [start + 1001, "DISABLED"],
    ]);
  expect(
    (await server.get("/api/v1/rules/r/applied")).items.map(({ appliedAt }) => appliedAt - start),
  ).toEqual([0, 1, 1001]);
  expect([
    (await server.call("GET", "/api/v1/rules/r")).status,
    (await server.call("DELETE", "/api/v1/rules/r")).status,
  ]).toEqual([404, 404]);
  expect(await put(above(80))).toMatchObject({ status: 201, body: { version: 4 } });
});

test("--rules puts only what is new or changed in the file", async () => {
  const { at, file } = scratch();
  const startWith = (...rules) => serve(["--data", at("data"), "--rules", file("rules.json", rules)]);
  const first = await startWith(
    above(1, { id: "edited" }),
    above(1, { id: "deleted" }),
    above(1, { id: "changed" }),
  );
  await first.call("PUT", "/api/v1/rules/edited", above(2, { id: "edited" }));
  await first.call("DELETE", "/api/v1/rules/deleted");
  await first.stop();
  const second = await startWith(
    above(1, { id: "edited" }),
    above(1, { id: "deleted" }),
    above(3, { id: "changed" }),
    above(4, { id: "new" }),
  );
  expect((await second.get("/api/v1/rules")).items).toMatchObject([
    { rule: above(3, { id: "changed" }), version: 2 },
    { rule: above(2, { id: "edited" }), version: 2 },
    { rule: above(4, { id: "new" }), version: 1 },
  ]);
});

test("the history is filtered and paged", async () => {
  const server = await fresh("--rules", scratch().file("rules.json", [above(80), above(80, { id: "s/ü" })]));
  const start = Date.now() - 10_000;
  const send = sender(server, start);
  for (const [i, value] of [85, 70, 85].entries()) await send(i * 1000, value);
  await expect.poll(async () => (await server.history()).length).toBe(6);

  const page = await server.get("/api/v1/transitions?limit=4");
  expect([
    page.items.length,
    (await server.get(`/api/v1/transitions?limit=2&cursor=${page.next}`)).next,
  ]).toEqual([4, null]);
  const iso = new Date(start + 3_601_000).toISOString().replace("Z", "+01:00");
  expect(
    await server.history(`ruleId=${encodeURIComponent("s/ü")}&equipmentId=m&from=${iso}&to=${start + 1000}`),
  ).toMatchObject([{ to: "OK" }]);
  expect(await server.history("ruleId=&equipmentId=' OR 1=1 --")).toEqual([]);
  for (const query of ["limit=0", "limit=x", "from=yesterday", "cursor=abc"]) {
    expect(await server.call("GET", `/api/v1/transitions?${query}`)).toMatchObject({
      status: 400,
      body: { faults: [{ path: query.split("=")[0] }] },
    });
  }
});

test("a site's token sends only as that site, until it is revoked", async () => {
  const server = await fresh();
  const { id, token } = (await server.call("POST", "/api/v1/tokens", { site: "north" })).body;
  const from = (sourceId) =>
    server.call("POST", "/api/v1/points", jsonLines([point(Date.now(), "t", 1, { meta: { sourceId } })]), {
      ...LINES,
      token,
    });
  const statuses = [];
  for (const sourceId of [undefined, "plc", "north/other", "south/plc"])
    statuses.push((await from(sourceId)).status);
  expect(statuses).toEqual([202, 202, 202, 403]);
  await expect
    .poll(async () => (await server.get("/api/v1/status")).senders.map(({ sourceId }) => sourceId))
    .toEqual(["north/m", "north/plc", "north/other"]);
  expect(JSON.stringify(await server.get("/api/v1/tokens"))).not.toContain(token);
  await server.call("DELETE", `/api/v1/tokens/${id}`);
  expect((await from("plc")).status).toBe(401);
});

test("two sites' machines of one name are kept apart, and a silent sender makes its state stale", async () => {
  const rules = ["north", "south"].map((site) => above(80, { id: site, site }));
  const server = await fresh("--rules", scratch().file("rules.json", rules), "--idle-timeout", "300ms");
  const start = Date.now();
  await sender(server, start, "north/plc")(0, 85);
  await sender(server, start, "south/plc")(0, 70);
  const status = async () => overviewSchema.parse(await server.get("/api/v1/status"));
  await expect.poll(status).toMatchObject({
    machines: [
      { site: "north", equipmentId: "m", state: "WARNING", staleSince: start, values: [{ value: 85 }] },
      { site: "south", equipmentId: "m", state: "OK", staleSince: start, values: [{ value: 70 }] },
    ],
    alerts: [
      { kind: "sender-offline", sourceId: "north/plc" },
      { kind: "sender-offline", sourceId: "south/plc" },
    ],
  });
  expect((await server.call("DELETE", "/api/v1/senders/north%2Fplc")).status).toBe(200);
  await expect.poll(status).toMatchObject({ alerts: [{ sourceId: "south/plc" }] });
});

test("a machine has one state, whether its rules name its site or not; a channel that is missing is told of at once", async () => {
  const rules = [
    above(90, { site: "plant", states: { WARNING: { notify: ["typo"] } } }),
    above(80, { id: "anywhere" }),
  ];
  const server = await fresh("--rules", scratch().file("rules.json", rules));
  await sender(server, Date.now())(0, 85);
  const message = "A rule notifies typo, but there is no such channel.";
  await expect
    .poll(() => server.get("/api/v1/status"))
    .toMatchObject({
      machines: [{ site: "plant", state: "WARNING", rules: [{ ruleId: "anywhere" }, { ruleId: "r" }] }],
      alerts: [{ kind: "missing-channel", message }],
    });
  expect(server.output.stderr).toContain(message);
});
