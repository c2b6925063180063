// Runs Schemathesis against a server of its own on loopback. Needs a build, and Python.
//   node scripts/fuzz-api.js [OPTIONS OF `schemathesis run`], such as --seed 7 or --include-tag rules
import { spawn } from "node:child_process";
import { randomUUID } from "node:crypto";
import { once } from "node:events";
import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import path from "node:path";
import { createInterface } from "node:readline";
import { pythonTool } from "./emulators.js";

const ROOT = path.join(import.meta.dirname, "..");

// Made-up input must never make the server call an address. So only the routes named here are tried, which leaves out
// changes to channels and derived signals, whatever can hold or run those, SQL, signing on and push.
const WITH_CHANGES =
  `rules templates sites alerts routes figures transitions senders points uploads upload-signals
  trends suggestions models agents agent-files users tokens sql/queries`.split(/\s+/);
const READ_ONLY =
  `healthz metrics derived documents equipment library template-uses export status health lines liveness
  alert-history out-of-service channels channel-types coverage audit set-aside sql/schema`.split(/\s+/);

const CONFIG = `
max-redirects = 0
[generation]
max-examples = 8
no-shrink = true
database = "none"
[phases.coverage]
# Any other might be a route that is left out above.
unexpected-methods = ["TRACE"]
[checks]
# Much that fits a schema is refused all the same, such as a rule with another id than its address.
positive_data_acceptance.enabled = false
negative_data_rejection.expected-statuses = ["4xx"]
[[operations]]
# A faulty point is named in an answer of 202, so that it costs no good one.
include-operation-id = "postPoints"
checks.negative_data_rejection.enabled = false
`;

function keepSafe(paths) {
  const isUnder = (roots, route) =>
    roots.some((root) => `${route.replace("/api/v1", "")}/`.startsWith(`/${root}/`));
  return Object.fromEntries(
    Object.entries(paths).flatMap(([route, operations]) => {
      if (isUnder(WITH_CHANGES, route)) return [[route, operations]];
      return isUnder(READ_ONLY, route) && operations.get ? [[route, { get: operations.get }]] : [];
    }),
  );
}

const schemathesis = pythonTool("schemathesis", "schemathesis");
const [dir, token] = [mkdtempSync(path.join(tmpdir(), "linewatch-fuzz-")), randomUUID()];
const rules = path.join(ROOT, "examples/filler.yaml");
const server = spawn(
  process.execPath,
  [path.join(ROOT, "dist/cli/main.js"), "serve", "--port", "0", "--data", "data", "--rules", rules],
  {
    cwd: dir,
    env: { ...process.env, LINEWATCH_ADMIN_TOKEN: token, LINEWATCH_LOG_LEVEL: "error" },
    stdio: ["ignore", "pipe", "inherit"],
  },
);
const ended = once(server, "close");
try {
  const { value: line = "" } = await createInterface(server.stdout)[Symbol.asyncIterator]().next();
  const [url] = /http:\/\/127\.0\.0\.1:\d+/.exec(line) ?? [];
  if (!url) throw new Error("The server has not started.");
  const document = await (await fetch(`${url}/openapi.json`)).json();
  writeFileSync(path.join(dir, "api.json"), JSON.stringify({ ...document, paths: keepSafe(document.paths) }));
  writeFileSync(path.join(dir, "schemathesis.toml"), CONFIG);
  const args = ["run", "api.json", "--url", url, "--header", `Authorization: Bearer ${token}`];
  // Over all routes, the coverage phase runs for over ten minutes. Ask for it with --phases, for a few at a time.
  args.push("--phases", "fuzzing");
  const run = spawn(
    schemathesis,
    [...args, "--suppress-health-check", "all", "--warnings", "off", ...process.argv.slice(2)],
    {
      cwd: dir,
      stdio: "inherit",
    },
  );
  process.exitCode = (await once(run, "close"))[0] ?? 1;
} finally {
  server.kill();
  await ended;
  rmSync(dir, { recursive: true, force: true });
}
