import path from "node:path";
import { agentConfigSchema, type AgentConfig, type Source } from "../../edge/config.ts";
import type { BrowsedTag } from "../../edge/drivers/driver.ts";
import { contextFor, findPkiDir } from "../../edge/drivers/load.ts";
import { trustCertificate, UntrustedServer } from "../../edge/drivers/opcua/certificates.ts";
import { SecurityNotOffered } from "../../edge/drivers/opcua/security-not-offered.ts";
import { findProtocol } from "../../edge/drivers/protocols.ts";
import { readRunningConfig } from "../../edge/fleet/last-good.ts";
import { AgentFile, type Frame } from "../../edge/import/agent-file.ts";
import { errorMessage, InputError, PlainError } from "../../shared/node/errors.ts";
import { createLog } from "../../shared/node/log.ts";
import { chooseMachines, chooseTagNames } from "../../shared/text/browsed-names.ts";
import { counted } from "../../shared/text/words.ts";
import { buildFrame, readSecurityFlags, type BrowseFlags } from "../edge-options.ts";

/** What a printed file keeps of a source, which is all that it takes to connect. */
const CONNECTION_FIELDS = [
  ...[
    "id",
    "type",
    "equipmentId",
    "endpoint",
    "host",
    "port",
    "slot",
    "url",
    "security",
    "trust",
    "username",
  ],
  ...["password", "allowClearPassword", "userCertificate", "userKey", "ca", "certificate", "key"],
];

interface Target {
  source: Source;
  config: AgentConfig;
  agentFile: AgentFile;
}

export function edgeTrust(file: string, id: string, fingerprint: string): void {
  const config = readRunningConfig(file, createLog("warn"));
  const sources = config.sources.filter(({ type }) => type === "opcua");
  trustCertificate(findPkiDir(config, sourceAmong(sources, id, "OPC UA source")), fingerprint);
  console.error(`The source ${id} now trusts this certificate.`);
}

export async function edgeBrowse(endpoint: string | undefined, flags: BrowseFlags): Promise<void> {
  const target = chooseTarget(endpoint, flags);
  const { agentFile } = target;
  const tags = await browse(target, flags);
  const paths = tags.map((tag) => tag.path);
  const names = flags.machines
    ? chooseMachines(paths)
    : chooseTagNames(paths).map((tag) => ({ machine: "", tag }));
  for (const [at, { fields, dataType }] of tags.entries()) {
    try {
      agentFile.add(names[at]?.tag ?? "", fields, dataType, names[at]?.machine);
    } catch (error) {
      if (!(error instanceof RangeError)) throw error;
      console.error(`${JSON.stringify(Object.values(fields)[0])} is left out: ${error.message}.`);
    }
  }
  if (agentFile.size === 0) throw new PlainError("The server shows no tag that can be read.");
  process.stdout.write(agentFile.text());
  console.error(`Found ${counted(agentFile.size, "tag")}.`);
}

async function browse(
  target: Target,
  { root, trust, config: file }: Pick<BrowseFlags, "root" | "trust" | "config">,
): Promise<BrowsedTag[]> {
  const { source, config } = target;
  const [protocol, context] = [findProtocol(source), contextFor(source, config, createLog("silent"))];
  try {
    return (await protocol.browse?.(source, context, root)) ?? [];
  } catch (error) {
    if (error instanceof UntrustedServer && trust !== undefined) {
      trustCertificate(context.pkiDir, trust);
      return browse(target, { root, config: file });
    }
    throw new (error instanceof InputError ? InputError : PlainError)(
      `Cannot browse ${protocol.locate(source)}: ${explainFailure(error, file)}`,
    );
  }
}

/** With the flag that gets past it. A source of a `file` takes its security from there. */
function explainFailure(error: unknown, file: string | undefined): string {
  if (error instanceof UntrustedServer)
    return `its certificate is not trusted; if it is the right one, add --trust ${error.fingerprint}`;
  const best = error instanceof SecurityNotOffered ? error.offered.at(-1) : undefined;
  if (best === undefined) return `${errorMessage(error)}.`;
  const remedy = file === undefined ? `add --security ${best}` : `set security: ${best} in ${file}`;
  const advice = best === "none" ? `enable Basic256Sha256 in it, or to read unencrypted, ${remedy}` : remedy;
  return `${errorMessage(error)}; ${advice}`;
}

function chooseTarget(endpoint: string | undefined, flags: BrowseFlags): Target {
  if (endpoint !== undefined && (flags.config ?? flags.source) === undefined)
    return targetAt(endpoint, flags);
  if (endpoint !== undefined || flags.config === undefined)
    throw new InputError("Give either an endpoint such as opc.tcp://plc:4840, or --config FILE --source ID.");
  const config = readRunningConfig(flags.config, createLog("warn"));
  const sources = config.sources.filter((one) => "browse" in findProtocol(one));
  const source = sourceAmong(sources, flags.source, "OPC UA, EtherNet/IP or MQTT source");
  const written = {
    ...source,
    ...("username" in source && source.username && { password: `\${${source.type.toUpperCase()}_PASSWORD}` }),
  };
  const connection = CONNECTION_FIELDS.map((field): [string, unknown] => [
    field,
    Reflect.get(written, field),
  ]);
  const frame: Frame = {
    site: config.site,
    url: config.uplink.type === "http" ? config.uplink.url : flags.url,
    source: {
      ...Object.fromEntries(connection.filter(([, value]) => value !== undefined)),
      type: source.type,
    },
  };
  return { source, config, agentFile: new AgentFile(frame) };
}

function targetAt(endpoint: string, flags: BrowseFlags): Target {
  const frame = buildFrame(flags, describeEndpoint(endpoint, flags));
  const agentFile = new AgentFile({ ...frame, spoolDir: flags.spool && path.resolve(flags.spool) });
  const password = flags.passwordEnv && process.env[flags.passwordEnv];
  if (flags.passwordEnv !== undefined && password === undefined)
    throw new InputError(`The environment variable ${flags.passwordEnv} is not set.`);
  const config = agentConfigSchema.parse(agentFile.withOneTag());
  const source = { ...sourceAmong(config.sources, flags.equipment, "source"), ...(password && { password }) };
  return { source, config, agentFile };
}

function describeEndpoint(endpoint: string, flags: BrowseFlags): Frame["source"] {
  const login = Object.fromEntries(
    Object.entries(readSecurityFlags(flags)).filter(([, value]) => value !== undefined),
  );
  const [, host, port, slot] = /^ethernet-ip:\/\/([^:/]+)(?::(\d+))?(?:\/(\d+))?$/.exec(endpoint) ?? [];
  if (host)
    return {
      type: "ethernet-ip",
      host,
      ...(port && { port: Number(port) }),
      ...(slot && { slot: Number(slot) }),
    };
  return /^(mqtt|ws)s?:/.test(endpoint)
    ? { type: "mqtt", url: endpoint, ...login }
    : { type: "opcua", endpoint, ...login };
}

function sourceAmong(sources: Source[], id: string | undefined, noun: string): Source {
  const source = sources.find((other) => other.id === id);
  if (source) return source;
  const known = sources.map((other) => other.id).join(", ") || "none";
  throw new InputError(
    `${id === undefined ? "--source must name an" : `${id} is no`} ${noun} of the file, which has: ${known}.`,
  );
}
