// The query process. It is the only place where DuckDB is loaded, and serves one session at a time.
import { errorMessage } from "../../../../shared/node/errors.ts";
import { endWithParent } from "../../../../shared/node/parent.ts";
import type { Reply, Request } from "../protocol.ts";
import { QueryError } from "../query-error.ts";
import { Database, type Resources } from "./database.ts";

/** Node, DuckDB's code, and the rows on their way out. */
const OVERHEAD_MB = 500;

const resources = JSON.parse(process.argv[2] ?? "") as Resources;
/** Opened ahead, so that a session does not wait for it. */
let database = Database.open(resources);

/** `process.exit` would wait for DuckDB's threads. */
const die = () => process.kill(process.pid, "SIGKILL");
const send = (reply: Reply, then?: () => void) =>
  process.send?.(reply, (error: Error | null) => (error ? die() : then?.()));

async function answer(request: Request): Promise<unknown> {
  const current = await database;
  if (request.method === "interrupt") {
    current.interrupt(request.argument);
    return undefined;
  }
  if (request.method !== "reset") return current[request.method](request.call, request.argument as never);
  current.close();
  database = Database.open(resources);
  return undefined;
}

endWithParent(die);
process.on("message", (request: Request) => {
  const { call } = request;
  answer(request).then(
    (result) => send({ call, result }),
    (error: unknown) =>
      send(
        error instanceof QueryError ? { call, refusal: error.body } : { call, failure: errorMessage(error) },
      ),
  );
});

// DuckDB's own limit leaves out some of what a query can allocate, such as long texts and lists.
setInterval(() => {
  if (process.memoryUsage.rss() > (resources.memoryMb + OVERHEAD_MB) * 2 ** 20) send("out of memory", die);
}, 100);
