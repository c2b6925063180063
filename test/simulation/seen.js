// The points that a rule is to see: each at its true time, and unknown where it has gone on or points are lost.
import { TAGS } from "./plan.js";

const GAP = { value: null, quality: "Bad", gap: true };

/** One sender's signals. A point's `timestamp` is the time that it is given. */
class Signals {
  seen = new Map(TAGS.map((tag) => [tag, []]));
  /** While the rule is without the sender, what it misses. */
  missed = null;

  latest(tag) {
    return this.seen.get(tag).at(-1);
  }

  /** A point never comes before the one that was numbered before it. */
  add(point, time, limit = Infinity) {
    const { timestamp: last, own, gap, unread } = this.latest(point.tag) ?? {};
    const shares =
      (own !== undefined && own === point.own) || last >= limit || (gap && this.missed) || unread;
    const timestamp = last >= time ? last + (shares ? 0 : 1) : time;
    (this.missed ?? this.seen.get(point.tag)).push({ ...point, timestamp });
  }

  blank(time) {
    for (const tag of TAGS) {
      const latest = this.missed?.findLast((point) => point.tag === tag) ?? this.latest(tag);
      if (latest && (this.missed || !latest.gap)) this.add({ ...latest, ...GAP, own: undefined }, time);
    }
  }

  leave(time) {
    if (this.missed) return;
    const current = TAGS.flatMap((tag) => this.latest(tag) ?? []);
    this.blank(time);
    this.missed = current;
  }

  rejoin(time) {
    const { missed } = this;
    this.missed = null;
    for (const [tag, seen] of this.seen) {
      const points = missed.filter((point) => point.tag === tag);
      const current = points.findLastIndex(({ timestamp }) => timestamp <= time);
      for (const point of points.slice(Math.max(current, 0)))
        seen.push({ ...point, timestamp: Math.max(point.timestamp, time, seen.at(-1)?.timestamp ?? time) });
    }
  }
}

/** In order of time. The moments of the processor's choices are taken as it noted them. */
export function pointsSeenBy({ own, events }, { maxClockAheadMs }) {
  const senders = new Map(own.map((sourceId) => [sourceId, new Signals()]));
  let noted = {};
  for (const event of events) {
    const { kind, sourceId, time, now, stamp, holeFrom, during } = event;
    const signals = senders.get(sourceId);
    if (!signals) continue;
    // A hole is found before the point after it takes its sender back.
    if (kind === "with" && during?.sourceId === sourceId && during.holeFrom) signals.blank(during.holeFrom);
    if (kind === "without") signals.leave(time);
    else if (kind === "with") signals.rejoin(time);
    else if (kind !== "release") noted[kind] = time ?? event.from;
    else {
      const { equipmentId, tag, value, quality, timestamp } = event.point;
      const point = { equipmentId, tag, value, quality, own: timestamp, meta: { sourceId } };
      point.unread = noted.passed !== undefined && noted.late === undefined;
      if (holeFrom) signals.blank(Math.max(holeFrom, noted.hole ?? holeFrom));
      if (TAGS.includes(tag)) signals.add(point, noted.late ?? noted.passed ?? stamp, now + maxClockAheadMs);
      noted = {};
    }
  }
  return [...senders.values()]
    .flatMap(({ seen }) => [...seen.values()].flat())
    .sort((a, b) => a.timestamp - b.timestamp);
}
