// What the stream's entries say of each sender, worked out from docs/internals/watermarks.md with none of the product's code.

const NEW_STANDING = {
  progress: -Infinity,
  /** No point of it can have been given a later time. Each may move 1 ms past the one before. */
  reach: -Infinity,
  hadHeartbeat: false,
  ended: false,
  /** Whether it has ever kept pace with the arrival clock, far behind it. */
  seemsSlow: false,
  /** No rule awaits or excuses it after this. */
  awaitedAtMost: -Infinity,
  tags: [],
};

export const isIdle = ({ ended, roseAt }, now, { idleTimeoutMs }) => ended || now - roseAt >= idleTimeoutMs;
export const isCaughtUp = ({ ended, progress }, now, { idleTimeoutMs }) =>
  ended || progress >= now - idleTimeoutMs;

/** Puts one sender's points in the order of their numbers. */
class Sender {
  next = 0;
  waiting = new Map();
  newest = new Map();
  counts = { released: 0, repeats: 0, lost: 0, wrongClock: 0 };
  /** How far behind the arrival clock each delivery left it. */
  lags = new Map();
  lastStamp = undefined;
  saidFarewell = false;

  /** Yields `[point, whether numbers before it were given up]`. */
  *take(point, now) {
    const { number, tag } = point;
    if (number < this.next && number > (this.newest.get(tag) ?? -1)) yield [point, false];
    else if (number < this.next || this.waiting.has(number)) this.counts.repeats += 1;
    else {
      this.waiting.set(number, { point, since: now });
      yield* this.releaseThrough(-1);
    }
  }

  *releaseArrivedBy(time) {
    const overdue = [...this.waiting].filter(([, { since }]) => since <= time);
    yield* this.releaseThrough(Math.max(-1, ...overdue.map(([number]) => number)));
  }

  *releaseThrough(last) {
    const reportsLoss = this.counts.released > 0;
    for (let skipped = false; this.next <= last || this.waiting.has(this.next); this.next += 1) {
      const due = this.waiting.get(this.next);
      this.waiting.delete(this.next);
      if (due) yield [due.point, skipped];
      else if (reportsLoss) this.counts.lost += 1;
      skipped = !due;
    }
  }
}

/**
 * `events` has each `arrival`, `release` and `start` of the server, with the processor's choices in their places.
 * Each has the senders' `standings` as they are just before it.
 */
export class Arrivals {
  events = [];
  points = [];
  senders = new Map();
  standings = {};
  now = -Infinity;
  released = 0;

  constructor(entries, choices, settings) {
    this.settings = settings;
    this.choices = choices.toReversed();
    for (const { arrivedAt, body } of entries) {
      if (body === null) this.start(arrivedAt);
      else this.tick(arrivedAt);
      for (const line of body?.split("\n") ?? []) this.arrive(JSON.parse(line));
    }
    this.takeChoices(() => true);
    this.add({ kind: "end" });
  }

  add(event) {
    this.events.push({ now: this.now, ...event, standings: this.standings });
  }

  change(sourceId, changes) {
    this.standings = { ...this.standings, [sourceId]: { ...this.standings[sourceId], ...changes } };
  }

  takeChoices(isDue) {
    while (this.choices.length > 0 && isDue(this.choices.at(-1))) {
      const choice = this.choices.pop();
      if (choice.kind === "stop") this.stoppedAt = choice.now;
      else if (choice.kind !== "tick") this.add(choice);
      else if (choice.now > this.now) this.timeOutGaps(choice.now);
    }
  }

  /** Those made before the next point is released, or the next arrives. */
  takeChoicesSoFar(now) {
    this.takeChoices(
      (one) => one.now <= now && one.accepted <= this.points.length && one.released <= this.released,
    );
  }

  tick(now) {
    this.takeChoicesSoFar(now - 1);
    this.timeOutGaps(now);
    this.takeChoicesSoFar(now);
  }

  timeOutGaps(now) {
    this.now = now;
    for (const sender of this.senders.values())
      for (const due of sender.releaseArrivedBy(now - this.settings.gapTimeoutMs)) this.release(...due);
  }

  /** The silence of a sender that was not idle when the server stopped is the server's. */
  start(now) {
    const { settings } = this;
    this.takeChoicesSoFar(now - 1);
    this.add({ kind: "start", now, stoppedAt: this.stoppedAt });
    for (const [sourceId, standing] of Object.entries(this.standings)) {
      if (!isIdle(standing, this.stoppedAt, settings)) this.change(sourceId, { roseAt: now });
      this.change(sourceId, {
        awaitedAtMost: now + Math.max(settings.rejoinGraceMs, settings.idleTimeoutMs),
      });
    }
    this.tick(now);
  }

  arrive({ meta: { sourceId, sequenceNumber: number, ...meta }, ...fields }) {
    const { now, settings } = this;
    this.takeChoicesSoFar(now);
    const point = { ...fields, ...meta, sourceId, number };
    this.points.push(point);
    this.add({ kind: "arrival", sourceId });
    if (!this.senders.has(sourceId)) {
      this.senders.set(sourceId, new Sender());
      this.change(sourceId, { ...NEW_STANDING, roseAt: now, awaitedAtMost: now });
    }
    if (isIdle(this.standings[sourceId], now, settings) || this.standings[sourceId].awaitedAtMost === now) {
      for (const [id, { awaitedAtMost }] of Object.entries(this.standings))
        if (isIdle(this.standings[id], now, settings))
          this.change(id, { awaitedAtMost: Math.max(awaitedAtMost, now + settings.rejoinGraceMs) });
    }
    const sender = this.senders.get(sourceId);
    for (const due of sender.take(point, now)) this.release(...due);
    if (sender.waiting.size > 0) this.change(sourceId, { ended: false });
  }

  release(point, skipped) {
    const { now, settings } = this;
    const { sourceId, tag, timestamp, flags, number } = point;
    const [sender, standing] = [this.senders.get(sourceId), this.standings[sourceId]];
    const isHeartbeat = flags.includes("Wmk");
    const isWrong =
      timestamp > now + settings.maxClockAheadMs ||
      (isHeartbeat && timestamp < standing.progress - settings.idleTimeoutMs);
    const stamp = isWrong ? now : timestamp;
    const progress = isHeartbeat && !isWrong ? stamp : stamp - settings.maxOutOfOrdernessMs - 1;
    const holeFrom = skipped && stamp - sender.lastStamp > settings.idleTimeoutMs && sender.lastStamp + 1;
    if (progress > standing.progress && this.keepsPace(sender)) this.change(sourceId, { seemsSlow: true });

    const release = { kind: "release", sourceId, point, stamp, progress, holeFrom };
    const first = this.events.length;
    this.takeChoicesSoFar(now);
    for (const choice of this.events.slice(first)) choice.during = release;
    this.add(release);
    this.released += 1;

    sender.counts.released += 1;
    if (isWrong) sender.counts.wrongClock += 1;
    sender.newest.set(tag, number);
    sender.lastStamp = Math.max(stamp, sender.lastStamp ?? stamp);
    if (progress > standing.progress) {
      this.change(sourceId, { progress, roseAt: now });
      sender.lags.set(now, now - progress);
    }
    if (sender.saidFarewell) this.change(sourceId, { roseAt: now });
    sender.saidFarewell = flags.includes("Lst");
    this.change(sourceId, {
      reach: Math.max(stamp, standing.reach + 1),
      hadHeartbeat: standing.hadHeartbeat || isHeartbeat,
      ended: flags.includes("Lst") && sender.waiting.size === 0,
      tags: [...sender.newest.keys()],
    });
  }

  /** Whether the delivery before this one left it far behind, and about as far as one `idleTimeout` or more before. */
  keepsPace({ lags }) {
    const { idleTimeoutMs } = this.settings;
    if (lags.has(this.now)) return false;
    const [lastAt, lagMs] = [...lags].at(-1) ?? [];
    const isAlike = ([at, earlier]) =>
      lastAt - at >= idleTimeoutMs && Math.abs(lagMs - earlier) <= idleTimeoutMs / 5;
    return lagMs > idleTimeoutMs && [...lags].some(isAlike);
  }
}
