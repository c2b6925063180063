// The pages on derived signals and models, followed word for word. scikit-learn is the real one.
import { execFileSync } from "node:child_process";
import { readFileSync } from "node:fs";
import path from "node:path";
import { expect, test } from "vitest";
import { pythonTool } from "../../scripts/emulators.js";
import { seededRandom } from "../../shared/util/random.ts";
import { ROOT, run, scratch, serve, start } from "../support/program.js";
import { agent } from "./plant.js";

/** The first block of that language after the heading. */
function findBlock(heading, language) {
  const page = readFileSync(path.join(ROOT, "docs/reference/derived.md"), "utf8");
  const text = page.slice(page.indexOf(heading));
  return new RegExp(`\`\`\`${language}\n([^]*?)\`\`\``).exec(text)[1];
}

test("the manual's and the demo's derived signals pass their tests", async () => {
  const files = [
    scratch().file("rules.yaml", findBlock("# Derived signals", "yaml")),
    "examples/derived-signals.yaml",
  ];
  expect(await run(["test", ...files])).toMatchObject({ status: 0, stderr: "" });
});

test("from an export, through scikit-learn, to an alarm", { timeout: 400_000 }, async () => {
  const { dir, file } = scratch();
  let server = await serve(["--data", scratch().dir]);
  const linewatch = async (...args) => {
    const { status, stderr } = await start(args, { LINEWATCH_URL: server.url }, { cwd: dir }).exited;
    expect(status, stderr).toBe(0);
  };
  let number = agent("pump-1");
  const [random, began] = [seededRandom(1), Math.floor(Date.now() / 1000) * 1000 - 3_600_000];
  function pump(from, to, drag) {
    const points = [];
    for (let time = began + 1000 * from; time < began + 1000 * to; time += 1000) {
      const [speed, pressure] = [1000 + 500 * random(), 2 + 2 * random()];
      points.push(
        [time, "speed", speed],
        [time, "pressure", pressure],
        [time, "current", (drag * speed * pressure) / 300],
      );
    }
    return server.post(number(points, began + 1000 * to - 1));
  }

  await pump(0, 1500, 1);
  await expect.poll(async () => (await server.call("GET", "/api/v1/export/size")).status).toBe(200);
  await linewatch(...findBlock("## Models", "sh").trim().split(" ").slice(1));
  execFileSync(pythonTool("python", "training"), ["-c", findBlock("## Models", "python")], { cwd: dir });
  file("pump.yaml", findBlock("## Models", "yaml"));

  // The drag is sent as a backlog, which only a rule that was there before it may judge.
  server = await serve(["--data", scratch().dir]);
  number = agent("pump-1");
  await linewatch("rules", "push", ".");
  await pump(2000, 2060, 1);
  await pump(2060, 2120, 1.4);
  const states = async () =>
    (await server.history()).map(({ timestamp, to }) => [(timestamp - began) / 1000, to]);
  await expect.poll(states).toEqual([
    [2000, "OK"],
    [2090, "WARNING"],
  ]);
});
