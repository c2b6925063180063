import path from "node:path";
import type { Log } from "../../shared/node/log.ts";
import type { AgentConfig, Source } from "../config.ts";
import type { Driver } from "./driver.ts";
import { withLifeBit } from "./life-bit.ts";

/** Where a source keeps its own certificate and those that it trusts. */
export function pkiDirOf(config: AgentConfig, source: Source): string {
  return path.join(config.spool.dir, "pki", encodeURIComponent(source.id).replaceAll(".", "%2E"));
}

export async function driverFor(source: Source, config: AgentConfig, log: Log): Promise<Driver> {
  const driver = await loadProtocol(source, config, log);
  return source.lifeBit ? withLifeBit(driver, source.lifeBit) : driver;
}

/** A protocol's library is loaded only when a source uses it; OPC UA's alone takes 100 MB. */
async function loadProtocol(source: Source, config: AgentConfig, log: Log): Promise<Driver> {
  switch (source.type) {
    case "s7":
      return (await import("./s7/driver.ts")).s7Driver(source, log);
    case "opcua":
      return (await import("./opcua/driver.ts")).opcUaDriver(
        source,
        pkiDirOf(config, source),
        log,
        config.file,
      );
  }
}
