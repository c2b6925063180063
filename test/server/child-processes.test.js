// A server can be killed while a process that it has forked is still loading.
import { fork } from "node:child_process";
import { once } from "node:events";
import { existsSync } from "node:fs";
import path from "node:path";
import { expect, onTestFinished, test } from "vitest";
import { ROOT, scratch } from "../support/program.js";

/** Resolves with how it ended. Its own code loads only once it has lost its parent. */
function orphan(file, argument) {
  const waitForLoss = 'if (process.connected) await new Promise((go) => process.once("disconnect", go));';
  const child = fork(path.join(ROOT, "dist", file), [JSON.stringify(argument)], {
    execArgv: ["--import", `data:text/javascript,${encodeURIComponent(waitForLoss)}`],
  });
  onTestFinished(() => child.kill("SIGKILL"));
  child.disconnect();
  return once(child, "exit");
}

test("the backup of a server that is gone writes nothing", async () => {
  const { at } = scratch();
  const plan = { data: at("data"), to: at("backups"), everyMs: 1000, keep: 1 };
  expect(await orphan("cloud/server/backups/process.js", plan)).toEqual([0, null]);
  expect(existsSync(plan.to)).toBe(false);
});

test("the query process of a server that is gone ends", async () => {
  const resources = { threads: 1, memoryMb: 200, spillMb: 10 };
  expect(await orphan("cloud/lake/sql/child/main.js", resources)).toEqual([null, "SIGKILL"]);
});
