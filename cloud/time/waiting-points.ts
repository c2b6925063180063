import { insertByTime, type Placed } from "./series.ts";

/** Dropping the front of an array costs a copy, so it is put off until there is this much of it. */
const MIN_DROPPED = 1024;

/** The points of one signal that wait for one rule's watermark, by time. */
export class WaitingPoints {
  private points: Placed[];
  private taken = 0;

  constructor(points: readonly Placed[] = []) {
    this.points = [...points];
  }

  size(): number {
    return this.points.length - this.taken;
  }

  /** The time of the point that `skipped` others come before. */
  timeAt(skipped: number): number {
    return this.points[this.taken + skipped]?.time ?? Infinity;
  }

  add(point: Placed): void {
    insertByTime(this.points, point, this.taken);
  }

  take(): Placed | undefined {
    const { points } = this;
    const first = points[this.taken++];
    if (this.taken >= points.length) points.length = this.taken = 0;
    else if (this.taken >= MIN_DROPPED && this.taken * 2 >= points.length) {
      this.points = points.slice(this.taken);
      this.taken = 0;
    }
    return first;
  }

  snapshot(): Placed[] {
    return this.points.slice(this.taken);
  }
}
