import { randomBytes } from "node:crypto";
import type { AuditEntry } from "../../../shared/api/access.ts";
import { nameDeed } from "../../../shared/text/deed.ts";
import { DAY_MS } from "../../../shared/text/duration.ts";
import { errorMessage } from "../../../shared/node/errors.ts";
import { inLanguage } from "../../../shared/node/languages.ts";
import type { Log } from "../../../shared/node/log.ts";
import type { Caller } from "./caller.ts";
import type { Records } from "../../storage/backend.ts";
import { Collection, sortable } from "../../storage/collection.ts";
import { outsideTransaction } from "../../storage/transaction.ts";
import { Allowance } from "./allowance.ts";
import { withoutJson } from "./describe-fields.ts";
import { covers } from "./grants.ts";

const MAX_DETAIL_LENGTH = 4000;
const MAX_SCANNED = 5000;
const FAILURES_KEPT_MS = 90 * DAY_MS;

type Deed = Omit<AuditEntry, "id" | "at">;

export interface AuditQuery {
  by?: string | undefined;
  site?: string | undefined;
  text?: string | undefined;
  from?: number | undefined;
  to?: number | undefined;
  cursor?: string | undefined;
  limit: number;
  /** `text` is also looked for in the action as this language has it. */
  language?: string;
}

export class Audit {
  private readonly stored: Collection<Omit<AuditEntry, "id">>;
  private readonly log: Log;
  private readonly failures = new Allowance(100, 600_000);
  /** With `count`, makes ids unique among processes, and keeps one millisecond's entries in order. */
  private readonly writer = randomBytes(4).toString("hex");
  private count = 0;

  constructor(records: Records, log: Log) {
    this.stored = new Collection(records, "audit");
    this.log = log;
  }

  /** Belongs in the transaction of the deed. */
  add(deed: Deed, expiresAt?: number): Promise<void> {
    const value = { ...deed, at: Date.now(), detail: deed.detail?.slice(0, MAX_DETAIL_LENGTH) ?? null };
    const id = `${sortable(value.at)}-${this.writer}-${sortable(this.count++)}`;
    return this.stored.put([{ id, value, expiresAt }]);
  }

  /** Strangers cause these, so only so many are kept, and not for ever. */
  async addFailure(deed: Deed): Promise<void> {
    if (this.failures.waitMs("") > 0) return;
    this.failures.take("");
    const notice = this.failures.waitMs("") > 0 && { action: `${deed.action}; more go unlisted for a while` };
    const entry = { ...deed, ...notice };
    // The request is refused either way, and its transaction with it.
    await outsideTransaction(() => this.add(entry, Date.now() + FAILURES_KEPT_MS)).catch((error: unknown) => {
      this.log.error({ entry }, `Cannot store an entry of the audit log: ${errorMessage(error)}.`);
    });
  }

  deleteBefore(time: number): Promise<void> {
    return this.stored.deleteThrough(sortable(time));
  }

  /** Newest first. A page may be short, or empty, and still have a next. */
  async page(admin: Caller, query: AuditQuery): Promise<{ items: AuditEntry[]; next: string | null }> {
    const from = sortable(query.from ?? 0);
    const end = query.to === undefined ? "~" : `${sortable(query.to)}~`;
    const to = query.cursor && query.cursor < end ? query.cursor : end;
    const items: AuditEntry[] = [];
    if (from > to) return { items, next: null };
    let scanned = 0;
    for await (const { id, value } of this.stored.each({ from, to, descending: true })) {
      if (scanned++ === MAX_SCANNED) return { items, next: id };
      if (!covers(admin, value.sites) || !matches(value, query)) continue;
      if (items.length === query.limit) return { items, next: id };
      items.push({ id, ...value, detail: value.detail && withoutJson(value.route, value.detail) });
    }
    return { items, next: null };
  }
}

function matches(deed: Deed, { by, site, text, language }: AuditQuery): boolean {
  if (by !== undefined && deed.by !== by) return false;
  if (site !== undefined && !deed.sites?.includes(site)) return false;
  if (text === undefined) return true;
  const shown = inLanguage(language, () => nameDeed(deed.action));
  const texts = [deed.action, shown, deed.route, deed.detail, ...Object.values(deed.params)];
  return texts.some((one) => one?.toLowerCase().includes(text.toLowerCase()));
}
