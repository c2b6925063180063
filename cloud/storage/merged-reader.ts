import type { Entry, StreamReader } from "./backend.ts";

/** For each shard that has been read, as `stream/shard`, the position of its last entry. */
export type Cursor = Record<string, string>;

/** What one turn read: the shards that it moved, how many entries, and the arrival clock at its end. */
export interface Step {
  to: Cursor;
  entries: number;
  now: number;
}

export interface Arrival<Name, Body = string> extends Entry<Body> {
  stream: Name;
}

/** Text, or points. */
interface Sized {
  length: number;
}

interface Shard<Name, Body> {
  key: string;
  stream: Name;
  id: string;
  parents: string[];
  /** Read, and not yet part of a step. */
  buffered: Arrival<Name, Body>[];
  readTo: string | null;
  /** No entry that is still unread arrived before this. */
  completeTo: number;
  caughtUp: boolean;
  ended: boolean;
}

/** While one shard holds the others up, each of those reads no further ahead than this and one page. */
const READ_AHEAD_CHARACTERS = 256 * 1024;
const CHARACTERS_A_POINT = 200;

/**
 * Reads all shards of some streams as one sequence, by arrival time; within a millisecond, in the order in
 * which the streams are named. It follows splits and merges. A step can be read again, alike.
 */
export class MergedReader<Name extends string, Body extends Sized = string> {
  private readonly streams: Map<Name, StreamReader<Body>>;
  private readonly position: Cursor;
  private readonly fromClock: number;
  private shards: Shard<Name, Body>[] = [];
  private listed = false;

  /** `fromClock` is the arrival clock as it stood at the cursor: every entry that arrived earlier has been read. */
  constructor(streams: [Name, StreamReader<Body>][], from: Cursor, fromClock = 0) {
    this.fromClock = fromClock;
    this.streams = new Map(streams);
    this.position = { ...from };
  }

  /** It leaves out shards that retention has removed. */
  cursor(): Cursor {
    const exists = ([key]: [string, string]) =>
      !this.listed || this.shards.some((shard) => shard.key === key);
    return Object.fromEntries(Object.entries(this.position).filter(exists));
  }

  /** Takes every entry that nothing unread can precede. `more` says that the next step need not wait. */
  async next(): Promise<{ step: Step; arrivals: Arrival<Name, Body>[]; more: boolean }> {
    await this.list();
    await this.fill(this.open().filter(needsReading));
    // A shard that has just ended has children, which may hold earlier entries than those of other shards.
    await this.list();
    const open = this.open();
    const now = open.length > 0 ? Math.min(...open.map(({ completeTo }) => completeTo)) : 0;
    const { to, arrivals } = this.take(({ buffered }) => {
      const firstLater = buffered.findIndex(({ arrivedAt }) => arrivedAt > now);
      return firstLater < 0 ? buffered.length : firstLater;
    });
    const more = open.some(({ buffered, caughtUp }) => buffered.length > 0 || !caughtUp);
    return { step: { to, entries: arrivals.length, now }, arrivals, more };
  }

  /** Whether a shard has entries that the next step would read. Otherwise it waits for news of a quiet one. */
  hasUnread(): boolean {
    return this.open().some(({ buffered, caughtUp }) => buffered.length === 0 && !caughtUp);
  }

  /**
   * Gives a test, for after each later step, of whether all has been read that the streams hold at this call.
   * The wall clock alone cannot tell that: it may have been set back.
   */
  markPresent(): (readTo: number) => boolean {
    const askedAt = Date.now();
    let end: number | undefined;
    return (readTo) => {
      end ??= this.findEnd();
      return readTo > askedAt && readTo >= (end ?? Infinity);
    };
  }

  /** By the arrival clock, where the streams ended at the last step, if that has read each shard to its end. */
  private findEnd(): number | undefined {
    const open = this.open();
    if (!open.every(({ caughtUp }) => caughtUp)) return undefined;
    return Math.max(0, ...open.map(({ completeTo }) => completeTo));
  }

  /**
   * The entries of a step that was taken before, in the same order; `undefined` if some are gone, after
   * which this reader is of no use. Steps are repeated in their order.
   */
  async repeat({ to, entries }: Step): Promise<Arrival<Name, Body>[] | undefined> {
    await this.list();
    const countOf = ({ key, buffered }: Shard<Name, Body>) =>
      buffered.findIndex(({ position }) => position === to[key]) + 1;
    const lacking = () => this.shards.filter((shard) => shard.key in to && countOf(shard) === 0);
    while (lacking().length > 0) {
      await this.fill(lacking());
      if (lacking().some(({ buffered, caughtUp, ended }) => caughtUp || ended || buffered.length >= entries))
        return undefined;
    }
    const { arrivals } = this.take(countOf);
    return arrivals.length === entries ? arrivals : undefined;
  }

  /** Tells the streams that nothing up to the cursor will be read again. */
  async release(cursor: Cursor): Promise<void> {
    for (const { key, stream, id } of this.shards) {
      const through = cursor[key];
      if (through !== undefined) await this.streams.get(stream)?.release(id, through);
    }
  }

  private async list(): Promise<void> {
    if (this.listed) return;
    const known = new Map(this.shards.map((shard) => [shard.key, shard]));
    const shards: Shard<Name, Body>[] = [];
    for (const [stream, source] of this.streams) {
      const listed = await source.shards();
      for (const { id, parents } of listed) {
        const key = `${stream}/${id}`;
        const unread = {
          buffered: [],
          readTo: this.position[key] ?? null,
          completeTo: 0,
          caughtUp: false,
          ended: false,
        };
        shards.push(
          known.get(key) ?? {
            key,
            stream,
            id,
            parents: parents.map((parent) => `${stream}/${parent}`),
            ...unread,
          },
        );
      }
      // A listing can lag behind a reshard. Going on without the children would leave their points unread.
      const orphaned = shards.find(
        (shard) => shard.ended && !shards.some(({ parents }) => parents.includes(shard.key)),
      );
      if (orphaned) throw new Error(`the shards that follow ${orphaned.key} are not listed yet`);
    }
    this.shards = shards;
    this.listed = true;
  }

  /** The shards that may still give entries, and whose parents have been read to their ends. */
  private open(): Shard<Name, Body>[] {
    const unfinished = this.shards.filter(({ ended }) => !ended);
    const keys = new Set(unfinished.map(({ key }) => key));
    return unfinished.filter(({ parents }) => !parents.some((parent) => keys.has(parent)));
  }

  /** Waits for all, even when one fails, so that no shard is ever read twice at once. */
  private async fill(shards: Shard<Name, Body>[]): Promise<void> {
    const results = await Promise.allSettled(shards.map((shard) => this.readPage(shard)));
    for (const result of results) if (result.status === "rejected") throw result.reason;
  }

  private async readPage(shard: Shard<Name, Body>): Promise<void> {
    const completeTo = Math.max(this.fromClock, shard.completeTo);
    const page = await this.streams.get(shard.stream)?.read(shard.id, shard.readTo, completeTo);
    if (!page) return;
    for (const entry of page.entries) {
      shard.buffered.push({ ...entry, stream: shard.stream });
      shard.readTo = entry.position;
      shard.completeTo = Math.max(shard.completeTo, entry.arrivedAt);
    }
    shard.completeTo = Math.max(shard.completeTo, page.caughtUpAt ?? 0);
    shard.caughtUp = page.caughtUpAt !== null;
    shard.ended = page.ended ?? false;
    if (shard.ended) this.listed = false;
  }

  private take(countOf: (shard: Shard<Name, Body>) => number): {
    to: Cursor;
    arrivals: Arrival<Name, Body>[];
  } {
    const to: Cursor = {};
    const taken = this.shards.flatMap((shard) => {
      let clock = 0;
      return shard.buffered.splice(0, countOf(shard)).map((arrival) => {
        to[shard.key] = arrival.position;
        // Arrival times may go back within a shard; its order must not.
        return { arrival, order: (clock = Math.max(clock, arrival.arrivedAt)) };
      });
    });
    Object.assign(this.position, to);
    return { to, arrivals: taken.sort((a, b) => a.order - b.order).map(({ arrival }) => arrival) };
  }
}

function needsReading({ buffered, caughtUp }: Shard<unknown, Sized>): boolean {
  const characters = buffered.reduce(
    (sum, { body }) => sum + (typeof body === "string" ? 1 : CHARACTERS_A_POINT) * (body?.length ?? 0),
    0,
  );
  return buffered.length === 0 || (caughtUp && characters < READ_AHEAD_CHARACTERS);
}

/** Whether a reader whose arrival clock stands at `readTo` has fallen further behind than the stream keeps entries. */
export function isOvertaken(stream: StreamReader<unknown>, readTo: number): boolean {
  return readTo > 0 && Date.now() - readTo > stream.retentionMs;
}
