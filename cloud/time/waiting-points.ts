import { insertByTime, type Placed } from "./series.ts";

/** Dropping the front of an array costs a copy, so it is put off until there is this much of it. */
const MIN_DROPPED = 1024;
const MIN_SPILLED = 16;

/** Keeps points outside memory for a while. It need not outlive the process. */
export interface Spill {
  /** Gives the key to read them by, or `null` if there is no room. */
  write(points: readonly Placed[]): number | null;
  read(key: number): Placed[];
  delete(key: number): void;
}

/** All the points that wait, each counted once for every rule that reads it. */
export interface WaitingRoom {
  inMemory: number;
  spilled: number;
  readonly spill: Spill | undefined;
}

interface Chunk {
  key: number;
  count: number;
  from: number;
  to: number;
}

/** The points of one signal that wait for one rule's watermark, by time. */
export class WaitingPoints {
  private readonly room: WaitingRoom;
  private points: Placed[];
  private taken = 0;
  /** In the order in which they were spilled. Points without numbers may make their times overlap. */
  private chunks: Chunk[] = [];
  private spilledFrom = Infinity;
  /** The points up to this time were read back, and are not spilled again. */
  private readBackTo = -Infinity;

  constructor(room: WaitingRoom, points: readonly Placed[] = []) {
    this.room = room;
    this.points = [...points];
    room.inMemory += points.length;
  }

  size(): number {
    return this.chunks.reduce((sum, { count }) => sum + count, this.points.length - this.taken);
  }

  firstTime(): number {
    return Math.min(this.points[this.taken]?.time ?? Infinity, this.spilledFrom);
  }

  /** About half of them are at or before this time. */
  middleTime(): number {
    const { points, taken, chunks } = this;
    return chunks[chunks.length >> 1]?.to ?? points[(taken + points.length) >> 1]?.time ?? Infinity;
  }

  add(point: Placed): void {
    insertByTime(this.points, point, this.taken);
    this.room.inMemory += 1;
  }

  /** Removes and returns the first point, if it has this time. */
  takeAt(time: number): Placed | undefined {
    if (this.spilledFrom <= time) this.readBack(time);
    const { points } = this;
    const first = points[this.taken];
    if (first?.time !== time) return undefined;
    this.taken += 1;
    this.room.inMemory -= 1;
    if (this.taken === points.length) points.length = this.taken = 0;
    else if (this.taken >= MIN_DROPPED && this.taken * 2 >= points.length)
      this.keep(points.slice(this.taken));
    return first;
  }

  private keep(points: Placed[]): void {
    this.points = points;
    this.taken = 0;
  }

  spill(): void {
    const { room, readBackTo } = this;
    const waiting = this.points.slice(this.taken);
    const points = waiting.filter(({ time }) => time > readBackTo);
    const key = points.length >= MIN_SPILLED ? (room.spill?.write(points) ?? null) : null;
    if (key === null) return;
    const [count, from, to] = [points.length, points[0]?.time ?? 0, points.at(-1)?.time ?? 0];
    this.chunks.push({ key, count, from, to });
    this.spilledFrom = Math.min(this.spilledFrom, from);
    this.keep(waiting.slice(0, -count));
    room.inMemory -= count;
    room.spilled += count;
  }

  /** Chunks that overlap come back together, so that points of one time keep their order. */
  private readBack(time: number): void {
    let to = time;
    for (const chunk of this.chunks.toSorted((a, b) => a.from - b.from))
      if (chunk.from <= to) to = Math.max(to, chunk.to);
    const due = this.chunks.filter(({ from }) => from <= to);
    this.keep(this.mergedWith(due));
    this.room.inMemory += this.discard(due);
    this.readBackTo = to;
  }

  private mergedWith(chunks: readonly Chunk[]): Placed[] {
    const spilled = chunks.flatMap(({ key }) => this.room.spill?.read(key) ?? []);
    return spilled.concat(this.points.slice(this.taken)).sort((a, b) => a.time - b.time);
  }

  /** Returns how many points they held. */
  private discard(chunks: readonly Chunk[]): number {
    const count = chunks.reduce((sum, chunk) => sum + chunk.count, 0);
    for (const { key } of chunks) this.room.spill?.delete(key);
    this.room.spilled -= count;
    this.chunks = this.chunks.filter((chunk) => !chunks.includes(chunk));
    this.spilledFrom = this.chunks.reduce((least, { from }) => Math.min(least, from), Infinity);
    return count;
  }

  clear(): void {
    this.discard(this.chunks);
    this.room.inMemory -= this.points.length - this.taken;
    this.keep([]);
  }

  snapshot(): Placed[] {
    return this.mergedWith(this.chunks);
  }
}
