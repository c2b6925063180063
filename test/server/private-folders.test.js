import { chmodSync, cpSync, mkdirSync, readdirSync, statSync } from "node:fs";
import path from "node:path";
import { describe, expect, onTestFinished, test } from "vitest";
import { backUp } from "../../cloud/storage/embedded/backup.ts";
import { openEmbeddedBackend } from "../../cloud/storage/embedded/open.ts";
import { Roster } from "../../edge/spool/roster.ts";
import { Spool } from "../../edge/spool/spool.ts";
import { ROOT, scratch } from "../support/program.js";
import { recordingLog } from "../support/servers.js";

const openToOthers = (dir, options) =>
  [".", ...readdirSync(dir, options)].filter((name) => statSync(path.join(dir, name)).mode & 0o077);

const STORES = {
  async data(dir) {
    const backend = openEmbeddedBackend(dir, recordingLog());
    onTestFinished(() => backend.close());
    await Promise.all([backend.files.put("uploads/one", Buffer.from("x")), backend.keys.issue()]);
  },
  agent(dir) {
    const spool = Spool.open(dir, 2 ** 24, recordingLog());
    onTestFinished(() => spool.close());
    const draft = { timestamp: 1, createdAt: 1, equipmentId: "m", tag: "a", value: 1, quality: "Ok" };
    spool.append([{ ...draft, sourceId: "plant/plc", flags: [] }]);
    new Roster(dir, [], recordingLog()).update(
      [{ sourceId: "plant/plc", equipmentId: "m", tags: ["a"] }],
      () => 1,
    );
  },
};

describe.skipIf(process.platform === "win32").each(Object.entries(STORES))("the %s folder", (name, use) => {
  function folder() {
    const { dir, file } = scratch();
    chmodSync(dir, 0o755);
    return { dir, file };
  }

  async function usedFolder() {
    const { dir } = folder();
    await use(dir);
    return dir;
  }

  test("is closed to others, though it was made beforehand", async () => {
    const { dir } = folder();
    await use(dir);
    expect(openToOthers(dir, { recursive: true })).toEqual([]);
  });

  test("is closed again when it has been opened to others", async () => {
    const { dir } = folder();
    cpSync(await usedFolder(), dir, { recursive: true });
    chmodSync(dir, 0o755);
    await use(dir);
    expect(openToOthers(dir)).toEqual([]);
  });

  test("of the release is closed, with all that is in it", async () => {
    const { dir } = folder();
    cpSync(path.join(ROOT, "test/fixtures/stored/0.1.0", name), dir, { recursive: true });
    await use(dir);
    expect(openToOthers(dir)).toEqual([]);
  });

  test("stays open if it holds other files, and only those do", async () => {
    const { dir, file } = folder();
    chmodSync(file("notes.txt", ""), 0o644);
    await use(dir);
    expect(openToOthers(dir, { recursive: true })).toEqual([".", "notes.txt"]);
  });
});

test.skipIf(process.platform === "win32")("a backup is closed to others, file by file", async () => {
  const { at } = scratch();
  await STORES.data(at("data"));
  mkdirSync(at("backup"), 0o755);
  await backUp(at("data"), at("backup"));
  expect(openToOthers(at("backup"), { recursive: true })).toEqual([]);
});
