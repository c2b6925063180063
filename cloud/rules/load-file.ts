import type { Log } from "../../shared/node/log.ts";
import type { Audit } from "../access/audit.ts";
import type { TransactionalRecords } from "../backends/backend.ts";
import { inTransaction } from "../backends/transaction.ts";
import { describeChanges, type Catalog, type Change } from "./catalog.ts";

interface Parts {
  records: TransactionalRecords;
  catalog: Catalog;
  audit: Audit;
  log: Log;
}

export async function loadRuleFile(
  documents: readonly Change[],
  { records, catalog, audit, log }: Parts,
): Promise<void> {
  await inTransaction(records, log, async () => {
    const loaded = await catalog.loadFile(documents, { author: "--rules", comment: null });
    if (loaded.length === 0) return;
    await audit.add({
      by: "--rules",
      action: "Load a rule file",
      detail: describeChanges(loaded),
      address: null,
      route: null,
      params: {},
      sites: null,
    });
  });
}
