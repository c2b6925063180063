import type { PointBatch } from "../../shared/codec/point-batch.ts";
import type { Log } from "../../shared/node/log.ts";
import { Backoff, Wakeup } from "../../shared/node/waiting.ts";
import type { Backend, Entry, StreamReader } from "../storage/backend.ts";
import { Collection } from "../storage/collection.ts";
import { isOvertaken, MergedReader, type Cursor } from "../storage/merged-reader.ts";

/** How far a follower has read. */
export interface Progress {
  version: 1;
  cursor: Cursor;
  /** The arrival clock at the cursor. */
  readTo: number;
}

export interface FollowerOptions {
  /**
   * Its progress is stored under this name, and the embedded stream keeps each entry until that has passed it. So
   * it must `save` now and then, and be retired when it is no longer run. With `null`, nothing is kept for it.
   */
  name: string | null;
  /** Completes "Cannot …" in the log. */
  job: string;
  /** For one that stores its progress itself, with its state. Without any, it begins at the oldest entry. */
  from?: Progress | undefined;
  pollMs?: number;
}

const PROGRESS_ID = "progress";

/**
 * Reads the point stream beside the processor, in the order of arrival. Points are as they were sent: they may
 * repeat, and be out of order. After a crash, those since the last `save` come again.
 */
export class PointFollower {
  /** The arrival clock: every entry that arrived before it has been read. */
  readTo: number;
  private readonly stream: StreamReader<PointBatch>;
  private readonly reader: MergedReader<"points", PointBatch>;
  private readonly store: Collection<Progress> | undefined;
  private readonly options: FollowerOptions;
  private readonly log: Log;
  private readonly backoff: Backoff;
  private readonly wakeup = new Wakeup();
  private overtaken = false;

  private constructor(
    stream: StreamReader<PointBatch>,
    store: PointFollower["store"],
    options: FollowerOptions,
    log: Log,
  ) {
    this.stream = stream;
    this.store = store;
    this.options = options;
    this.log = log;
    this.backoff = new Backoff(options.job, log);
    this.readTo = options.from?.readTo ?? 0;
    this.reader = new MergedReader([["points", stream]], options.from?.cursor ?? {}, this.readTo);
    this.wakeup.notify();
  }

  /** Tries until the abort, like `next`. */
  static async open(
    { points, records }: Pick<Backend, "points" | "records">,
    options: FollowerOptions,
    log: Log,
    abort: AbortSignal,
  ): Promise<PointFollower> {
    const store = options.name === null ? undefined : new Collection<Progress>(records, options.name);
    return new Backoff(options.job, log).retry(async () => {
      const stream = points.follow(options.name);
      const from = options.from ?? (await store?.get(PROGRESS_ID))?.value;
      return new PointFollower(stream, store, { ...options, from }, log);
    }, abort);
  }

  /** What the follower of this name last saved. */
  static async findProgress(
    { records }: Pick<Backend, "records">,
    name: string,
  ): Promise<Progress | undefined> {
    return (await new Collection<Progress>(records, name).get(PROGRESS_ID))?.value;
  }

  /** The stream keeps nothing more for the follower of this name. Opened again, it begins at the oldest entry. */
  static async retire({ points, records }: Pick<Backend, "points" | "records">, name: string): Promise<void> {
    await points.unfollow(name);
    await new Collection(records, name).delete([PROGRESS_ID]);
  }

  /**
   * The next entries, or none after a poll's wait. An entry without a body marks the end of an outage of the server.
   * Batches may be shared with other readers, and must not be changed.
   */
  async next(abort: AbortSignal): Promise<Entry<PointBatch>[]> {
    await this.wakeup.wait(this.options.pollMs ?? 250, abort);
    const overtaken = isOvertaken(this.stream, this.readTo);
    if (overtaken && !this.overtaken)
      this.log.error(`Cannot ${this.options.job} without a gap: points have expired from the stream unread.`);
    this.overtaken = overtaken;

    const { step, arrivals, more } = await this.backoff.retry(() => this.reader.next(), abort);
    // What the processor has read of a quiet shard comes from memory, so to ask for it again at once would spin.
    const hasMoved = arrivals.length > 0 || step.now > this.readTo;
    if (more && (hasMoved || this.reader.hasUnread())) this.wakeup.notify();
    this.readTo = Math.max(this.readTo, step.now);
    return arrivals;
  }

  /** Yields all that the stream holds at the call. */
  async *readToPresent(abort: AbortSignal): AsyncGenerator<Entry<PointBatch>> {
    const isPresent = this.reader.markPresent();
    do {
      abort.throwIfAborted();
      yield* await this.next(abort);
    } while (!isPresent(this.readTo));
  }

  progress(): Progress {
    return { version: 1, cursor: this.reader.cursor(), readTo: this.readTo };
  }

  /** To be called once all that came of the entries up to there is stored. */
  async save(progress = this.progress()): Promise<void> {
    await this.store?.put([{ id: PROGRESS_ID, value: progress }]);
    await this.reader.release(progress.cursor);
  }
}
