// The same trials against two makers' servers.
import { spawn } from "node:child_process";
import { once } from "node:events";
import path from "node:path";
import { MessageSecurityMode, StatusCodes } from "node-opcua-client";
import { describe, expect, onTestFinished, test } from "vitest";
import { parse } from "yaml";
import { browseOpcUa } from "../../edge/drivers/opcua/browse.ts";
import { trustCertificate } from "../../edge/drivers/opcua/certificates.ts";
import { freePort } from "../../edge/simulator/free-port.ts";
import { startOpcUaPlc } from "../../edge/simulator/opcua-plc.ts";
import { pythonTool } from "../../scripts/emulators.js";
import { agentOn } from "../edge/support.js";
import { run, scratch } from "../support/program.js";
import { recordingLog, tcpProxy } from "../support/servers.js";

async function nodeOpcUa({ port, namespaces, secure, dir }) {
  const plc = await startOpcUaPlc(dir, recordingLog(), {
    port,
    namespaces,
    ...(secure && {
      securityModes: [MessageSecurityMode.SignAndEncrypt],
      allowAnonymous: false,
      userManager: { isValidUser: (name, password) => name === "agent" && password === "secret" },
    }),
  });
  const halves = (value) => [Math.floor(value / 2 ** 32) >>> 0, value >>> 0];
  const set = (name, type, value, status) =>
    plc.set(name, type, type === "Int64" ? halves(value) : value, status);
  return { set, stop: plc.stop };
}

async function asyncua(options) {
  const script = path.join(import.meta.dirname, "asyncua_server.py");
  const child = spawn(pythonTool("python"), [script, JSON.stringify(options)]);
  let log = "";
  child.stderr.on("data", (chunk) => (log += chunk));
  const exited = once(child, "exit");
  await Promise.race([once(child.stdout, "data"), exited]);
  if (child.exitCode !== null) throw new Error(log);
  return {
    set: (name, type, value, status = StatusCodes.Good) =>
      child.stdin.write(`${JSON.stringify([name, type, value, status.value])}\n`),
    stop: () => child.kill("SIGKILL") && exited,
  };
}

const at = (name) => `nsu=urn:filler;s=${name}`;

describe.each([
  ["node-opcua", nodeOpcUa],
  ["asyncua", asyncua],
])("%s", (_name, start) => {
  async function plcWith(options) {
    const port = options?.port ?? (await freePort());
    const plc = await start({
      port,
      namespaces: ["urn:filler"],
      secure: false,
      dir: scratch().dir,
      ...options,
    });
    onTestFinished(() => plc.stop());
    return {
      ...plc,
      port,
      source: { type: "opcua", endpoint: `opc.tcp://127.0.0.1:${port}`, security: "none" },
    };
  }

  test("types, arrays and statuses are read and browsed, and a missing tag costs only itself until it appears", async () => {
    const plc = await plcWith();
    plc.set("float", "Float", 0.1);
    plc.set("long", "Int64", -5);
    plc.set("zones", "Float", [0.1, 0.2]);
    plc.set("broken", "Double", 20, StatusCodes.BadSensorFailure);
    plc.set("doubtful", "Double", 20, StatusCodes.UncertainLastUsableValue);
    const plain = ["float", "long", "zones", "broken", "doubtful", "late"].map((tag) => [tag, at(tag)]);
    const tags = {
      ...Object.fromEntries(plain),
      second: { address: at("zones"), index: 1 },
      third: { address: at("zones"), index: 2 },
      elsewhere: "nsu=urn:filer;s=float",
    };
    const { latest, log } = await agentOn({ ...plc.source, tags });
    const bad = { zones: "Bad", broken: "Bad", third: "Bad", elsewhere: "Bad" };
    const read = { ...bad, float: 0.1, long: -5, second: 0.2, doubtful: "Uncertain" };
    await expect.poll(latest).toEqual({ ...read, late: "Bad" });
    expect(log.messages.join()).toContain("the server has no namespace urn:filer, but has urn:filler");
    plc.set("late", "Boolean", true);
    await expect.poll(latest).toEqual({ ...read, late: true });

    const found = await browseOpcUa(plc.source, scratch().dir);
    expect(
      found
        .map(({ path }) => path.join())
        .sort()
        .join(" "),
    ).toBe("broken doubtful float late long zones[0] zones[1]");
    expect(found).toContainEqual({
      path: ["zones[1]"],
      fields: { address: at("zones"), index: 1 },
      dataType: "Float",
    });
  });

  test("data returns after a cut, a freeze and a restart that shifts the namespaces, and no socket is left", async () => {
    const plc = await plcWith();
    const proxy = await tcpProxy(plc.port);
    plc.set("t", "Double", 0);
    const endpoint = `opc.tcp://127.0.0.1:${proxy.port}`;
    const { agent, latest, log, points } = await agentOn({ ...plc.source, endpoint, tags: { t: at("t") } });
    const flows = async (value, server = plc) => {
      server.set("t", "Double", value);
      await expect.poll(latest).toEqual({ t: value });
    };
    await flows(1);
    proxy.mode = "fragment";
    await flows(2);
    proxy.mode = "delay";
    await flows(3);
    expect(points.filter(({ quality }) => quality === "Bad")).toEqual([]);
    proxy.cut();
    await expect.poll(latest).toEqual({ t: "Bad" });
    await flows(4);

    proxy.mode = "freeze";
    await expect.poll(() => log.messages.join()).toMatch(/has gone silent.*does not answer/);
    expect(latest()).toEqual({ t: "Bad" });
    proxy.mode = "pass";
    await flows(5);

    await plc.stop();
    await expect.poll(latest).toEqual({ t: "Bad" });
    await flows(6, await plcWith({ port: plc.port, namespaces: ["urn:other", "urn:filler"] }));
    expect(proxy.open()).toBe(1);
    await agent.stop();
    await expect.poll(proxy.open).toBe(0);
  });

  test("an encrypted server is refused until it is trusted, and then checks the password", async () => {
    const plc = await plcWith({ secure: true });
    plc.set("t", "Double", 1);
    const server = { ...plc.source, security: "signAndEncrypt", username: "agent", password: "secret" };
    const { latest, log, dir } = await agentOn({ ...server, tags: { t: at("t") } });
    await expect.poll(() => log.messages.join()).toContain("linewatch edge trust");
    const pki = path.join(dir, "pki/plc");
    trustCertificate(pki, /[\dA-F]{64}/.exec(log.messages.join())[0]);
    await expect.poll(latest).toEqual({ t: 1 });
    await expect(browseOpcUa({ ...server, password: "wrong" }, pki)).rejects.toThrow("refuses this username");
    await expect(browseOpcUa(plc.source, pki)).rejects.toThrow(
      "does not offer security: none, only signAndEncrypt",
    );
  });
});

test("browse names the flag that gets past a server's security", async () => {
  async function browse(mode) {
    const [port, { dir, at }] = [await freePort(), scratch()];
    const plc = await startOpcUaPlc(dir, recordingLog(), {
      port,
      namespaces: ["urn:filler"],
      securityModes: [mode],
    });
    onTestFinished(() => plc.stop());
    return (await run(["edge", "browse", `opc.tcp://127.0.0.1:${port}`, "--spool", at("spool")])).stderr;
  }
  const [open, untrusted] = await Promise.all(
    [MessageSecurityMode.None, MessageSecurityMode.SignAndEncrypt].map(browse),
  );
  expect(open).toContain(
    "only none; enable Basic256Sha256 in it, or to read unencrypted, add --security none",
  );
  expect(untrusted).toMatch(/add --trust [\dA-F]{64}/);
});

test("browse makes a machine of each object, with members of structures and names of enumerations", async () => {
  const port = await freePort();
  const plc = await asyncua({
    port,
    namespaces: ["urn:line"],
    secure: false,
    dir: scratch().dir,
    machines: true,
  });
  onTestFinished(() => plc.stop());
  const flags = ["--security", "none", "--machines", "--spool", scratch().dir];
  const [source] = parse(
    (await run(["edge", "browse", `opc.tcp://127.0.0.1:${port}`, ...flags])).stdout,
  ).sources;
  const status = "nsu=urn:line;s=Filler.Status";
  const own = {
    whole: status,
    typo: { address: status, member: "Drive.Sped" },
    beyond: { address: status, member: "Loads[2]" },
    code: "nsu=urn:line;s=Filler.Mode",
  };
  const { points, log } = await agentOn({ ...source, tags: own });
  const latestOf = (machine) =>
    Object.fromEntries(
      points
        .filter((one) => one.equipmentId === machine && one.tag[0] !== "$")
        .map((one) => [one.tag, one.value]),
    );
  const values = { Mode: "Running", Door: "Shut", "Status.Drive.Speed": 0.1, "Status.Mode": "Cleaning" };
  for (const machine of ["Filler", "Packer"])
    await expect
      .poll(() => latestOf(machine))
      .toEqual({ ...values, "Status.Loads[0]": 4, "Status.Loads[1]": 5 });
  expect(latestOf("m")).toEqual({ whole: null, typo: null, beyond: null, code: 1 });
  expect(log.messages.join()).toMatch(/give the tag a member[^]*no member Sped.*Speed/);
});
