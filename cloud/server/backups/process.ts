// Takes one backup for the server that started this process, and tells it the outcome.
import { constants, setPriority } from "node:os";
import { errorMessage, PlainError } from "../../../shared/node/errors.ts";
import { endWithParent } from "../../../shared/node/parent.ts";
import { takeBackupIfDue, type BackupPlan } from "./take.ts";

export type BackupOutcome = { kind: "done"; newestAt: number } | { kind: "failed"; cause: string };

setPriority(constants.priority.PRIORITY_BELOW_NORMAL);
endWithParent(() => process.exit());
const plan = JSON.parse(process.argv[2] ?? "") as BackupPlan;
const outcome = await takeBackupIfDue(plan, Date.now()).then(
  (newestAt): BackupOutcome => ({ kind: "done", newestAt }),
  (error: unknown): BackupOutcome => ({
    kind: "failed",
    cause: error instanceof PlainError ? error.message : `Cannot use ${plan.to}: ${errorMessage(error)}.`,
  }),
);
process.send?.(outcome, () => process.disconnect());
