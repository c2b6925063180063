import Sqlite, { type Database } from "better-sqlite3";

export interface SalvagedRow {
  lines: string[];
  createdAt: number;
}

interface StoredRow {
  id: number;
  points: number;
  bytes: number;
  createdAt: number;
  lines: unknown;
}

const MAX_LEAP = 2 ** 32;

/**
 * The rows after `afterId` that can still be read from a damaged spool, oldest first, in batches of about
 * `batchBytes`. Throws if the file is no database any more.
 */
export function* salvageRows(file: string, afterId: number, batchBytes: number): Generator<SalvagedRow[]> {
  const db = new Sqlite(file, { readonly: true });
  try {
    let batch: SalvagedRow[] = [];
    let size = 0;
    for (const { lines: text, points, bytes, createdAt } of readableRows(db, afterId)) {
      const lines = typeof text === "string" && Buffer.byteLength(text) === bytes ? text.split("\n") : [];
      if (lines.length !== points) continue;
      batch.push({ lines, createdAt });
      size += bytes;
      if (size < batchBytes) continue;
      yield batch;
      [batch, size] = [[], 0];
    }
    yield batch;
  } finally {
    db.close();
  }
}

/** Leaps over a damaged stretch in steps that double, since its length is unknown. */
function* readableRows(db: Database, afterId: number): Generator<StoredRow> {
  const next = db.prepare<[number], StoredRow>(
    "SELECT id, points, bytes, created_at AS createdAt, lines FROM batches WHERE id > ? ORDER BY id LIMIT 1",
  );
  for (let leap = 1; leap <= MAX_LEAP;) {
    let row: StoredRow | undefined;
    try {
      row = next.get(afterId);
    } catch {
      afterId += leap;
      leap *= 2;
      continue;
    }
    if (!row || row.id <= afterId) return;
    [afterId, leap] = [row.id, 1];
    yield row;
  }
}
