import { parseHealth } from "../../shared/health.ts";
import { NEVER } from "../../shared/never.ts";
import type { Point } from "../../shared/point.ts";
import type { IsForgotten } from "../../shared/signal-map.ts";
import type { SenderStatus, WatermarkStatus } from "../../shared/status.ts";
import { Sender, withIncident, type SenderHost, type SenderSnapshot } from "./sender.ts";
import type { TimeSettings } from "./settings.ts";
import { Timeline, type OrderedSink, type TimelineSnapshot } from "./timeline.ts";

export interface EventTimeSnapshot {
  settings: TimeSettings;
  now: number;
  senders: SenderSnapshot[];
  timelines: TimelineSnapshot[];
}

/** The sink of a site's watermark, or of the global one for `null`. */
export type SinkFor = (site: string | null) => OrderedSink;

export interface Extent {
  /** Event time ends here. */
  until?: number;
  /** Keeps this one watermark, a site's or the global one for `null`, over all the senders that it is given. */
  only?: string | null;
}

/**
 * Points in the order of arrival go in; out come, for the global watermark and for each site's, points in
 * the order of event time. `now` is the arrival clock, which the caller moves with `tick`.
 */
export class EventTime {
  settings: TimeSettings;
  now = NEVER;
  private readonly sinkFor: SinkFor;
  private readonly until: number;
  private readonly senders = new Map<string, Sender>();
  private readonly timelines = new Map<string | null, Timeline>();
  /** The one over all senders. */
  private readonly overall: Timeline;
  private readonly bySite: boolean;
  private readonly host: SenderHost = {
    now: () => this.now,
    onRelease: (sender, point) => {
      this.place(sender, point);
    },
  };
  /** The senders that have points waiting, so that a tick need not look at every sender. */
  private readonly gapped = new Set<Sender>();

  constructor(settings: TimeSettings, sinkFor: SinkFor, { until = Infinity, only }: Extent = {}) {
    this.settings = settings;
    this.sinkFor = sinkFor;
    this.until = until;
    this.overall = this.timeline(only ?? null);
    this.bySite = only === undefined;
  }

  static restore(snapshot: EventTimeSnapshot, sinkFor: SinkFor, extent?: Extent): EventTime {
    const time = new EventTime(snapshot.settings, sinkFor, extent);
    time.now = snapshot.now;
    for (const saved of snapshot.timelines) time.timeline(saved.site);
    for (const saved of snapshot.senders) {
      const sender = new Sender(saved.sourceId, time.host);
      sender.restore(saved);
      time.enrol(sender);
      if (sender.sequencer.waitingCount() > 0) time.gapped.add(sender);
    }
    for (const saved of snapshot.timelines) time.timeline(saved.site).restore(saved);
    return time;
  }

  /** Moves the arrival clock, releases what has waited long enough, and updates the watermarks. */
  tick(now: number): void {
    if (now <= this.now) return;
    this.now = now;
    if (this.gapped.size > 0) {
      // In the order in which senders first spoke, which a snapshot keeps.
      for (const sender of this.senders.values()) if (this.gapped.has(sender)) this.afterRelease(sender);
    }
    for (const timeline of this.timelines.values()) timeline.update(now, this.settings);
  }

  /** Takes in a point that arrived at `now`, with all that it releases. */
  accept(point: Point): void {
    const { now, settings, overall } = this;
    const sender = this.senders.get(point.sourceId) ?? this.enrol(new Sender(point.sourceId, this.host));
    const own = this.ownTimeline(sender);
    overall.watermark.expectBacklogs(now, settings);
    own?.watermark.expectBacklogs(now, settings);
    const screened = sender.twins.screen(point, now);
    if (screened) sender.sequencer.take(screened, now, settings.gapTimeoutMs);
    this.afterRelease(sender);
    overall.update(now, settings);
    own?.update(now, settings);
  }

  /** The log was stopped until `now`: the silence was the server's, so it counts against no sender. */
  markStart(now: number): void {
    const startAt = Math.max(now, this.now);
    for (const sender of this.senders.values()) {
      const standings = this.timelinesOf(sender).map(({ watermark }) =>
        watermark.standingOf(sender, NEVER, this.now, this.settings),
      );
      if (!standings.includes("active") && !standings.includes("awaited")) continue;
      sender.excuseSilence(startAt, this.settings);
    }
    this.tick(startAt);
  }

  /**
   * The server turned points away until `now`, so their senders have backlogs through no fault of their own.
   * Those that held a watermark go on holding it, as after a start; with heartbeats, until they have caught up.
   */
  markHeldBack(now: number): void {
    const { settings } = this;
    const resumeAt = Math.max(now, this.now);
    const holders = Array.from(this.timelines.values(), ({ watermark }) => ({
      watermark,
      senders: watermark.holders(this.now, settings),
    }));
    for (const { watermark, senders } of holders) {
      for (const sender of senders) {
        sender.excuseSilence(resumeAt, settings);
        watermark.expectBacklog(sender, resumeAt, settings);
      }
    }
    this.tick(resumeAt);
  }

  /** Forgets a sender that is gone for good. What waits of it is released first. */
  removeSender(sourceId: string): void {
    const sender = this.senders.get(sourceId);
    if (!sender) return;
    sender.sequencer.releaseAll();
    this.senders.delete(sourceId);
    this.gapped.delete(sender);
    for (const timeline of this.timelinesOf(sender)) {
      timeline.watermark.remove(sender);
      timeline.update(this.now, this.settings);
    }
  }

  /** Forgets those signals, and the senders whose progress last rose before `before`, unless they are `needed`. */
  forget(before: number, isForgotten: IsForgotten, needed: ReadonlySet<string>): void {
    for (const [sourceId, sender] of this.senders) {
      sender.sequencer.forgetSignals(isForgotten);
      if (sender.state.progressRoseAt >= before || needed.has(sourceId) || this.gapped.has(sender)) continue;
      this.senders.delete(sourceId);
      for (const { watermark } of this.timelinesOf(sender)) watermark.remove(sender);
    }
    for (const timeline of this.timelines.values()) {
      timeline.update(this.now, this.settings);
      timeline.forgetSignals(isForgotten);
    }
  }

  /** Drops the watermarks of the sites that have no sender, no point from `before` on, and are not `needed`. Returns those sites. */
  forgetSites(before: number, needed: ReadonlySet<string | null>): string[] {
    const inUse = new Set(Array.from(this.senders.values(), ({ site }) => site));
    const gone = [...this.timelines.values()].flatMap(({ site, watermark }) =>
      site === null || inUse.has(site) || needed.has(site) || watermark.state.greatestTime >= before
        ? []
        : site,
    );
    for (const site of gone) this.timelines.delete(site);
    return gone;
  }

  /** Gives up on all points at or below this watermark; any that still come are late. */
  skipTo(site: string | null, watermark: number): void {
    this.timeline(site).raiseTo(watermark);
  }

  watermarks(): WatermarkStatus[] {
    return Array.from(this.timelines.values(), ({ site, watermark }) => ({
      site,
      watermark: watermark.state.value === NEVER ? null : watermark.state.value,
      heldBy: watermark.holder?.sourceId ?? null,
    }));
  }

  /** The input is over: releases all that waits, and completes event time. */
  finish(): void {
    for (const { sequencer } of this.senders.values()) sequencer.releaseAll();
    for (const timeline of this.timelines.values()) timeline.finish();
  }

  private afterRelease(sender: Sender): void {
    const { now, settings } = this;
    const { sequencer } = sender;
    if (sequencer.waitingCount() > 0) sequencer.releaseArrivedBy(now - settings.gapTimeoutMs);
    if (sequencer.waitingCount() > 0) this.gapped.add(sender);
    else if (this.gapped.size > 0) this.gapped.delete(sender);
    this.overall.watermark.review(sender, now, settings);
    this.ownTimeline(sender)?.watermark.review(sender, now, settings);
  }

  private place(sender: Sender, point: Point): void {
    const { now, settings } = this;
    const stamp = sender.note(point, now, settings);
    const lateForAll = this.overall.take(sender, point, stamp, now, settings);
    const lateForSite = this.ownTimeline(sender)?.take(sender, point, stamp, now, settings);
    if (lateForAll || lateForSite) sender.state.late = withIncident(sender.state.late, now);
  }

  private enrol(sender: Sender): Sender {
    this.senders.set(sender.sourceId, sender);
    for (const { watermark } of this.timelinesOf(sender)) watermark.add(sender);
    return sender;
  }

  private timelinesOf(sender: Sender): Timeline[] {
    const own = this.ownTimeline(sender);
    return own ? [this.overall, own] : [this.overall];
  }

  private ownTimeline(sender: Sender): Timeline | null {
    return this.bySite ? this.timeline(sender.site) : null;
  }

  private timeline(site: string | null): Timeline {
    let timeline = this.timelines.get(site);
    if (!timeline) this.timelines.set(site, (timeline = new Timeline(site, this.sinkFor(site), this.until)));
    return timeline;
  }

  status(): { senders: SenderStatus[]; watermarks: WatermarkStatus[] } {
    const { now, settings } = this;
    const lead = this.overall.watermark.lead(now, settings);
    const senders = Array.from(this.senders.values(), (sender) => {
      const { progress, progressRoseAt, released, repeats, late, lost, wrongClock, health } = sender.state;
      const [overall, atSite] = this.timelinesOf(sender).map(({ watermark }) =>
        watermark.standingOf(sender, lead, now, settings),
      );
      return {
        sourceId: sender.sourceId,
        site: sender.site,
        state: atSite === "awaited" ? atSite : (overall ?? "active"),
        progress: progress === NEVER ? null : progress,
        progressRoseAt,
        waiting: sender.sequencer.waitingCount(),
        ...{ released, repeats, late, lost, wrongClock },
        health: health === undefined ? null : parseHealth(health),
        agents: sender.twins.agents(now),
      };
    });
    return { senders, watermarks: this.watermarks() };
  }

  snapshot(): EventTimeSnapshot {
    return {
      settings: this.settings,
      now: this.now,
      senders: Array.from(this.senders.values(), (sender) => sender.snapshot()),
      timelines: Array.from(this.timelines.values(), (timeline) => timeline.snapshot()),
    };
  }
}
