import { expect, onTestFinished, test, vi } from "vitest";
import { chooseGrant, signOnSchema } from "../../cloud/server/access/sign-on/settings.ts";
import { SignOnChecker } from "../../cloud/server/access/sign-on/checker.ts";
import { buildApp } from "../../cloud/server/api/app.ts";
import { readServerConfig } from "../../cloud/server/config.ts";
import { buildParts } from "../../cloud/server/parts.ts";
import { openEmbeddedBackend } from "../../cloud/storage/embedded/open.ts";
import { identityProvider } from "../support/identity-provider.js";
import { scratch, TOKEN } from "../support/program.js";
import { pushService } from "../support/push-service.js";
import { recordingLog } from "../support/servers.js";

const MINUTE_MS = 60_000;
const ORIGIN = "https://plant.example";
const password = "a long password";
const grants = [
  { group: "staff", role: "viewer", sites: null },
  { group: "north-shift", role: "operator", sites: ["north"] },
  { group: "south-shift", role: "operator", sites: ["south"] },
  { group: "north-it", role: "admin", sites: ["north"] },
  { group: "it", role: "admin", sites: null },
];
const person = (name, ...groups) => ({ preferred_username: name, groups });

/** Two servers that share only their storage, and take requests in turn. The clock can be moved on. */
async function plant(providers) {
  // It runs by the millisecond, so that the two servers' entries in the audit log keep their order.
  const [now, clock] = [Date.now, { aheadMs: 0 }];
  const faked = vi.spyOn(Date, "now").mockImplementation(() => now() + clock.aheadMs);
  const log = recordingLog();
  const backend = openEmbeddedBackend(scratch().dir, log);
  const signOn = {};
  for (const [id, [idp, more]] of Object.entries(providers)) {
    idp.allow(ORIGIN);
    signOn[id] = { label: id.toUpperCase(), grants, ...idp.settings, ...more };
  }
  const build = (config) => buildParts(backend, { config, adminToken: TOKEN, publicUrl: ORIGIN }, log);
  const config = { channels: {}, signOn: signOnSchema.parse(signOn) };
  const apps = [await buildApp(build(config)), await buildApp(build(config))];
  onTestFinished(async () => {
    faked.mockRestore();
    for (const app of apps) await app.close();
    await backend.close();
  });

  let turn = 0;
  function client(headers = {}, cookies = {}) {
    async function call(method, route, payload) {
      const request = { method, url: `/api/v1/${route}`, payload, cookies };
      const answer = await apps[turn++ % 2].inject({
        ...request,
        headers: { "x-linewatch": "1", ...headers },
      });
      for (const { name, value } of answer.cookies) cookies[name] = value;
      return { status: answer.statusCode, ...answer.json() };
    }
    const begin = async (id, body = {}) => (await call("POST", `session/providers/${id}`, body)).url;
    const answerFor = async (login, id = "a") => providers[id][0].logIn(await begin(id), login);
    const finish = (query) => call("POST", "session/provider-answer", { query });
    const signIn = async (login, id) => finish(await answerFor(login, id));
    return { call, cookies, begin, answerFor, finish, signIn, who: () => call("GET", "session") };
  }
  const withToken = (token) => client({ authorization: `Bearer ${token}` });
  const root = withToken(TOKEN);
  const { access, channels } = build(config);
  const checker = new SignOnChecker(backend.records, access, log);
  return {
    client,
    withToken,
    root,
    access,
    channels,
    checker,
    log,
    pass: (ms) => (clock.aheadMs += ms),
    check: (id = "a") => checker.checkAll(id, config.signOn[id], new AbortController().signal),
    startWithoutProviders: () =>
      new SignOnChecker(backend.records, build({ channels: {} }).access, log).run(
        new AbortController().signal,
      ),
    audit: async (text) =>
      (await root.call("GET", `audit?text=${text}`)).items.map(({ detail }) => detail).reverse(),
  };
}

test("a role holds only at the sites where a group gives it", () => {
  const of = (...groups) => chooseGrant(grants, groups);
  expect([of(), of("guests", "IT")]).toEqual([undefined, undefined]);
  expect(of("staff", "north-shift")).toEqual({ role: "operator", sites: ["north"] });
  expect(of("south-shift", "north-shift")).toEqual({ role: "operator", sites: ["north", "south"] });
  expect(of("south-shift", "north-it")).toEqual({ role: "admin", sites: ["north"] });
  expect(of("north-it", "it")).toEqual({ role: "admin", sites: null });
});

test.each([
  [{ issuer: "http://id.example" }, "signOn.a.issuer: must be an https:// address"],
  [{ issuer: "id.example" }, "signOn.a.issuer: must be an http"],
  [{ issuer: "https://b.example" }, "signOn.b.issuer: is also the issuer of a"],
  [{ grants: [{ group: "it", role: "admin" }] }, "signOn.a.grants[0]"],
  [{ checkEvery: "2h" }, "signOn.a.checkEvery: must be from 1s to 1h"],
  [{ checkEvery: "often" }, "signOn.a.checkEvery"],
])("the settings %j are refused with their place", (change, message) => {
  const b = { label: "B", issuer: "https://b.example", clientId: "c", secret: "s", grants };
  const signOn = { a: { ...b, issuer: "https://a.example", ...change }, b };
  expect(() => readServerConfig(scratch().file("server.json", { signOn }))).toThrow(message);
});

test("a user is known by issuer and subject, and takes over nobody of the same name", async () => {
  const people = { 1: person("root", "it"), 2: person("ROOT", "staff"), 3: person("token:ci (b)", "staff") };
  const { client, root, access } = await plant({
    a: [await identityProvider(people)],
    b: [
      await identityProvider(
        { 1: { preferred_username: "root", realm_access: { roles: ["north-shift"] } } },
        { conformIdTokenClaims: true },
      ),
      { claimsFrom: "userinfo", groupsClaim: "realm_access.roles" },
    ],
  });
  const admin = client();
  expect((await admin.signIn("1")).user).toEqual({ name: "root (a)", role: "admin", sites: null });
  expect(await admin.who()).toMatchObject({ name: "root (a)", provider: "A" });

  // A provider's admin stands in neither for the first local admin nor for the last.
  const secret = await access.links.forFirstAdmin();
  expect((await client().call("POST", "session/link", { secret, name: "root", password })).status).toBe(200);
  expect((await admin.call("DELETE", "users/root")).status).toBe(409);

  expect((await client().signIn("1", "b")).user).toEqual({
    name: "root (b)",
    role: "operator",
    sites: ["north"],
  });
  expect((await client().signIn("2")).user.name).toBe("ROOT (a 2)");
  expect((await client().signIn("3")).user.name).toBe("token ci b (a)");
  people[1].preferred_username = "renamed";
  expect((await client().signIn("1")).user.name).toBe("root (a)");

  for (const [status, ...request] of [
    [409, "PATCH", "users/root (a)", { password }],
    [409, "PATCH", "users/root (b)", { role: "admin" }],
    [409, "POST", "users/root (a)/link"],
    [400, "POST", "users", { name: "next (a)", role: "viewer", sites: null }],
    [200, "PATCH", "users/root (b)", { disabled: true }],
    [200, "DELETE", "users/root (a)"],
  ])
    expect([request, (await root.call(...request)).status]).toEqual([request, status]);
  expect(await client().signIn("1", "b")).toEqual({
    status: 403,
    error: "An admin has disabled your user here.",
  });

  people[4] = person("root", "staff");
  const heir = client();
  expect((await heir.signIn("4")).user.name).toBe("root (a)");
  expect((await client().signIn("1")).user.name).toBe("renamed (a)");
  expect([(await heir.who()).role, (await admin.who()).status]).toEqual(["viewer", 401]);
});

test("wrong, expired and reused answers sign nobody in, and the audit log says why", async () => {
  const people = { 1: person("shift", "north-shift"), 2: person("guest", "guests") };
  const [a, b] = [await identityProvider(people), await identityProvider(people)];
  const { client, pass, audit, check } = await plant({ a: [a], b: [b, { askConsent: false }] });
  const altered = (query, name, value) => {
    const parameters = new URLSearchParams(query);
    parameters.set(name, value);
    return parameters.toString();
  };
  const browser = client();
  const expected = [];
  async function refused(cause, answer, status = 401) {
    expect([cause, (await answer).status, (await browser.who()).status]).toEqual([cause, status, 401]);
    expected.push(expect.stringContaining(cause));
  }

  await refused("not waiting", browser.finish(await client().answerFor("1")));
  await refused("not waiting", browser.finish(altered(await browser.answerFor("1"), "state", "other")));
  await refused("invalid_grant", browser.finish(altered(await browser.answerFor("1"), "code", "wrong")));
  const foreignCode = new URLSearchParams(await client().answerFor("1")).get("code");
  await refused("invalid_grant", browser.finish(altered(await browser.answerFor("1"), "code", foreignCode)));
  await refused('"iss"', browser.finish(altered(await browser.answerFor("1"), "iss", b.settings.issuer)));
  const url = new URL(await browser.begin("a"));
  url.searchParams.set("nonce", "other");
  await refused('"nonce"', browser.finish(await a.logIn(url.href, "1")));
  a.onTokens = (tokens) => {
    const [header, claims, signature] = tokens.id_token.split(".");
    const raised = Buffer.from(claims, "base64url").toString().replace("north-shift", "it");
    tokens.id_token = [header, Buffer.from(raised).toString("base64url"), signature].join(".");
  };
  await refused("signature", browser.signIn("1"));
  a.onTokens = () => pass(11 * MINUTE_MS);
  await refused('"exp"', browser.signIn("1"));
  a.onTokens = undefined;
  await refused("access_denied", browser.signIn("nobody"));
  await refused("guest has no grant; the claim groups holds guests", browser.signIn("2"), 403);
  await refused("no refresh token", browser.signIn("1", "b"), 403);
  for (const [minutes, cause] of [
    [2, "invalid_grant"],
    [10, "too late"],
  ]) {
    const query = await browser.answerFor("1");
    pass(minutes * MINUTE_MS);
    await refused(cause, browser.finish(query));
  }

  const query = await browser.answerFor("1");
  const twins = [client({}, { ...browser.cookies }), client({}, { ...browser.cookies })];
  const answers = await Promise.all(twins.map((twin) => twin.finish(query)));
  expect(answers.map(({ status }) => status).sort()).toEqual([200, 401]);
  // A provider that saw the code twice would have revoked the session that it began.
  await check();
  expect((await twins[answers.findIndex(({ user }) => user)].who()).status).toBe(200);
  expect(await audit("failed")).toEqual([...expected, expect.stringContaining("used before")]);

  for (const returnTo of [
    "//other.example",
    "/\\other.example",
    "/\t/other.example",
    "https://other.example",
  ])
    expect((await browser.call("POST", "session/providers/a", { returnTo })).status).toBe(400);
  expect((await browser.call("POST", "session/providers/constructor", {})).status).toBe(404);
});

test("sessions and tokens follow the provider, but an agent's token goes on", async () => {
  const people = { 1: person("lead", "it"), 2: person("shift", "north-shift") };
  const { client, withToken, root, check, audit, startWithoutProviders } = await plant({
    a: [await identityProvider(people)],
  });
  const [lead, shift] = [client(), client()];
  await lead.signIn("1");
  await shift.signIn("2");
  const make = async (maker, body) => withToken((await maker.call("POST", "tokens", body)).token);
  const wide = await make(lead, { name: "wide", role: "admin", sites: null });
  const narrow = await make(wide, { name: "narrow", role: "viewer", site: "north" });
  const agent = await make(lead, { site: "north" });
  // 403 says that the agent is known, and may only send points.
  const statuses = () =>
    Promise.all([lead, wide, narrow, agent].map(async (one) => (await one.who()).status));
  await check();
  expect(await statuses()).toEqual([200, 200, 200, 403]);
  expect((await root.call("GET", "tokens")).items.map(({ dependsOn }) => dependsOn).sort()).toEqual([
    "lead (a)",
    "lead (a)",
    undefined,
  ]);

  people[1].groups = ["north-shift"];
  await check();
  expect(await lead.who()).toMatchObject({ role: "operator", sites: ["north"] });
  expect(await statuses()).toEqual([200, 401, 200, 403]);
  people[1].groups = [];
  await check();
  expect(await statuses()).toEqual([401, 401, 401, 403]);

  people[1].groups = ["it"];
  const back = client();
  await back.signIn("1");
  expect(await statuses()).toEqual([401, 200, 200, 403]);
  delete people[1];
  await check();
  expect([(await back.who()).status, ...(await statuses())]).toEqual([401, 401, 401, 401, 403]);

  expect((await shift.who()).status).toBe(200);
  await startWithoutProviders();
  expect((await shift.who()).status).toBe(401);
  expect(await audit("user's access")).toEqual([
    "lead (a): operator of north",
    "lead (a): no group gives access any longer",
    expect.stringContaining("lead (a): the provider says invalid_grant"),
    "shift (a): the provider is no longer in the server's file",
  ]);
});

test("a phone follows its user's groups, and gets nothing once the provider has removed the user", async () => {
  const people = { 1: person("shift", "north-shift") };
  const { client, root, channels, check } = await plant({ a: [await identityProvider(people)] });
  const [service, shift] = [await pushService(), client()];
  const channel = { type: "push", contact: "it@example.com", services: [service.url] };
  await root.call("PUT", "channels/phones", channel);
  await shift.signIn("1");
  const { subscription } = service.subscribe((await shift.call("GET", "push")).publicKey);
  await shift.call("POST", "push/devices", subscription);
  const sitesTold = async () => (await channels.devices.list()).map(({ user }) => user.sites);
  expect(await sitesTold()).toEqual([["north"]]);

  people[1].groups = ["south-shift"];
  await check();
  expect(await sitesTold()).toEqual([["south"]]);
  delete people[1];
  await check();
  expect(await sitesTold()).toEqual([]);
});

test("while the provider is down, sessions last for the grace, and hold again when it is back", async () => {
  const idp = await identityProvider({ 1: person("wall", "staff") });
  const { client, root, check, checker, pass, log } = await plant({ a: [idp] });
  await root.call("POST", "users", { name: "root", role: "admin", sites: null, password });
  const wall = client();
  await wall.signIn("1");
  idp.isDown = true;
  await check();
  expect(checker.findTroubles()).toEqual([]);
  pass(12 * 60 * MINUTE_MS);
  await check();
  expect(checker.findTroubles()).toMatchObject([{ kind: "sign-on-fails", name: "a" }]);
  expect(checker.findTroubles()[0].message).toContain("503");
  expect((await wall.who()).status).toBe(200);
  expect((await client().call("POST", "session/providers/a", {})).status).toBe(424);
  expect((await client().call("POST", "session", { name: "root", password })).status).toBe(200);
  pass(2 * MINUTE_MS);
  expect((await wall.who()).status).toBe(401);

  idp.isDown = false;
  await check();
  expect([(await wall.who()).status, checker.findTroubles()]).toEqual([200, []]);
  expect(log.messages).toContain("Can check the users of a again.");

  // The new refresh token is kept although the answer is of no use, since the old one is spent.
  idp.onTokens = (tokens) => delete tokens.id_token;
  await check();
  expect(log.messages.at(-1)).toContain("it sent no ID token");
  idp.onTokens = undefined;
  await check();
  expect((await wall.who()).status).toBe(200);
});

test("a wrong client secret is the server's fault, and its log says so", async () => {
  const { client, log } = await plant({
    a: [await identityProvider({ 1: person("x", "it") }), { secret: "old" }],
  });
  expect((await client().signIn("1")).status).toBe(424);
  expect(log.messages.at(-1)).toContain("invalid_client");
});

test("two servers count wrong tries together, also those that come at once", async () => {
  const { client, pass } = await plant({});
  const count = async (times, send) => {
    const answers = await Promise.all(Array.from({ length: times }, send));
    return [401, 429].map((status) => answers.filter((answer) => answer.status === status).length);
  };
  const guess = () => client().call("POST", "session", { name: "root", password });
  expect(await count(12, guess)).toEqual([5, 7]);
  expect(await count(50, () => client().finish("state=none"))).toEqual([45, 5]);
  pass(10 * MINUTE_MS);
  expect(await count(1, guess)).toEqual([1, 0]);
});
