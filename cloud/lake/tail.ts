import { setImmediate as nextTurn } from "node:timers/promises";
import type { PointBatch } from "../../shared/codec/point-batch.ts";
import { Busy } from "../../shared/node/errors.ts";
import { MINUTE_MS } from "../../shared/text/duration.ts";
import { PointFollower } from "../ingest/follow.ts";
import type { Backend, Entry } from "../storage/backend.ts";
import { MergedReader } from "../storage/merged-reader.ts";
import { splitBuffer } from "./buffer-sources.ts";
import { PointBuffer } from "./columns.ts";
import { RECORDER, type RecorderOptions } from "./recorder.ts";
import type { Wanted } from "./signals.ts";
import type { Source } from "./source.ts";

/** Twice what the recorder takes in between two writes. */
const MAX_POINTS = 2_000_000;
const MAX_READING_MS = 30_000;
const IDLE_MS = 2 * MINUTE_MS;

interface Followed {
  reader: MergedReader<"points", PointBatch>;
  /** Every entry that arrived before this has been read. */
  readTo: number;
  entries: Entry<PointBatch>[];
}

/**
 * The points that are on the stream and not yet in files. Any thread or process can read them. To be asked before
 * the files are listed, so that what is written in between is seen twice rather than never.
 */
export class Tail {
  private readonly backend: Pick<Backend, "points" | "records">;
  private readonly options: RecorderOptions;
  /** Kept while there are questions, so that each reads only what is new. */
  private followed: Followed | undefined;
  private idleTimer: NodeJS.Timeout | undefined;
  private reading: Promise<unknown> = Promise.resolve();
  private waiting: Promise<Entry<PointBatch>[]> | undefined;

  constructor(backend: Tail["backend"], options: RecorderOptions) {
    this.backend = backend;
    this.options = options;
  }

  /** With all that the stream had taken in when it was called. `null` is for all sites. */
  async read(sites: readonly string[] | null, wanted: Wanted): Promise<Source[]> {
    const { keepPointsMs, maxClockAheadMs } = this.options;
    if (keepPointsMs === 0) return [];
    const isSeen = (site: string) => sites?.includes(site) ?? true;
    const buffer = new PointBuffer(0, (site, equipmentId, tag) => isSeen(site) && wanted(equipmentId, tag));
    for (const { body, arrivedAt } of await this.nextReading())
      if (body) buffer.addBatch(body, arrivedAt, arrivedAt + maxClockAheadMs);
    return splitBuffer(buffer).filter(({ site }) => isSeen(site));
  }

  /** All who ask while one reading is under way share the next. */
  private nextReading(): Promise<Entry<PointBatch>[]> {
    if (!this.waiting) {
      this.waiting = this.reading.then(() => {
        this.waiting = undefined;
        return this.catchUp();
      });
      this.reading = this.waiting.catch(() => undefined);
    }
    return this.waiting;
  }

  private async catchUp(): Promise<Entry<PointBatch>[]> {
    const startedAt = performance.now();
    clearTimeout(this.idleTimer);
    this.idleTimer = setTimeout(() => (this.followed = undefined), IDLE_MS).unref();
    const { cursor = {}, readTo = 0 } = (await PointFollower.findProgress(this.backend, RECORDER)) ?? {};
    if (!this.followed || this.followed.readTo < readTo) {
      const reader = new MergedReader([["points", this.backend.points.follow(null)]], cursor, readTo);
      this.followed = { reader, readTo, entries: [] };
    }
    const { followed } = this;
    followed.entries = followed.entries.filter(({ arrivedAt }) => arrivedAt >= readTo);
    let points = followed.entries.reduce((sum, { body }) => sum + (body?.length ?? 0), 0);
    const isPresent = followed.reader.markPresent();
    for (;;) {
      if (points > MAX_POINTS || performance.now() - startedAt > MAX_READING_MS)
        throw new Busy("The newest points are still being recorded; try again shortly.");
      const { step, arrivals, more } = await followed.reader.next();
      followed.readTo = Math.max(followed.readTo, step.now);
      for (const entry of arrivals) {
        followed.entries.push(entry);
        points += entry.body?.length ?? 0;
      }
      if (!more || isPresent(followed.readTo)) return followed.entries;
      await nextTurn();
    }
  }
}
