import { NEVER } from "../../../shared/util/never.ts";
import type { Point } from "../../../shared/model/point.ts";
import { remembered } from "../../../shared/util/remembered.ts";
import type { RuleSink } from "../../../shared/model/rule-sink.ts";
import type { Incidents } from "../../../shared/model/status.ts";
import { SignalMap, type IsForgotten } from "../../../shared/util/signal-map.ts";
import type { Claims } from "./claims.ts";
import { CommonWatermark, type CommonWatermarkSnapshot } from "./common-watermark.ts";
import { Member, type MemberState } from "./member.ts";
import { OwnWatermark, type Seat, type SeatState } from "./own-watermark.ts";
import { RuleFeed, type FeedSnapshot } from "./rule-feed.ts";
import type { Sender } from "./sender.ts";
import { gapAt, placeAt, Series, timeFor, type Placed, type SeriesSnapshot } from "./series.ts";
import type { WaitingRoom } from "./waiting-points.ts";
import type { ArrivalClock } from "./watermark.ts";

const MAX_UNIT_LENGTH = 40;

export interface TimelineSnapshot {
  site: string | null;
  watermark: CommonWatermarkSnapshot;
  leastTime: number | null;
  members: [sourceId: string, state: MemberState][];
  series: SeriesSnapshot[];
  /** Each rule's own watermark, with the rules that share it. */
  shares: {
    value: number;
    capped: boolean;
    seats: [sourceId: string, state: SeatState][];
    feeds: FeedSnapshot[];
  }[];
}

/** What all timelines have in common. */
export interface TimelineHost {
  readonly claims: Claims;
  /** Enrols a sender that has not spoken yet. */
  readonly expect: (sourceId: string) => Sender;
  clock: ArrivalClock;
  sink: RuleSink;
  /** Nothing after this is passed on. */
  until: number;
  takesBacklogs: boolean;
  waiting: WaitingRoom;
  /** By `ruleKey`. */
  feeds: Map<string, RuleFeed>;
}

/** The senders, signals and rules of one site, or all senders with the rules that have no site. */
export class Timeline {
  readonly site: string | null;
  readonly watermark: CommonWatermark;
  readonly members = new Map<Sender, Member>();
  readonly series = new SignalMap<Series>();
  readonly feeds = new Set<RuleFeed>();
  readonly unstarted = new Set<RuleFeed>();
  readonly until: number;
  readonly waiting: WaitingRoom;
  /** The least time given to a point, which is where the first rules start. */
  leastTime = Infinity;
  /** Points of signals and senders past the limits. Only the status has them, and no snapshot. */
  ignored: Incidents = { count: 0, lastAt: null };
  private readonly host: TimelineHost;
  /** By their senders. */
  private readonly ownWatermarks = new Map<string, Set<OwnWatermark>>();

  constructor(site: string | null, host: TimelineHost) {
    this.site = site;
    this.host = host;
    this.until = host.until;
    this.waiting = host.waiting;
    this.watermark = new CommonWatermark(host.clock);
  }

  enrol(sender: Sender, state?: MemberState): Member {
    const member = new Member(sender, state);
    this.members.set(sender, member);
    this.watermark.review(member);
    return member;
  }

  signal(equipmentId: string, tag: string): Series {
    return (
      this.series.get(equipmentId, tag) ?? this.series.set(equipmentId, tag, new Series(equipmentId, tag))
    );
  }

  /** A point of an idle sender has arrived. After a silence of all, every sender with heartbeats may have a backlog. */
  expectBacklogs(member: Member): void {
    if (member.sender.derived) return;
    const mayHaveOne = ({ sender }: Member) => sender.state.hadHeartbeat && !sender.hasEnded();
    if (this.watermark.allIdle)
      for (const other of this.members.values()) if (mayHaveOne(other)) this.watermark.expectBacklog(other);
    for (const own of member.watermarks) {
      if (!own.isAllIdle()) continue;
      for (const seat of own.seats) if (mayHaveOne(seat.member)) own.expectBacklog(seat);
    }
    if (member.sender.isIdle()) member.state.idledAt = member.state.greatestTime;
  }

  expectBacklog(member: Member): void {
    this.watermark.expectBacklog(member);
    for (const own of member.watermarks) {
      const seat = own.seat(member);
      if (seat) own.expectBacklog(seat);
    }
  }

  /** Each watermark that awaited a sender at that time gives it the whole grace anew. No other begins to. */
  renewWaits(time: number): void {
    for (const member of this.members.values())
      if (time < member.state.awaitedUntil) this.watermark.expectBacklog(member);
    for (const own of this.shares())
      for (const seat of own.seats) if (time < seat.awaitedUntil) own.expectBacklog(seat);
  }

  /** To be called whenever the sender's standing may have changed. */
  review(member: Member): void {
    this.watermark.review(member);
    for (const own of member.watermarks) own.review(member);
  }

  /** Takes a released point with its corrected timestamp, which is the time of `stamped`. `progress` is its sender's before it. Says whether it is late. */
  take(member: Member, series: Series, point: Point, stamped: Placed, progress: number): boolean {
    const { stamp } = stamped;
    const { watermark } = this;
    const { sender, state } = member;
    const { now, settings } = this.host.clock;
    const limit = now + settings.maxClockAheadMs;
    watermark.disciplined ||= sender.state.disciplined && !sender.derived;
    // A backlog keeps its true times, however far the other senders have taken the timeline.
    const complete = sender.state.disciplined
      ? Math.min(watermark.value(), Math.max(progress, state.idledAt))
      : watermark.value();
    const isPlain = stamp > complete && stamp > series.latestTime;
    const time = isPlain ? stamp : timeFor(point, stamp, series.latest(), complete, limit);
    const { reserved } = series;
    if (time !== null && !reserved && series.owner !== member && time >= series.latestTime)
      this.handOver(series, member);
    for (const { feed } of series.readers) feed.admit(member, stamp);
    if (time !== null) {
      series.add(time === stamp ? stamped : placeAt(time, stamp, point), complete);
      if (time > state.greatestTime) state.greatestTime = time;
      if (time > watermark.greatestTime) watermark.greatestTime = time;
      if (time < this.leastTime && watermark.value() < this.leastTime) this.startBy(time);
    }
    if (point.unit !== undefined && point.unit.length <= MAX_UNIT_LENGTH) series.unit = point.unit;
    let late = stamp <= complete && series.readers.length === 0;
    for (const input of series.readers) late = input.feed.take(input, member, point, stamped, limit) || late;
    return late && !reserved;
  }

  private startBy(time: number): void {
    this.leastTime = time;
    for (const feed of this.unstarted) feed.startBy(time);
  }

  /** A rule has given a point this time. */
  noteTime(time: number): void {
    const { watermark } = this;
    if (time <= watermark.greatestTime) return;
    watermark.greatestTime = time;
    if (watermark.allIdle) watermark.markOutdated();
  }

  private handOver(series: Series, member: Member): void {
    series.owner?.series.delete(series);
    series.owner = member;
    member.series.add(series);
    member.state.hadSignals = true;
    for (const { feed } of series.readers) this.regroup(feed);
    if (this.host.claims.needsSites) this.applyClaims(this.series.valuesAt(series.equipmentId));
  }

  /** Has the rules that read these signals wait for the derived signals that have claimed them. */
  applyClaims(signals: Iterable<Series>): void {
    for (const series of signals)
      if (this.claim(series)) for (const { feed } of series.readers) this.regroup(feed);
  }

  /** Gives a signal that is read, and has had no point, to the derived signal that will send it. Says whether there is one. */
  claim(series: Series): boolean {
    if (series.owner || series.recent.length > 0 || series.readers.length === 0) return false;
    const sourceId = this.host.claims.findSender(series, this);
    const member = sourceId === undefined ? undefined : this.members.get(this.host.expect(sourceId));
    if (!member || member.sender.state.removed) return false;
    series.owner = member;
    member.series.add(series);
    return true;
  }

  /** Points of the sender are lost for good, so each of its signals is unknown until it has a point again. */
  blank(member: Member): void {
    const time = member.state.greatestTime + 1;
    for (const series of member.series) {
      const latest = series.latest();
      if (latest && latest.timestamp !== NEVER) series.add(gapAt(time, latest), NEVER);
    }
    for (const own of member.watermarks) for (const feed of own.feeds) feed.blank(member, time);
  }

  /** The sender is gone for good. The signals that it leaves behind are unknown, and no rule waits for it. */
  disown(member: Member): void {
    this.blank(member);
    for (const series of member.series) series.owner = null;
    member.series.clear();
    for (const feed of [...member.watermarks].flatMap(({ feeds }) => [...feeds])) this.regroup(feed);
  }

  remove(member: Member): void {
    this.disown(member);
    this.members.delete(member.sender);
    this.watermark.remove(member);
  }

  open(ruleId: string): RuleFeed {
    const { sink, feeds } = this.host;
    const feed = new RuleFeed(ruleId, this, sink.open(this.site, ruleId));
    feeds.set(feed.key, feed);
    this.feeds.add(feed);
    this.unstarted.add(feed);
    return feed;
  }

  close(feed: RuleFeed): void {
    feed.drop(feed.inputs);
    feed.own?.remove(feed);
    feed.own = null;
    this.host.feeds.delete(feed.key);
    this.feeds.delete(feed);
    this.unstarted.delete(feed);
  }

  /** Lets go of the signals that only earlier versions of the rule read. */
  dropUnread(feed: RuleFeed): void {
    const read = new Set(
      feed.state.versions.flatMap(({ signals }) =>
        (signals ?? []).map(({ equipmentId, tag }) => this.signal(equipmentId, tag)),
      ),
    );
    feed.drop(feed.inputs.filter(({ series }) => !read.has(series)));
    this.regroup(feed);
  }

  /**
   * Gives the rule a watermark over the senders that its signals have now. That goes on from where the rule
   * stands. A sender whose progress is below `awayBelow` has a backlog that the rule has passed.
   */
  regroup(feed: RuleFeed, awayBelow?: number): void {
    const { own: before, inputs } = feed;
    const members = [...new Set(inputs.flatMap(({ series }) => series.owner ?? []))];
    members.sort((a, b) => a.sender.ordinal - b.sender.ordinal);
    const isUnfed = inputs.some(({ series }) => series.owner === null && series.recent.length === 0);
    const capped = this.site === null || isUnfed || members.length === 0;
    const isSame =
      before?.capped === capped &&
      before.seats.length === members.length &&
      members.every((member) => before.seat(member));
    if (isSame && awayBelow === undefined) return;

    // A new rule begins where it would without the claim, and not at the timeline's first point.
    if (!before && members.some(({ sender }) => sender.state.released === 0))
      feed.state.floor = Math.max(feed.state.floor, this.watermark.value());
    const value = (feed.state.floor = feed.watermark());
    const seats = members.map((member): Seat => {
      const { awaitedUntil } = member.state;
      return { member, presence: "present", awaitedUntil, greatestTime: NEVER, ...before?.seat(member) };
    });
    const own = this.ownWatermark(seats, capped, value);
    feed.moveTo(own);
    const farBelow = value - this.host.clock.settings.idleTimeoutMs;
    for (const seat of seats) {
      const below = awayBelow ?? (before?.seat(seat.member) || seat.member.sender.derived ? NEVER : farBelow);
      if (seat.member.sender.state.progress < below) own.goOnWithout(seat);
    }
  }

  private ownWatermark(seats: Seat[], capped: boolean, value: number): OwnWatermark {
    const key = `${capped}:${seats.map(({ member }) => member.sender.ordinal).join()}`;
    const peers = remembered(this.ownWatermarks, key, () => new Set<OwnWatermark>());
    return new OwnWatermark(this.host.clock, this.watermark, peers, { seats, capped, value });
  }

  shares(): OwnWatermark[] {
    return [...new Set(Array.from(this.feeds, ({ own }) => own))].filter((own) => own !== null);
  }

  /** Signals that a rule reads are kept. */
  forgetSignals(isForgotten: IsForgotten): void {
    this.series.deleteWhere((series) => {
      const { equipmentId, tag, readers, owner } = series;
      const isGone = readers.length === 0 && isForgotten(equipmentId, tag, series.latestTime);
      if (isGone) owner?.series.delete(series);
      return isGone;
    });
    for (const [key, peers] of this.ownWatermarks) if (peers.size === 0) this.ownWatermarks.delete(key);
  }

  /** No more input will come. */
  finish(): void {
    const { watermark, until } = this;
    for (const own of this.shares()) {
      if (until < Infinity) own.raiseTo(until);
      else own.finish();
    }
    watermark.raiseTo(until < Infinity ? until : watermark.greatestTime);
  }

  snapshot(): TimelineSnapshot {
    const shares = new Map<OwnWatermark | null, FeedSnapshot[]>();
    for (const feed of this.feeds) remembered(shares, feed.own, () => []).push(feed.snapshot());
    return {
      site: this.site,
      watermark: this.watermark.snapshot(),
      leastTime: this.leastTime < Infinity ? this.leastTime : null,
      members: Array.from(this.members.values(), ({ sender, state }) => [sender.sourceId, { ...state }]),
      series: Array.from(this.series.values(), (series) => series.snapshot()),
      shares: this.shares().map((own) => ({
        value: own.value(),
        capped: own.capped,
        seats: own.seats.map(({ member, ...state }) => [member.sender.sourceId, state]),
        feeds: shares.get(own) ?? [],
      })),
    };
  }

  restore(snapshot: TimelineSnapshot, senders: ReadonlyMap<string, Sender>): void {
    this.watermark.restore(snapshot.watermark);
    this.leastTime = snapshot.leastTime ?? Infinity;
    const members = new Map<string | null, Member>();
    for (const [sourceId, state] of snapshot.members) {
      const sender = senders.get(sourceId);
      if (sender) members.set(sourceId, this.enrol(sender, state));
    }
    for (const { equipmentId, tag, recent, trimmed, owner } of snapshot.series) {
      const series = Object.assign(this.signal(equipmentId, tag), { recent: [...recent], trimmed });
      series.latestTime = recent.at(-1)?.time ?? NEVER;
      series.owner = members.get(owner) ?? null;
      series.owner?.series.add(series);
    }
    for (const { value, capped, seats: saved, feeds } of snapshot.shares) {
      const seats = saved.flatMap(([sourceId, state]) => {
        const member = members.get(sourceId);
        return member ? { member, ...state } : [];
      });
      const own = this.ownWatermark(seats, capped, value);
      for (const { ruleId, inputs, ...state } of feeds) {
        const feed = this.open(ruleId);
        feed.state = state;
        if (state.started) this.unstarted.delete(feed);
        for (const input of inputs) feed.read(this.signal(input.equipmentId, input.tag), input);
        feed.moveTo(own);
      }
    }
  }
}
