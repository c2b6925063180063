import { z } from "zod";
import { errorMessage } from "../../../shared/node/errors.ts";
import { fetchByProxy } from "../../../shared/node/proxy.ts";
import { TIMEOUT_MS, withDeadline } from "../channels/http.ts";

export const faultSchema = z.union([
  z.object({ kind: z.enum(["lagging", "disk-full"]) }),
  z.object({ kind: z.literal("down"), cause: z.string() }),
]);
export type Fault = z.infer<typeof faultSchema>;

const answerSchema = z.object({ status: z.enum(["ok", "lagging", "disk-full"]) });

/** Asks a server's `/healthz`. Gives nothing if all is well. */
export async function probe(url: string, abort: AbortSignal): Promise<Fault | undefined> {
  try {
    return await withDeadline(abort, TIMEOUT_MS, async (signal) => {
      const response = await fetchByProxy(`${url}/healthz`, { redirect: "manual", signal });
      // A proxy's own page may come with status 200.
      const status = answerSchema.safeParse(await response.json().catch(() => undefined)).data?.status;
      if (status === undefined) return { kind: "down", cause: `HTTP ${response.status}` };
      return status === "ok" ? undefined : { kind: status };
    });
  } catch (error) {
    return { kind: "down", cause: errorMessage(error) };
  }
}
