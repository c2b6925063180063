import { randomUUID } from "node:crypto";
import { hostname } from "node:os";
import { isDeepStrictEqual } from "node:util";
import { agentName } from "../shared/agent-name.ts";
import type { SourceHealth } from "../shared/health.ts";
import type { AgentConfig, Source } from "./config.ts";
import { driverFor } from "./drivers/load.ts";
import type { AgentLog } from "./log.ts";
import { startSource, type RunningSource, type SourceHost } from "./source.ts";

/** Beyond every time-out that a driver has of its own. */
const HUNG_MS = 30_000;

/** The sources that run, kept in step with the configuration. */
export class Sources {
  private readonly running = new Map<string, RunningSource & { source: Source }>();
  private readonly agentName = agentName(hostname(), randomUUID().slice(0, 8));
  private readonly host: SourceHost;
  private readonly logs: AgentLog;

  constructor(host: SourceHost, logs: AgentLog) {
    this.host = host;
    this.logs = logs;
  }

  /** Leaves the unchanged sources alone. If it rejects, nothing has changed. */
  async apply(config: AgentConfig): Promise<void> {
    const fresh = config.sources.filter(
      (source) => !isDeepStrictEqual(source, this.running.get(source.id)?.source),
    );
    const loaded = await Promise.all(
      fresh.map(async (source) => ({
        source,
        driver: await driverFor(source, config, this.logs.part("driver")),
      })),
    );
    // All stop before any starts, so that a tag which moves to another source is not turned bad afterwards.
    await Promise.all(
      Array.from(this.running, async ([id, old]) => {
        const next = config.sources.find((source) => source.id === id);
        if (next && !fresh.includes(next)) return;
        const kept = next?.equipmentId === old.source.equipmentId ? next.tags : {};
        const removed = Object.keys(old.source.tags).filter((tag) => !Object.hasOwn(kept, tag));
        await old.stop(new Set(removed));
        this.running.delete(id);
      }),
    );
    for (const { source, driver } of loaded) {
      const options = {
        ...source,
        sourceId: `${config.site}/${source.id}`,
        agentName: this.agentName,
        heartbeatMs: source.heartbeat,
        hungMs: HUNG_MS + 2 * source.interval,
        polls: source.type === "s7",
      };
      const log = this.logs.part("source", source.id);
      this.running.set(source.id, { ...startSource(options, driver, this.host, log), source });
    }
  }

  health(): (SourceHealth & { id: string })[] {
    return Array.from(this.running, ([id, source]) => ({ id, ...source.health() }));
  }

  async stop(): Promise<void> {
    await Promise.all(Array.from(this.running.values(), (source) => source.stop()));
  }
}
