import type { Log } from "../../../shared/node/log.ts";
import { sleep } from "../../../shared/node/waiting.ts";
import type { Driver } from "../driver.ts";
import type { S7Source } from "./config.ts";
import { S7Connection } from "./connection.ts";
import type { CpuState } from "./cpu-state.ts";
import { Poller } from "./poller.ts";

const CPU_STATE_INTERVAL_MS = 1000;

/** Polls the PLC. The protocol has no timestamps, so the agent's clock stamps each read as it ends. */
export function s7Driver(source: S7Source, log: Log): Driver {
  const members = Object.entries(source.tags).map(([tag, { variable }]) => ({ tag, variable }));
  let hasToldState = false;
  let hasWarned = source.lifeBit !== undefined || !source.checkCpuState;

  /** Some devices refuse to tell their state by silence or by hanging up, so the question may cost a connection. */
  async function readFirstState(connection: S7Connection): Promise<CpuState> {
    if (!source.checkCpuState) return { kind: "refused" };
    const state = await connection.readCpuState().catch((error: unknown): CpuState => {
      if (hasToldState) throw error;
      return { kind: "refused" };
    });
    hasToldState ||= state.kind === "told";
    return state;
  }

  return {
    lagMs: 0,
    async run(report, abort) {
      let connection = new S7Connection(source);
      const close = () => connection.close();
      abort.addEventListener("abort", close);
      try {
        await connection.open();
        let state = await readFirstState(connection);
        if (connection.isClosed() && !abort.aborted) await (connection = new S7Connection(source)).open();
        if (!hasToldState && !hasWarned && !abort.aborted) {
          hasWarned = true;
          log.warn(
            `The PLC of ${source.id} does not tell whether its CPU runs; give the source a lifeBit, so that a STOP is noticed.`,
          );
        }
        const poller = new Poller(connection, members, source.codePage);
        let [dueAt, stateDueAt] = [performance.now(), performance.now() + CPU_STATE_INTERVAL_MS];
        while (!abort.aborted) {
          const began = performance.now();
          if (hasToldState && began >= stateDueAt) {
            stateDueAt = began + CPU_STATE_INTERVAL_MS;
            state = await connection.readCpuState();
          }
          const halted = state.kind === "told" ? state.halted : undefined;
          const readings = halted === undefined ? await poller.poll() : [];
          report(readings, performance.now() - began, halted);
          // A late timer does not shift the polls after it, and polls that were missed are not made up.
          dueAt = Math.max(dueAt + source.interval, performance.now());
          await sleep(Math.max(0, dueAt - performance.now()), abort);
        }
      } finally {
        abort.removeEventListener("abort", close);
        close();
      }
    },
  };
}
