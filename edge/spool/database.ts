import { existsSync, renameSync, rmSync } from "node:fs";
import path from "node:path";
import type { Statement } from "better-sqlite3";
import { errorCode } from "../../shared/node/errors.ts";
import { openStore, type StoreFormat } from "../../shared/node/sqlite.ts";
import type { Place } from "./numbering.ts";

export const PAGE_BYTES = 4096;

const SPOOL_FORMAT: StoreFormat = {
  name: "spool",
  file: "spool.db",
  others: ["numbering.json", "sources.json", "reserve", "damaged.db", "pki", "remote-file.json"],
  migrations: [
    `CREATE TABLE batches (
       id INTEGER PRIMARY KEY AUTOINCREMENT, points INTEGER NOT NULL, bytes INTEGER NOT NULL,
       created_at INTEGER NOT NULL, lines TEXT NOT NULL
     );
     CREATE TABLE senders (source_id TEXT PRIMARY KEY, next_number INTEGER NOT NULL, last_at INTEGER NOT NULL) WITHOUT ROWID;
     CREATE TABLE totals (points INTEGER NOT NULL, bytes INTEGER NOT NULL, dropped INTEGER NOT NULL);
     INSERT INTO totals VALUES (0, 0, 0);`,
  ],
};

interface Size {
  points: number;
  bytes: number;
}

export interface Totals extends Size {
  dropped: number;
}

const sqliteCodeOf = (error: unknown) =>
  errorCode(error) ?? errorCode(error instanceof Error && error.cause) ?? "";
export const isDamage = (error: unknown) => /^SQLITE_(CORRUPT|NOTADB)/.test(sqliteCodeOf(error));

export type SpoolDatabase = ReturnType<typeof openDatabase>;

/** The write-ahead log is folded into the database whenever it reaches `logBytes`. */
export function openDatabase(dir: string, logBytes: number, exclusive = false) {
  const store = openStore(dir, { ...SPOOL_FORMAT, exclusive });
  const { db } = store;
  const number = <Bound extends unknown[]>(sql: string): Statement<Bound, number> =>
    db.prepare<Bound, number>(sql).pluck();
  try {
    db.pragma(`wal_autocheckpoint = ${Math.ceil(logBytes / PAGE_BYTES)}`);
    db.pragma(`journal_size_limit = ${2 * logBytes}`);
    db.pragma("cache_size = -2000");
    return {
      store,
      totalsAtStart: db.prepare<[], Totals>("SELECT * FROM totals").get() ?? {
        points: 0,
        bytes: 0,
        dropped: 0,
      },
      placesAtStart: db
        .prepare<[], Place & { id: string }>(
          "SELECT source_id AS id, next_number AS next, last_at AS lastAt FROM senders",
        )
        .all(),
      pages: number<[]>("SELECT page_count FROM pragma_page_count"),
      freePages: number<[]>("SELECT freelist_count FROM pragma_freelist_count"),
      oldestAt: number<[number]>("SELECT created_at FROM batches WHERE id > ? ORDER BY id LIMIT 1"),
      savePlace: db.prepare<[string, number, number]>("INSERT OR REPLACE INTO senders VALUES (?, ?, ?)"),
      saveTotals: db.prepare<[Totals]>(
        "UPDATE totals SET points = @points, bytes = @bytes, dropped = @dropped",
      ),
      insert: db.prepare<[number, number, number, string]>("INSERT INTO batches VALUES (NULL, ?, ?, ?, ?)"),
      after: db.prepare<[number], { id: number; bytes: number; lines: string }>(
        "SELECT id, bytes, lines FROM batches WHERE id > ? ORDER BY id",
      ),
      takeOldest: db.prepare<[], Size>(
        "DELETE FROM batches WHERE id = (SELECT min(id) FROM batches) RETURNING points, bytes",
      ),
      takeThrough: db.prepare<[number], Size>("DELETE FROM batches WHERE id <= ? RETURNING points, bytes"),
    };
  } catch (error) {
    store.close();
    throw error;
  }
}

/** Only the last damaged database is kept, so that a failing disk does not fill with them. Returns its path. */
export function setAside(dir: string): string {
  const kept = path.join(dir, "damaged.db");
  for (const ending of ["-shm", "-wal", ""]) {
    const file = path.join(dir, SPOOL_FORMAT.file + ending);
    rmSync(kept + ending, { force: true });
    if (existsSync(file)) renameSync(file, kept + ending);
  }
  return kept;
}
