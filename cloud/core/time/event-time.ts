import type { PointBatch } from "../../../shared/codec/point-batch.ts";
import type { Claim, ControlRecord } from "../../../shared/model/control.ts";
import { isSenderFor } from "../../../shared/model/derived-sender.ts";
import { NEVER } from "../../../shared/util/never.ts";
import { hasFlag, isHeartbeat, siteOf, type Point } from "../../../shared/model/point.ts";
import { remembered } from "../../../shared/util/remembered.ts";
import type { RuleSink } from "../../../shared/model/rule-sink.ts";
import { SignalMap, type IsForgotten } from "../../../shared/util/signal-map.ts";
import { NOT_QUEUED, TimeQueue, type Queued } from "../../../shared/util/time-queue.ts";
import { Claims } from "./claims.ts";
import type { Member } from "./member.ts";
import { Overflow, WAITING_LIMITS, type WaitingLimits } from "./overflow.ts";
import { isWithinLimit } from "./plant-limits.ts";
import { RuleChanges, type Stop } from "./rule-changes.ts";
import type { RuleFeed } from "./rule-feed.ts";
import { Sender, withIncident, type SenderSnapshot } from "./sender.ts";
import type { SentSignal } from "./sent-signals.ts";
import { placeAt } from "./series.ts";
import type { TimeSettings } from "./settings.ts";
import { Timeline, type TimelineHost, type TimelineSnapshot } from "./timeline.ts";
import type { Spill } from "./waiting-points.ts";
import { ArrivalClock } from "./watermark.ts";

export interface EventTimeSnapshot {
  settings: TimeSettings;
  now: number;
  senders: SenderSnapshot[];
  timelines: TimelineSnapshot[];
  stopped: [key: string, stop: Stop][];
  claims?: Claim[];
}

export interface EventTimeOptions {
  /** Event time ends here. */
  until?: number;
  /** A rule that is put while its senders are behind begins where they are, and not at the present. */
  takesBacklogs?: boolean;
  /** Keeps this one timeline, a site's or the global one for `null`, over all the senders that it is given. */
  only?: string | null;
  /** Without one, waiting points stay in memory. */
  spill?: Spill;
  limits?: WaitingLimits;
}

/** A sender with its places on the timelines. It is queued while points of it wait for a lower number. */
export interface Enrolled extends Queued {
  sender: Sender;
  /** The global timeline first. */
  places: { timeline: Timeline; member: Member }[];
}

/**
 * Points and rule changes in the order of arrival go in; out come, for each rule, its signals' points in the
 * order of event time. `now` is the arrival clock, which the caller moves with `tick`.
 */
export class EventTime {
  readonly clock: ArrivalClock;
  readonly senders = new Map<string, Enrolled>();
  readonly timelines = new Map<string | null, Timeline>();
  readonly overflow: Overflow;
  private readonly host: TimelineHost;
  private readonly changes: RuleChanges;
  private readonly only: string | null | undefined;
  private readonly gaps = new TimeQueue<Enrolled>();
  private enrolments = 0;
  /** The sender of the last point, who has likely sent the next one too. */
  private latest: Enrolled | null = null;

  constructor(
    settings: TimeSettings,
    sink: RuleSink,
    { until = Infinity, takesBacklogs = false, only, spill, limits = WAITING_LIMITS }: EventTimeOptions = {},
  ) {
    this.clock = new ArrivalClock(settings);
    this.host = {
      clock: this.clock,
      sink,
      until,
      takesBacklogs,
      waiting: { inMemory: 0, spilled: 0, spill, postponed: null },
      feeds: new Map(),
      claims: new Claims(),
      expect: (sourceId) =>
        (this.senders.get(sourceId) ?? this.enrol(this.createSender({ sourceId }))).sender,
    };
    this.overflow = new Overflow(this.host, limits);
    this.only = only;
    this.changes = new RuleChanges(this.host, (site) => this.timeline(site), only);
    this.timeline(only ?? null);
  }

  static restore(snapshot: EventTimeSnapshot, sink: RuleSink, options?: EventTimeOptions): EventTime {
    const time = new EventTime(snapshot.settings, sink, options);
    const { clock, host } = time;
    clock.now = clock.settledAt = snapshot.now;
    const senders = new Map(snapshot.senders.map((saved) => [saved.sourceId, time.createSender(saved)]));
    for (const saved of snapshot.timelines) time.timeline(saved.site).restore(saved, senders);
    for (const sender of senders.values()) time.watchGap(time.enrol(sender));
    for (const claim of snapshot.claims ?? []) host.claims.take(claim);
    for (const [key, stop] of snapshot.stopped) time.changes.stops.set(key, stop);
    for (const feed of time.feeds()) feed.timeline.regroup(feed);
    clock.settle();
    return time;
  }

  changeSettings(settings: TimeSettings): void {
    this.clock.settings = settings;
    for (const enrolled of this.senders.values()) {
      this.watchGap(enrolled);
      this.review(enrolled);
    }
  }

  /** Moves the arrival clock, releases what has waited long enough, and updates the watermarks. */
  tick(now: number): void {
    const { clock, gaps } = this;
    if (now <= clock.now) return;
    clock.now = now;
    if (gaps.nextDueAt() <= now) {
      const due: Enrolled[] = [];
      for (let enrolled; (enrolled = gaps.takeDue(now));) due.push(enrolled);
      for (const enrolled of due.sort((a, b) => a.sender.ordinal - b.sender.ordinal)) {
        this.releaseOverdue(enrolled);
        this.review(enrolled);
      }
    }
    this.settle();
  }

  /**
   * Gives each rule the points of all this work in one go, at its end. The results are the same, and come sooner:
   * fetching a rule's state from memory costs more than evaluating it.
   */
  gather(work: () => void): void {
    this.host.waiting.postponed = [];
    try {
      work();
    } finally {
      this.stopGathering();
    }
  }

  private stopGathering(): void {
    const { waiting } = this.host;
    const { postponed } = waiting;
    if (!postponed) return;
    waiting.postponed = null;
    for (const feed of postponed) feed.refresh();
    this.clock.settle();
  }

  acceptBatch(batch: PointBatch): void {
    for (let index = 0; index < batch.length; index += 1) this.accept(batch.point(index));
  }

  /** Takes in a point that arrived at `now`, with all that it releases. */
  accept(point: Point): void {
    const { latest } = this;
    const known = latest?.sender.sourceId === point.sourceId ? latest : this.senders.get(point.sourceId);
    if (!known && !this.admits(point, "sender")) return;
    const enrolled = known ?? this.enrol(this.createSender(point));
    if (enrolled !== latest) this.latest = enrolled;
    const { sender } = enrolled;
    const wasIdle = !known || sender.isIdle();
    if (wasIdle) for (const { timeline, member } of enrolled.places) timeline.expectBacklogs(member);
    sender.take(point);
    if (sender.sequencer.waitingCount() > 0 || enrolled.queueIndex !== NOT_QUEUED)
      this.releaseOverdue(enrolled);
    if (sender.changed || wasIdle) this.review(enrolled);
    this.settle();
  }

  control(record: ControlRecord): void {
    this.stopGathering();
    if (record.control === "remove-sender") this.removeSender(record.sourceId);
    else if (record.control === "forget") this.forget(record.before);
    else if (record.control === "claim") this.takeClaim(record);
    else if (record.control !== "refresh") this.changes.take(record);
    this.settle();
  }

  /**
   * The log was stopped, or turned points away, until `now`. The silence was the server's, so each sender
   * that was not idle before it has a backlog to come, and is awaited.
   */
  markOutage(now: number): void {
    const { clock } = this;
    const before = clock.now;
    const heard = [...this.senders.values()].filter(({ sender }) => !sender.isIdle());
    clock.now = Math.max(now, before);
    for (const { sender } of heard) sender.excuseSilence();
    for (const timeline of this.timelines.values()) timeline.renewWaits(before);
    for (const enrolled of heard) {
      if (!enrolled.sender.state.disciplined) this.review(enrolled);
      else for (const { timeline, member } of enrolled.places) timeline.expectBacklog(member);
    }
    if (now <= before) this.settle();
    clock.now = before;
    this.tick(now);
  }

  /** A sender that has spoken lets go of its tags itself, with a farewell. */
  private takeClaim(claim: Claim): void {
    if (!this.host.claims.take(claim)) return;
    for (const enrolled of [...this.senders.values()]) {
      const { sourceId, state, sequencer } = enrolled.sender;
      if (state.released + sequencer.waitingCount() === 0 && isSenderFor(claim, sourceId))
        this.remove(enrolled);
    }
    for (const timeline of this.timelines.values()) timeline.applyClaims(timeline.series.values());
  }

  /** Forgets a sender that is gone for good. What waits of it is released first. */
  private removeSender(sourceId: string): void {
    const enrolled = this.senders.get(sourceId);
    if (!enrolled) return;
    enrolled.sender.sequencer.releaseAll();
    this.remove(enrolled);
  }

  private remove(enrolled: Enrolled): void {
    this.senders.delete(enrolled.sender.sourceId);
    this.latest = null;
    this.gaps.remove(enrolled);
    for (const { timeline, member } of enrolled.places) timeline.remove(member);
  }

  /** Forgets the signals, senders and sites that were last heard before then, unless a rule rests on them. */
  private forget(before: number): void {
    const read = new SignalMap<true>();
    for (const { series } of this.feeds().flatMap(({ inputs }) => inputs))
      read.set(series.equipmentId, series.tag, true);
    const isForgotten: IsForgotten = (equipmentId, tag, time) => time < before && !read.get(equipmentId, tag);
    for (const timeline of this.timelines.values()) timeline.forgetSignals(isForgotten);
    for (const enrolled of this.senders.values()) {
      const { sequencer, state } = enrolled.sender;
      sequencer.signals.forget(isForgotten);
      const isNeeded = enrolled.places.some(({ member }) => member.watermarks.size > 0);
      if (state.progressRoseAt < before && !isNeeded && sequencer.waitingCount() === 0) this.remove(enrolled);
    }
    for (const [site, { members, feeds, watermark }] of this.timelines) {
      const isEmpty = members.size === 0 && feeds.size === 0 && watermark.greatestTime < before;
      if (isEmpty && site !== (this.only ?? null)) this.timelines.delete(site);
    }
  }

  /** Takes each rule's watermark to its floor, if it is below. Senders that have not come so far are left behind. */
  skip(floorFor: (ruleKey: string) => number): void {
    this.stopGathering();
    for (const feed of this.feeds()) {
      const floor = floorFor(feed.key);
      if (floor <= feed.watermark()) continue;
      feed.state.floor = floor;
      if (!feed.state.started) feed.state.startsAt = floor;
      feed.timeline.regroup(feed, floor - this.clock.settings.idleTimeoutMs);
      feed.deliver();
    }
    this.settle();
  }

  /**
   * Tells every rule's lane how far it has come. A lane with nothing to do is otherwise left where it is,
   * and one that cannot say when its timers are due is moved only by this.
   */
  deliverAll(): void {
    this.stopGathering();
    for (const feed of this.feeds()) feed.refresh();
    this.settle();
  }

  /** The input is over: releases all that waits, and completes event time. */
  finish(): void {
    for (const enrolled of this.senders.values()) {
      enrolled.sender.sequencer.releaseAll();
      this.review(enrolled);
    }
    for (const timeline of this.timelines.values()) timeline.finish();
    this.settle();
  }

  feeds(): RuleFeed[] {
    return [...this.host.feeds.values()];
  }

  private settle(): void {
    this.clock.settle();
    if (!this.overflow.isExceeded()) return;
    this.stopGathering();
    while (this.overflow.relieve()) this.clock.settle();
  }

  private releaseOverdue(enrolled: Enrolled): void {
    const { now, settings } = this.clock;
    enrolled.sender.sequencer.releaseArrivedBy(now - settings.gapTimeoutMs);
    this.watchGap(enrolled);
  }

  private watchGap(enrolled: Enrolled): void {
    const since = enrolled.sender.sequencer.waitingSince();
    if (since === undefined) this.gaps.remove(enrolled);
    else this.gaps.set(enrolled, since + this.clock.settings.gapTimeoutMs);
  }

  private review({ sender, places }: Enrolled): void {
    sender.changed = false;
    for (const { timeline, member } of places) timeline.review(member);
  }

  private place({ sender, places }: Enrolled, point: Point, signal: SentSignal): void {
    if (point.flags.length > 0 && hasFlag(point, "Hst")) return;
    const { progress, removed } = sender.state;
    const stamp = sender.stamp(point);
    if (sender.takeHole(stamp)) for (const { timeline, member } of places) timeline.blank(member);
    sender.note(point, stamp);
    // A result that a backlog has mended is for the record only.
    if (sender.derived && stamp <= progress && !isHeartbeat(point)) return;
    if (!signal.series && !this.admits(point, "signal")) {
      sender.sequencer.signals.ignore(signal);
      return;
    }
    signal.series ??= places.map(({ timeline }) => timeline.signal(point.equipmentId, point.tag));
    const stamped = placeAt(stamp, stamp, point);
    let late = false;
    let n = 0;
    for (const { timeline, member } of places) {
      const series = signal.series[n++];
      if (series && timeline.take(member, series, point, stamped, progress)) late = true;
    }
    if (late) sender.state.late = withIncident(sender.state.late, this.clock.now);
    if (sender.state.removed && !removed) for (const { timeline, member } of places) timeline.disown(member);
  }

  private admits(point: Point, what: "signal" | "sender"): boolean {
    const all = this.timeline(this.only ?? null);
    const own = this.only === undefined ? this.timelines.get(siteOf(point.sourceId)) : all;
    if (!own || isWithinLimit(point, what, own, all, this.clock.settings.maxSignals ?? Infinity)) return true;
    own.ignored = withIncident(own.ignored, this.clock.now);
    return false;
  }

  private createSender(saved: SenderSnapshot | Pick<Point, "sourceId">): Sender {
    const sender = new Sender(saved.sourceId, (this.enrolments += 1), this.clock);
    if ("state" in saved) sender.restore(saved);
    return sender;
  }

  private enrol(sender: Sender): Enrolled {
    const sites = this.only === undefined ? [null, sender.site] : [this.only];
    const places = sites.map((site) => {
      const timeline = this.timeline(site);
      return { timeline, member: timeline.members.get(sender) ?? timeline.enrol(sender) };
    });
    const enrolled = { dueAt: NEVER, queueIndex: NOT_QUEUED, sender, places };
    sender.onRelease = (point, signal) => {
      this.place(enrolled, point, signal);
    };
    this.senders.set(sender.sourceId, enrolled);
    return enrolled;
  }

  private timeline(site: string | null): Timeline {
    return remembered(this.timelines, site, () => new Timeline(site, this.host));
  }

  snapshot(): EventTimeSnapshot {
    return {
      settings: this.clock.settings,
      now: this.clock.now,
      senders: Array.from(this.senders.values(), ({ sender }) => sender.snapshot()),
      timelines: Array.from(this.timelines.values(), (timeline) => timeline.snapshot()),
      stopped: [...this.changes.stops],
      claims: this.host.claims.all(),
    };
  }
}
