import readExcelFile from "read-excel-file/node";
import { expect, test } from "vitest";
import { inLanguage } from "../../shared/node/languages.ts";
import { nameDeed } from "../../shared/text/deed.ts";
import { scratch, serve, TOKEN } from "../support/program.js";
import { heartbeat, point, ruleOn } from "../support/records.js";
import { receiver } from "../support/servers.js";

test("channels and requests get German when they ask for it, and all else stays English", async () => {
  const [hook, slack, english] = [await receiver(), await receiver(), await receiver()];
  const { dir, file } = scratch();
  const channels = {
    hook: { type: "webhook", url: hook.url, language: "de" },
    english: { type: "webhook", url: english.url },
  };
  const when = { tag: "temp", op: ">", value: 80.5 };
  const own = "The name or the password is wrong.";
  const states = {
    WARNING: { notify: ["hook", "slack", "english"], message: `${own} {temp}` },
  };
  const rule = { ...ruleOn(when, { states }), site: "plant" };
  const activity = { tag: "state", running: ["Execute"] };
  const line = { id: "line", lead: rule.equipmentId, machines: [{ id: rule.equipmentId, activity }] };
  const rules = file("rules.json", {
    rules: [rule],
    sites: [{ id: "plant", timezone: "Europe/Berlin", lines: [line] }],
  });
  const server = await serve([
    "--data",
    `${dir}/data`,
    "--config",
    file("server.json", { channels }),
    "--rules",
    rules,
  ]);
  const headers = { "accept-language": "de-DE,de;q=0.9" };
  const call = async (method, path, body) =>
    (await server.call(method, `/api/v1${path}`, body, { headers })).body;

  expect(await call("PUT", "/channels/slack", { type: "slack", url: slack.url, language: "xx" })).toEqual({
    error: 'language: muss eines von en, de sein, nicht "xx"',
    faults: [{ path: "language", cause: 'muss eines von en, de sein, nicht "xx"' }],
  });
  const saved = await call("PUT", "/channels/slack", { type: "slack", url: slack.url, language: "de" });
  expect(saved.settings.language).toBe("de");
  const forms = (await call("GET", "/channel-types")).items.flatMap((type) => type.forms);
  for (const { fields } of forms)
    expect(fields.at(-1)).toMatchObject({ name: "language", label: "Sprache der Nachrichten" });
  expect(await call("GET", "/alerts/none")).toEqual({ error: "Die Meldung none gibt es nicht." });
  expect((await call("GET", "/library")).items.map(({ name }) => name)).toContain("Material knapp");

  const [now, meta] = [Date.now(), (sequenceNumber) => ({ sourceId: "plant/plc", sequenceNumber })];
  await server.post([point(now, "temp", 87.25, { meta: meta(0) }), heartbeat(now + 1, meta(1))]);
  await expect.poll(() => [hook, slack, english].map(({ requests }) => requests.length)).toEqual([1, 1, 1]);
  const [reason, grund] = ["temp > 80.5 (is 87.25)", "temp > 80,5 (ist 87,25)"];
  expect(english.bodies()[0].text).toContain(`temp: 87.25\nWhy: ${reason}\nSince 2`);
  expect(hook.bodies()[0].text).toContain(`${own} 87,25\ntemp: 87,25\nGrund: ${grund}\nSeit `);
  expect(hook.bodies()[0].text).toMatch(/^WARNUNG an /);
  expect(slack.requests[0].body).toContain("In linewatch öffnen");

  await expect.poll(async () => (await call("GET", "/alerts")).items).toMatchObject([{ reason: grund }]);
  const [{ id, transitionId, message }] = (await call("GET", "/alerts")).items;
  expect(message).toBe(`${own} 87,25`);
  await call("POST", `/alerts/${id}/comments`, { comment: "no condition is met" });
  const { events } = await call("GET", `/alerts/${id}`);
  expect(events.flatMap(({ text }) => text ?? [])).toEqual([`WARNUNG: ${grund}`, "no condition is met"]);
  const { evidence } = await call("GET", `/transitions/${encodeURIComponent(transitionId)}`);
  expect(evidence.groups[0].states[0].when.text).toBe("temp > 80,5");
  for (const path of ["/status", "/lines"]) {
    await expect.poll(async () => JSON.stringify(await call("GET", path))).toContain(grund);
    expect(JSON.stringify(await call("GET", path))).toContain(`${own} 87,25`);
    expect(JSON.stringify(await server.get(`/api/v1${path}`))).toContain(reason);
  }
  expect(await server.get(`/api/v1/alerts/${id}`)).toMatchObject({ reason });

  await call("POST", "/channels/hook/test");
  expect(hook.bodies().at(-1).text).toContain("Test des linewatch-Kanals hook");

  const report = (query) =>
    fetch(`${server.url}/api/v1/figures/production/report?site=plant&line=line&${query}`, {
      headers: { authorization: `Bearer ${TOKEN}` },
    });
  expect(await (await report("language=de")).text()).toMatch(/lang="de".*Ganzer Tag.*Verfügbarkeit/s);
  const workbook = Buffer.from(await (await report("language=de&format=xlsx")).arrayBuffer());
  expect((await readExcelFile(workbook)).map(({ sheet }) => sheet)).toContain("Verluste");
});

test("each deed of the audit log has its German, and is found by it", async () => {
  const server = await serve(["--data", scratch().dir]);
  const unaudited =
    /\/(agent\/(sync|jobs)|backtests|suggestions|trends|upload|derived-trials|session\/providers|sql$|templates\/preview|points)/;
  const actions = Object.entries((await server.get("/openapi.json")).paths)
    .filter(([path]) => !unaudited.test(path))
    .flatMap(([, methods]) => Object.entries(methods))
    .flatMap(([method, { summary }]) => (method === "get" ? [] : summary));
  expect(actions.length).toBeGreaterThan(50);
  expect(actions.filter((action) => inLanguage("de", () => nameDeed(action)) === nameDeed(action))).toEqual(
    [],
  );

  await server.call("POST", "/api/v1/users", { name: "kim", role: "viewer", sites: null });
  const find = async (language) => {
    const headers = { "accept-language": language };
    return (await server.call("GET", "/api/v1/audit?text=benutzer", undefined, { headers })).body.items;
  };
  expect(await find("de")).toMatchObject([{ action: expect.stringMatching(/^Add a user/) }]);
  expect(await find("en")).toEqual([]);
});
