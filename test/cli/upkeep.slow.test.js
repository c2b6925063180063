import { cpSync, readdirSync, readFileSync, rmSync, statSync } from "node:fs";
import { unzipSync } from "fflate";
import { expect, test } from "vitest";
import { run, scratch, serve, start, TOKEN } from "../support/program.js";
import { receiver } from "../support/servers.js";

test("a backup that fails is an alert until it is mended, and a scheduled backup can be served", async () => {
  const { at, file } = scratch();
  const hook = await receiver();
  const config = file("server.yaml", {
    channels: { it: { type: "webhook", url: hook.url } },
    routes: [{ id: "it", kinds: ["built-in"], notify: ["it"] }],
  });
  const backups = ["--backup-to", file("backups", "in the way"), "--backup-every", "2s"];
  const server = await serve([
    "--data",
    at("data"),
    "--config",
    config,
    "--rules",
    "examples/filler.yaml",
    ...backups,
  ]);
  await expect
    .poll(() => hook.bodies()[0]?.alerts)
    .toMatchObject([
      { builtIn: "backup-fails", message: expect.stringContaining("is a file, not a folder") },
    ]);
  expect(await server.get("/metrics")).toContain("linewatch_backup_failing 1");

  rmSync(at("backups"));
  await expect.poll(() => server.get("/metrics")).toContain("linewatch_backup_failing 0");
  await expect
    .poll(() => server.get(`/api/v1/alerts/${hook.bodies()[0].alerts[0].id}`))
    .toMatchObject({
      clearedAt: expect.any(Number),
    });
  const { items: rules } = await server.get("/api/v1/rules");
  expect((await server.stop()).status).toBe(0);

  const newest = readdirSync(at("backups")).findLast((name) => name.endsWith("Z"));
  cpSync(at(`backups/${newest}`), at("restored"), { recursive: true });
  const restored = await serve(["--data", at("restored")]);
  expect(rules).not.toEqual([]);
  expect((await restored.get("/api/v1/rules")).items.map(({ rule }) => rule.id)).toEqual(
    rules.map(({ rule }) => rule.id),
  );
});

test("the watchdog tells once that the server is down, and once that it is back", async () => {
  const { at, file } = scratch();
  const hook = await receiver();
  const server = await serve(["--data", at("data")]);
  const args = [
    "watchdog",
    "--url",
    server.url,
    "--data",
    at("watchdog"),
    "--config",
    file("w.yaml", { channels: { it: { type: "webhook", url: hook.url } } }),
  ];
  await expect.poll(() => server.get("/healthz")).toEqual({ status: "ok" });
  expect(await run([...args, "--test"])).toMatchObject({
    status: 0,
    stdout: expect.stringContaining("is well"),
  });

  const watchdog = start([...args, "--every", "100ms", "--after", "500ms"]);
  await watchdog.printed(/Watching/);
  await server.stop("SIGKILL");
  await expect.poll(() => hook.requests.length).toBe(2);
  const { host, port } = new URL(server.url);
  await serve(["--data", at("data"), "--port", port]);
  await expect.poll(() => hook.requests.length).toBe(3);
  expect((await watchdog.stop()).status).toBe(0);
  expect(hook.bodies().map(({ text }) => text.split("\n")[0])).toEqual([
    "Test of the linewatch channel it",
    `linewatch at ${host} is down`,
    `linewatch at ${host} works again`,
  ]);
  expect(hook.bodies()[1].text).toContain("connection refused");
});

test("the file for support holds no planted secret, whether the server is up or down", async () => {
  const { at, file } = scratch();
  const hook = await receiver();
  const env = { PLAIN_NAME: "PLANTED-variable", MY_PASSWORD: 'PLANTED "quoted"' };
  const config = file(
    "server.yaml",
    `# PLANTED-comment
channels:
  it: { type: webhook, url: "${hook.url}/PLANTED-path", secret: "\${PLAIN_NAME}", headers: { id: PLANTED-header } }`,
  );
  const server = await serve(
    ["--data", at("data"), "--config", config, "--rules", "examples/filler.yaml"],
    env,
  );
  const stored = { type: "webhook", url: `${hook.url}/PLANTED-stored`, secret: "PLANTED-stored-secret" };
  expect((await server.call("PUT", "/api/v1/channels/stored", stored)).status).toBe(200);
  const { token } = (await server.call("POST", "/api/v1/tokens", { site: "plant" })).body;
  await expect.poll(() => server.get("/healthz")).toEqual({ status: "ok" });
  const key = readFileSync(at("data/secrets.key"), "utf8").trim();
  const [link] = /lw_\S+/.exec(server.output.stderr);
  const log = file(
    "server.log",
    [
      server.output.stderr,
      `A line that stays, before ${token}, ${key}, ${TOKEN}, PLANTED-variable, PLANTED-header and 8675309`,
      JSON.stringify({ msg: `It said ${env.MY_PASSWORD}`, clientSecret: "PLANTED in JSON" }),
      "mqtts://user:PLANTED@pass@broker:8883 https://hooks.example.com/PLANTED?sig=PLANTED",
      "Authorization: Bearer PLANTED.bearer SMTP_PASSWORD=PLANTED",
      "-----BEGIN EC PRIVATE KEY-----\nPLANTED\n-----END EC PRIVATE KEY-----",
    ].join("\n"),
  );
  const configs = [
    config,
    file("agent.yaml", "sources: [{ id: plc-1, password: 8675309, newSetting: PLANTED-new }]"),
    file("broken.yaml", 'password: "PLANTED\n  - x: ['),
    file("starred.yaml", "password: *PLANTED"),
  ].flatMap((one) => ["--config", one]);

  async function gather(name) {
    const ran = await run(
      ["support", at(name), "--url", server.url, "--data", at("data"), "--log", log, ...configs],
      env,
    );
    expect(ran.status).toBe(0);
    expect(statSync(at(name)).mode & 0o777).toBe(0o600);
    const files = Object.entries(unzipSync(readFileSync(at(name)))).map(([part, bytes]) => [
      part,
      Buffer.from(bytes).toString(),
    ]);
    const all = [...files.flat(), ran.stdout, ran.stderr].join("\n");
    for (const secret of ["PLANTED", "8675309", token, key, link, TOKEN]) expect(all).not.toContain(secret);
    return Object.fromEntries(files);
  }

  const up = await gather("up.zip");
  expect(up["missing.txt"].match(/^[^:]+/gm)).toEqual(["config/3-broken.json", "config/4-starred.json"]);
  expect(JSON.parse(up["server/health.json"])).toHaveProperty("senders");
  expect(up["server/metrics.txt"]).toContain("linewatch_rules_running");
  expect(JSON.parse(up["config/1-server.json"]).channels.it).toEqual({
    type: "webhook",
    url: "[hidden]",
    secret: "${PLAIN_NAME}",
    headers: { id: "[hidden]" },
  });

  await server.stop("SIGKILL");
  const down = await gather("down.zip");
  expect(down["missing.txt"]).toContain("server/healthz.txt: connection refused");
  expect(down["logs/1-server.log"]).toMatch(/A line that stays[^]*@broker:8883/);
  expect(JSON.parse(down["data-folder.json"]).databases["linewatch.db"]).toMatchObject({ check: ["ok"] });
});
