import { promisify } from "node:util";
import { gzip } from "node:zlib";
import { z } from "zod";
import { namedAgentSchema, type NamedAgent } from "../../../shared/model/agent-name.ts";
import { headerValueSchema, httpUrlSchema } from "../../../shared/node/config-file.ts";
import type { Log } from "../../../shared/node/log.ts";
import { counted } from "../../../shared/text/words.ts";
import { locateRoute, postTo, refusalSchema } from "../../post.ts";
import type { CheckableUplink } from "../uplink.ts";

export const httpUplinkSchema = z.strictObject({
  type: z.literal("http"),
  url: httpUrlSchema,
  token: headerValueSchema,
});

const receiptSchema = z.object({
  site: z.string().optional(),
  agents: z.array(namedAgentSchema).optional(),
  accepted: z.int(),
  rejected: z.array(z.object({ reason: z.string() })),
});

/** The server runs, and is past its capacity. */
class BusyError extends Error {}

export function httpUplink({ url, token }: z.infer<typeof httpUplinkSchema>, log: Log): CheckableUplink {
  const target = locateRoute(url, "points");
  let serverTime: number | undefined;
  /** The server's answers say whether it takes gzip (RFC 7694). A proxy on the way may refuse it even so. */
  let [takesGzip, gzipRefused] = [false, false];

  async function send(lines: readonly string[], abort: AbortSignal): Promise<void> {
    const text = lines.join("\n");
    const body = takesGzip && !gzipRefused ? await promisify(gzip)(text) : text;
    const { status, reply, headers } = await post(target, token, body, abort);
    takesGzip = headers.get("accept-encoding")?.includes("gzip") ?? false;
    if (status === 415 && body !== text) {
      gzipRefused = true;
      return send(lines, abort);
    }
    // A proxy on the way may have a lower limit than the server.
    if (status === 413 && lines.length > 1) {
      await send(lines.slice(0, lines.length >> 1), abort);
      await send(lines.slice(lines.length >> 1), abort);
      return;
    }
    // Only the server's own receipt lets the spool go: a login page or a proxy may well answer 200.
    const receipt = receiptSchema.safeParse(reply).data;
    if (status !== 202 || !receipt || receipt.accepted + receipt.rejected.length !== lines.length) {
      const said = refusalSchema.safeParse(reply).data?.error ?? "not a receipt for the points";
      throw new (status === 429 ? BusyError : Error)(`the answer is ${status} (${said.slice(0, 200)})`);
    }
    const date = headers.get("date");
    serverTime = date ? Date.parse(date) : undefined;
    const [first] = receipt.rejected;
    if (first)
      log.error(`The server set ${counted(receipt.rejected.length, "point")} aside: ${first.reason}.`);
  }

  async function check(site: string, abort: AbortSignal): Promise<NamedAgent[] | undefined> {
    const { status, reply } = await post(target, token, "", abort);
    if (status === 401 || status === 403)
      throw new Error(`the server refuses the token; set uplink.token to one made for the site ${site}`);
    const receipt = receiptSchema.safeParse(reply).data;
    if (status !== 202 || !receipt)
      throw new Error(
        `the answer is ${status}, and not a receipt; check that uplink.url is a linewatch server`,
      );
    if ((receipt.site ?? site) !== site)
      throw new Error(`the token is for the site ${receipt.site}, not ${site}; change site or uplink.token`);
    return receipt.agents;
  }

  // A server that stops answering may come back from a backup. One that answers 429 is running, and has lost nothing.
  const mayBeRestoring = (error: unknown) => !(error instanceof BusyError);
  return {
    destination: target.origin,
    intervalMs: 0,
    check,
    send,
    mayBeRestoring,
    get serverTime() {
      return serverTime;
    },
  };
}

/** A body of bytes is gzipped. */
function post(target: URL, token: string, body: string | Buffer<ArrayBuffer>, abort: AbortSignal) {
  const headers = {
    authorization: `Bearer ${token}`,
    "content-type": "application/x-ndjson",
    ...(typeof body !== "string" && { "content-encoding": "gzip" }),
  };
  return postTo(target, headers, body, abort);
}
