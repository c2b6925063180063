import { once } from "node:events";
import net from "node:net";
import { expect, onTestFinished, test, vi } from "vitest";
import { s7SourceSchema } from "../../edge/drivers/s7/config.ts";
import { s7Driver } from "../../edge/drivers/s7/driver.ts";
import { freePort } from "../../edge/simulator/free-port.ts";
import { startS7Plc } from "../../edge/simulator/s7-plc.ts";
import { recordingLog, s7PlcOrSkip, tcpProxy } from "../support/servers.js";
import { agentOn } from "./support.js";

const [READ_JOB, SETUP_JOB, JOB_AT] = [0x04, 0xf0, 17];
const hex = (text) => Buffer.from(text.replaceAll(" ", ""), "hex");
const source = (port, tags) => ({ type: "s7", host: "127.0.0.1", port, interval: "20ms", tags });
/** The CPU's state is asked for in user data, which is no job. */
const isJob = (frame) => frame[5] === 0xf0 && frame[8] === 1;
const reads = (proxy) => proxy.sent.filter((frame) => frame[5] === 0xf0 && frame[JOB_AT] === READ_JOB);

/** Each poll's values by tag, with `{problem}` for a bad one. `afterPoll` runs between two polls. */
async function polls(written, count = 1, afterPoll = () => {}) {
  const driver = s7Driver(s7SourceSchema.parse({ id: "plc", equipmentId: "m", ...written }), recordingLog());
  const [stop, results] = [new AbortController(), []];
  await driver.run((readings) => {
    results.push(Object.fromEntries(readings.map(({ tag, value, problem }) => [tag, value ?? { problem }])));
    afterPoll(results.length);
    if (results.length === count) stop.abort();
  }, stop.signal);
  return results;
}
const bad = (cause) => ({ problem: expect.stringContaining(cause) });

async function listen(onSocket) {
  const server = net.createServer((socket) => onSocket(socket.on("error", () => {})));
  await once(server.listen(0, "127.0.0.1"), "listening");
  onTestFinished(() => void server.close());
  return server.address().port;
}

/** Stands before Snap7 and changes its replies, for what Snap7 itself never says. */
function rewriting(port, rewrite) {
  return listen((client) => {
    const plc = net.connect(port, "127.0.0.1").on("error", () => {});
    client.on("close", () => plc.destroy()).pipe(plc);
    plc.on("data", (frame) =>
      client.write(rewrite(frame, frame[7] === 0x32 ? frame[19] : undefined) ?? frame),
    );
  });
}

test("every type is read, with dates in UTC whatever the host's zone", async ({ skip }) => {
  vi.stubEnv("TZ", "Asia/Kolkata");
  onTestFinished(() => void vi.unstubAllEnvs());
  const moment = Date.parse("2024-02-29T13:45:59.123Z");
  const rows = [
    ["BYTE", "c8", 200],
    ["USINT", "c8", 200],
    ["SINT", "c8", -56],
    ["WORD", "fffe", 65_534],
    ["UINT", "fffe", 65_534],
    ["INT", "fffe", -2],
    ["DWORD", "fffffffd", 2 ** 32 - 3],
    ["UDINT", "fffffffd", 2 ** 32 - 3],
    ["DINT", "fffffffd", -3],
    ["REAL", "3dcccccd", 0.1],
    ["LREAL", "400921fb54442d18", Math.PI],
    ["LINT", "ffe0000000000001", Number.MIN_SAFE_INTEGER],
    ["ULINT", "001fffffffffffff", Number.MAX_SAFE_INTEGER],
    ["LWORD", "0020000000000000", bad("would be rounded")],
    ["CHAR", "d6", "Ö"],
    ["WCHAR", "20ac", "€"],
    ["STRING[3]", "0302 d66c21", "Öl"],
    ["STRING[3]", "0a04 d66c21", bad("longer than its type says")],
    ["WSTRING[3]", "0003 0003 20ac d83dde00", "€😀"],
    ["S5TIME", "2127", 127_000],
    ["S5TIME", "00a0", bad("no S5TIME")],
    ["TIME", "fffffc18", -1000],
    ["LTIME", "000000000016e360", 1.5],
    ["DATE", "0001", Date.parse("1990-01-02")],
    ["TOD", "05265bff", 86_399_999],
    ["TOD", "05265c00", bad("no TOD")],
    ["LTOD", "000000003b9aca00", 1000],
    ["DT", "240229 134559 1235", moment],
    ["DT", "900101 000000 0002", Date.parse("1990-01-01")],
    ["DT", "230229 134559 1235", bad("no DT")],
    ["LDT", (BigInt(moment) * 1_000_000n + 999_999n).toString(16), moment],
    ["DTL", "07e8021d 05 0d2d3b 0754d4c0", moment],
    ["DTL", "00000000 00 000000 00000000", bad("no DTL")],
  ];
  const plc = await s7PlcOrSkip(skip);
  plc.set(1, Buffer.concat(rows.map(([, bytes]) => Buffer.concat([hex(bytes)], 16))));
  const byRow = (pick) => Object.fromEntries(rows.map((row, i) => [`${row[0]} ${i}`, pick(row, i)]));
  const tags = byRow(([type, bytes], i) => {
    const size = { 1: "B", 2: "W", 4: "D" }[hex(bytes).length] ?? "B";
    return { address: `%DB1.DB${size}${i * 16}`, type };
  });
  expect(await polls(source(plc.port, tags))).toEqual([byRow((row) => row[2])]);
});

test.for(["pass", "fragment", "delay"])(
  "every area is read through a link in mode %s, one request at a time, and nothing is written",
  async (mode, { skip }) => {
    const plc = await s7PlcOrSkip(skip);
    plc.set(1, hex("02 00 c8"));
    plc.set("M", hex("0000 0102"));
    plc.set("I", hex("0100"));
    plc.set("Q", hex("0080"));
    plc.set("T", hex("1025 0000"));
    plc.set("C", hex("0999 0000"));
    // Slower than the interval, so that polls would overlap if they could.
    const proxy = Object.assign(await tcpProxy(plc.port), { mode, delayMs: 30 });
    const tags = { on: "DB1.DBX0.1", odd: "DB1,B2", m: "%MW2", e: "E0.0", a: "A1.7", t: "T0", z: "Z0" };
    const values = { on: true, odd: 200, m: 258, e: true, a: true, t: 2500, z: 999 };
    expect(await polls({ ...source(proxy.port, tags), rack: 1, slot: 3 }, 2)).toEqual([values, values]);
    const [connect, ...jobs] = proxy.sent;
    // The called TSAP: an operator panel's connection, to rack 1, slot 3.
    expect([...connect.subarray(20, 22)]).toEqual([2, 35]);
    expect(jobs.filter(isJob).map((frame) => frame[JOB_AT])).toEqual([
      SETUP_JOB,
      ...Array(12).fill(READ_JOB),
    ]);
    expect(reads(proxy).filter((frame) => frame.length !== 31)).toEqual([]);
  },
);

test("timers go by their number, and peripheral inputs one by one", async ({ skip }) => {
  const proxy = await tcpProxy((await s7PlcOrSkip(skip)).port);
  await polls(source(proxy.port, { c: "C3", p: "PEW256", q: "PIW260", t: "T5" }));
  const areasAndAddresses = reads(proxy).map((frame) => frame.toString("hex", 27));
  expect(areasAndAddresses).toEqual(["1c000003", "80000800", "80000820", "1d000005"]);
});

test.for([240, 480, 960])("long arrays and texts are read within a PDU of %i", async (pdu, { skip }) => {
  const plc = await s7PlcOrSkip(skip);
  const numbers = Buffer.alloc(10_000);
  for (let i = 0; i < 5000; i += 1) numbers.writeInt16BE(i, i * 2);
  const text = "Größe €".repeat(100);
  plc.set(1, numbers);
  plc.set(2, Buffer.concat([hex("02bc 02bc"), Buffer.from(text, "utf16le").swap16()]));
  const port = await rewriting(
    plc.port,
    (frame, job) => void (job === SETUP_JOB && frame.writeUInt16BE(pdu, 25)),
  );
  const proxy = await tcpProxy(port);
  const tags = { x: "DB1,INT0.5000", text: { address: "DB2.DBB0", type: "WString[700]" } };
  const elements = Object.fromEntries(Array.from({ length: 5000 }, (_, i) => [`x[${i}]`, i]));
  expect(await polls(source(proxy.port, tags))).toEqual([{ ...elements, text }]);
  const lengths = reads(proxy).map((frame) => frame.readUInt16BE(23));
  expect(Math.max(...lengths)).toBe(pdu - 20);
  expect(lengths).toHaveLength(Math.ceil(10_000 / (pdu - 20)) + 2 * Math.ceil(1404 / (pdu - 20)));
});

test("a long text that changes between its requests is not sent torn", async ({ skip }) => {
  const plc = await s7PlcOrSkip(skip);
  const filled = (letter) =>
    Buffer.concat([hex("0258 0258"), Buffer.alloc(1200, Buffer.from(`\0${letter}`))]);
  plc.set(1, filled("a"));
  const port = await rewriting(plc.port, (_frame, job) => void (job === READ_JOB && plc.set(1, filled("b"))));
  expect(await polls(source(port, { text: "DB1,WSTRING0.600" }))).toEqual([{ text: "b".repeat(600) }]);
});

test("bad addresses cost only their own tags and one request a poll, and return once the PLC has them", async ({
  skip,
}) => {
  const plc = await s7PlcOrSkip(skip);
  plc.set(1, Buffer.alloc(60, 1));
  plc.set(3, hex("0007"));
  const proxy = await tcpProxy(plc.port);
  const sent = [];
  const tags = { x: "DB1,B0.100", missing: "DB2,B0.1000", last: "DB3.DBW0" };
  const [first, second, third] = await polls(source(proxy.port, tags), 3, (count) => {
    sent.push(reads(proxy).length);
    if (count === 2) plc.set(2, Buffer.alloc(1000, 2));
  });
  expect(first).toMatchObject({
    "x[0]": 1,
    "x[59]": 1,
    "x[60]": bad("out of range; check the length of DB1"),
    "missing[999]": bad("DB2 does not exist, or is optimised"),
    last: 7,
  });
  expect(second).toEqual(first);
  expect(sent[0]).toBeLessThan(40);
  expect(sent[1] - sent[0]).toBe(4);
  expect(third).toMatchObject({ "x[59]": 1, "missing[0]": 2, "missing[999]": 2 });
});

test.for([
  [
    "enable PUT/GET",
    (frame) =>
      Buffer.concat([hex("03000013 02f080 3203 0000"), frame.subarray(11, 13), hex("0000 0000 8104")]),
  ],
  ["not the S7 protocol", () => Buffer.from("HTTP/1.1 400 Bad Request\r\n\r\n")],
  [
    "not the S7 protocol",
    (frame) => Buffer.concat([hex("0300001a"), frame.subarray(4, 15), hex("0005 0000 0401 ff04 0008 01")]),
  ],
])("a reply that is no value says: %s", async ([message, reply], { skip }) => {
  const plc = await s7PlcOrSkip(skip);
  plc.set(1, hex("0007"));
  const port = await rewriting(plc.port, (frame, job) => (job === READ_JOB ? reply(frame) : frame));
  await expect(polls(source(port, { t: "DB1.DBW0" }))).rejects.toThrow(message);
});

test("a connection that fails says what to check", async () => {
  const tags = { t: "MW0" };
  await expect(polls(source(await freePort(), tags))).rejects.toThrow(/ECONNREFUSED.*check host and port/);
  const hangsUp = await listen((socket) => socket.once("data", () => socket.end()));
  await expect(polls(source(hangsUp, tags))).rejects.toThrow("check plc, rack, slot");
});

test("a stop during a read opens no new connection", async ({ skip }) => {
  const plc = await s7PlcOrSkip(skip);
  plc.set(1, hex("0007"));
  const proxy = await tcpProxy(plc.port);
  const stop = new AbortController();
  const port = await rewriting(proxy.port, (_frame, job) => void (job === READ_JOB && stop.abort()));
  const written = { id: "plc", equipmentId: "m", ...source(port, { t: "DB1.DBW0" }) };
  await expect(
    s7Driver(s7SourceSchema.parse(written), recordingLog()).run(() => {}, stop.signal),
  ).rejects.toThrow("closed");
  await expect.poll(proxy.open).toBe(0);
  expect(proxy.sent).toHaveLength(4);
});

test("a cut, a freeze and a restart turn the tags Bad, and they return with no socket left over", async ({
  skip,
}) => {
  const plc = await s7PlcOrSkip(skip);
  plc.set(1, hex("0007"));
  const proxy = await tcpProxy(plc.port);
  const { latest, points, agent } = await agentOn(source(proxy.port, { count: "DB1.DBW0" }));
  const qualities = () => points.filter(({ tag }) => tag === "count").map(({ quality }) => quality);
  await expect.poll(latest).toEqual({ count: 7 });
  proxy.cut();
  await expect.poll(qualities).toEqual(["Ok", "Bad", "Ok"]);
  proxy.mode = "freeze";
  await expect.poll(latest).toEqual({ count: "Bad" });
  proxy.mode = "pass";
  await expect.poll(latest).toEqual({ count: 7 });
  plc.stop();
  await expect.poll(latest).toEqual({ count: "Bad" });
  const restarted = await startS7Plc(plc.port);
  onTestFinished(() => restarted.stop());
  restarted.set(1, hex("0008"));
  await expect.poll(latest).toEqual({ count: 8 });
  await expect.poll(proxy.open).toBe(1);
  await agent.stop();
  await expect.poll(proxy.open).toBe(0);
  const jobs = proxy.sent.filter(isJob).map((frame) => frame[JOB_AT]);
  expect(new Set(jobs)).toEqual(new Set([SETUP_JOB, READ_JOB]));
});
