import { readFileSync } from "node:fs";
import path from "node:path";
import { z } from "zod";
import { errorCode, errorMessage } from "../../shared/node/errors.ts";
import { replaceFile } from "../../shared/node/folder.ts";
import type { Log } from "../../shared/node/log.ts";
import { readAgentConfig, type AgentConfig } from "../config.ts";
import { readRemoteSources } from "./remote-sources.ts";

const FILE = "remote-file.json";

const remoteFileSchema = z.object({
  agent: z.string(),
  id: z.string(),
  site: z.string().nullable(),
  version: z.int(),
  content: z.unknown(),
});

/** As it came from the server, and so with no secret. */
export type RemoteFile = z.infer<typeof remoteFileSchema>;

/** The remote file that the agent last ran. It lies beside the spool, so that the agent starts without its server. */
export function readLastGood(spoolDir: string, log: Log): RemoteFile | undefined {
  const file = path.join(spoolDir, FILE);
  try {
    return remoteFileSchema.parse(JSON.parse(readFileSync(file, "utf8")));
  } catch (error) {
    if (errorCode(error) !== "ENOENT")
      log.warn(`${file} cannot be read, so the server is asked for it again.`);
    return undefined;
  }
}

export function keepLastGood(spoolDir: string, remote: RemoteFile, log: Log): void {
  const file = path.join(spoolDir, FILE);
  try {
    replaceFile(file, JSON.stringify(remote), 0o600);
  } catch (error) {
    log.warn(`Cannot write ${file}: ${errorMessage(error)}.`);
  }
}

/** The local sources, and those of the remote file. Throws if it does not allow these. */
export function withRemote(local: AgentConfig, remote: RemoteFile | undefined): AgentConfig {
  if (!remote) return local;
  return {
    ...local,
    sources: [...local.sources, ...readRemoteSources(remote.content, local, remote.agent, local.sources)],
  };
}

/** For a command that works beside an agent, and must know all that it reads. */
export function readRunningConfig(file: string, log: Log): AgentConfig {
  const local = readAgentConfig(file);
  return withRemote(local, local.fleet && readLastGood(local.spool.dir, log));
}
