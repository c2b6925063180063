import { fork } from "node:child_process";
import { Gauge, type Registry } from "prom-client";
import { errorMessage } from "../../../shared/node/errors.ts";
import type { Log } from "../../../shared/node/log.ts";
import { sleep } from "../../../shared/node/waiting.ts";
import { formatAge, HOUR_MS } from "../../../shared/text/duration.ts";
import type { FindTroubles } from "../../alerts/built-in-alerts.ts";
import type { BackupOutcome } from "./process.ts";
import type { BackupPlan } from "./take.ts";

/** Also the longest sleep, so that a backup which somebody has deleted is missed. */
const MAX_RETRY_MS = HOUR_MS;
/** A backup may take this share of the interval, and at least the minimum, before it is overdue. */
const GRACE_SHARE = 0.25;
const MIN_GRACE_MS = 600_000;

/** Has the data folder backed up whenever the newest backup is an interval old. */
export class BackupSchedule {
  private readonly plan: BackupPlan;
  private readonly log: Log;
  private newestAt: number | undefined;
  private failure: string | undefined;
  private runningSince: number | undefined;

  constructor(plan: BackupPlan, registry: Registry, log: Log) {
    this.plan = plan;
    this.log = log;
    const isInTrouble = () => this.findTroubles(Date.now()).length > 0;
    new Gauge({
      name: "linewatch_backup_failing",
      help: "1 while the scheduled backup fails or is overdue",
      registers: [registry],
      collect() {
        this.set(Number(isInTrouble()));
      },
    });
  }

  async run(abort: AbortSignal): Promise<void> {
    const { everyMs, to } = this.plan;
    while (!abort.aborted) {
      this.runningSince = Date.now();
      const outcome = await runProcess(this.plan, abort);
      this.runningSince = undefined;
      if (!outcome) return;
      let waitMs = everyMs;
      if (outcome.kind === "failed") {
        this.failure = outcome.cause;
        this.log.error(`The backup has failed. ${outcome.cause}`);
      } else {
        if (outcome.newestAt !== this.newestAt)
          this.log.info(
            `The newest checked backup in ${to} is of ${new Date(outcome.newestAt).toISOString()}.`,
          );
        [this.newestAt, this.failure] = [outcome.newestAt, undefined];
        waitMs = outcome.newestAt + everyMs - Date.now();
      }
      await sleep(Math.max(0, Math.min(waitMs, MAX_RETRY_MS)), abort);
    }
  }

  findTroubles(now: number): Awaited<ReturnType<FindTroubles>> {
    const { to, everyMs } = this.plan;
    const trouble = (kind: string, message: string) => [{ kind, site: null, name: to, message }];
    if (this.failure !== undefined) return trouble("backup-fails", `The backup has failed. ${this.failure}`);
    const runningMs = now - (this.runningSince ?? now);
    return runningMs > Math.max(MIN_GRACE_MS, everyMs * GRACE_SHARE)
      ? trouble(
          "backup-overdue",
          `The backup that began ${formatAge(runningMs)} ago has not finished. Check the disk of ${to}.`,
        )
      : [];
  }
}

/**
 * In a process, and not a thread: a share that hangs would block the pool through which the processor writes too.
 * For the same reason an abort does not wait for its end. Gives nothing after an abort.
 */
function runProcess(plan: BackupPlan, abort: AbortSignal): Promise<BackupOutcome | undefined> {
  return new Promise((resolve) => {
    const fail = (why: string) =>
      resolve(abort.aborted ? undefined : { kind: "failed", cause: `Its process ended: ${why}.` });
    fork(new URL("process.js", import.meta.url), [JSON.stringify(plan)], {
      execArgv: [],
      stdio: ["ignore", "ignore", "inherit", "ipc"],
      signal: abort,
      killSignal: "SIGKILL",
    })
      .once("message", (outcome: BackupOutcome) => resolve(outcome))
      .on("error", (error) => fail(errorMessage(error)))
      .once("close", (code, signal) => fail(String(signal ?? code)));
  });
}
