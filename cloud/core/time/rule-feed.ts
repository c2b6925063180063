import { NEVER } from "../../../shared/util/never.ts";
import type { Point } from "../../../shared/model/point.ts";
import type { RuleOutlet } from "../../../shared/model/rule-sink.ts";
import type { Stretch } from "../../../shared/model/status.ts";
import { NOT_QUEUED, type Queued } from "../../../shared/util/time-queue.ts";
import { ruleKey } from "../../../shared/model/rule-name.ts";
import { Input } from "./input.ts";
import type { Member } from "./member.ts";
import type { OwnWatermark, Seat } from "./own-watermark.ts";
import { gapAt, placeAt, timeFor, type Placed, type Series } from "./series.ts";
import type { Timeline } from "./timeline.ts";

const MAX_SKIPPED = 3;

/** A version of the rule that runs here, or is about to. */
export interface Version {
  version: number;
  /** Once the watermark is here, no earlier version runs. `null` when that is so. */
  dueAt: number | null;
  /** `null` for one that stops the rule. */
  signals: { equipmentId: string; tag: string }[] | null;
}

interface FeedState {
  /** The rule's watermark is at least this, whatever its senders say. */
  floor: number;
  /** Its first instant, until that has come; `null` afterwards, and while the timeline has had no point. */
  startsAt: number | null;
  started: boolean;
  deliveredTo: number;
  versions: Version[];
  /** Where it went on without a sender, lately. `to` is `null` while it still does. */
  skipped: (Omit<Stretch, "to"> & { sourceId: string; to: number | null })[];
}

export interface FeedSnapshot extends FeedState {
  ruleId: string;
  inputs: { equipmentId: string; tag: string; latest: Placed | null; waiting: Placed[] }[];
}

/** Gives one rule the points of its signals, in order, as its watermark passes them. */
export class RuleFeed implements Queued {
  dueAt = Infinity;
  queueIndex = NOT_QUEUED;
  readonly ruleId: string;
  /** The rule's `ruleKey`. */
  readonly key: string;
  readonly timeline: Timeline;
  inputs: Input[] = [];
  state: FeedState = {
    floor: NEVER,
    startsAt: null,
    started: false,
    deliveredTo: NEVER,
    versions: [],
    skipped: [],
  };
  own: OwnWatermark | null = null;
  /** Whether it may have more than the one version that runs. */
  private isChanging = true;
  private readonly outlet: RuleOutlet;
  /** No point that waits is earlier. */
  private nextPointAt = Infinity;

  constructor(ruleId: string, timeline: Timeline, outlet: RuleOutlet) {
    this.ruleId = ruleId;
    this.key = ruleKey({ ruleId, site: timeline.site });
    this.timeline = timeline;
    this.outlet = outlet;
  }

  watermark(): number {
    return Math.max(this.state.floor, this.own?.effective() ?? NEVER);
  }

  addVersion(version: Version): void {
    this.state.versions = [...this.state.versions, version];
    this.isChanging = true;
  }

  moveTo(own: OwnWatermark): void {
    this.own?.remove(this);
    this.own = own;
    own.feeds.add(this);
    this.state.skipped = this.state.skipped.filter(
      ({ sourceId, to }) =>
        to !== null || own.seats.some(({ member }) => member.sender.sourceId === sourceId),
    );
    this.plan();
    own.markReady();
  }

  /** A point of the sender is about to come, which may show that it has caught up with the rule. */
  admit(member: Member, stamp: number): void {
    const { own } = this;
    const seat = own?.seat(member);
    if (seat && seat.presence !== "present") own?.updatePresence(seat, stamp > own.value());
  }

  /** Takes a released point of one of its signals, with `placed` as it would be at its corrected timestamp. Says whether it is late. */
  take(input: Input, member: Member, point: Point, placed: Placed, limit: number): boolean {
    const { stamp } = placed;
    const watermark = this.watermark();
    const seat = this.own?.seat(member);
    if (seat?.presence === "away") {
      this.blankInput(input, watermark + 1);
      return true;
    }
    const isPlain = stamp > watermark && stamp > input.latestTime;
    const time = isPlain ? stamp : timeFor(point, stamp, input.latest, watermark, limit);
    if (time !== null) this.enqueue(input, time === stamp ? placed : placeAt(time, stamp, point), seat);
    return stamp <= watermark;
  }

  /** From `time` on, the rule sees that sender's signals as unknown. */
  blank(member: Member, time: number): void {
    const from = Math.max(time, this.watermark() + 1);
    for (const input of this.inputs) if (input.series.owner === member) this.blankInput(input, from);
    if (this.own?.seat(member)?.presence !== "away") return;
    const { sourceId } = member.sender;
    const { skipped } = this.state;
    if (skipped.some((one) => one.to === null && one.sourceId === sourceId)) return;
    this.state.skipped = [...skipped, { sourceId, from, to: null }].slice(-MAX_SKIPPED);
  }

  private blankInput(input: Input, time: number): void {
    const latest = input.latest ?? input.series.latest();
    if (!latest || latest.timestamp === NEVER) return;
    this.enqueue(input, gapAt(Math.max(time, input.latestTime + 1), latest));
  }

  /** The sender has caught up with the rule, so its signals take their current values. */
  resume(seat: Seat, time: number): void {
    const from = Math.max(time, this.watermark() + 1);
    for (const input of this.inputs) {
      const current = input.series.owner === seat.member ? input.series.latest() : null;
      if (!current) continue;
      const at = Math.max(from, current.time, input.latestTime);
      this.enqueue(input, placeAt(at, current.stamp, current), seat);
    }
    const { sourceId } = seat.member.sender;
    this.state.skipped = this.state.skipped.flatMap((one) => {
      if (one.to !== null || one.sourceId !== sourceId) return one;
      return from > one.from ? { ...one, to: from } : [];
    });
  }

  private enqueue(input: Input, point: Placed, seat?: Seat): void {
    const { time } = point;
    input.noteLatest(point);
    input.add(point);
    if (time < this.nextPointAt) this.nextPointAt = time;
    this.timeline.noteTime(time);
    if (seat && time > seat.greatestTime) seat.greatestTime = time;
    if (!this.state.started) this.startBy(time);
    if (time < this.dueAt) this.wakeAt(time);
  }

  /** A rule starts at the least time given to a point, or at its next instant if that is later. */
  startBy(time: number): void {
    if (time === Infinity) return;
    const startsAt = Math.min(this.state.startsAt ?? Infinity, Math.max(time, this.watermark() + 1));
    this.state.startsAt = startsAt;
    if (startsAt < this.dueAt) this.wakeAt(startsAt);
  }

  private wakeAt(time: number): void {
    this.own?.due.set(this, time);
    this.own?.markReady();
  }

  /** Starts to read a signal. Its points come with `seed`, once it is known from when. */
  read(series: Series, saved?: FeedSnapshot["inputs"][number]): Input {
    const input = new Input(this, series, this.outlet.signal(series.equipmentId, series.tag), saved?.waiting);
    if (saved?.latest) input.noteLatest(saved.latest);
    this.nextPointAt = Math.min(this.nextPointAt, input.firstTime);
    this.inputs.push(input);
    series.readers.push(input);
    return input;
  }

  /** Gives a signal that the rule did not read before its current value, and lets its newer points wait. */
  seed(input: Input): void {
    const { series } = input;
    const watermark = this.watermark();
    const current = series.recent.findLast(({ time }) => time <= watermark);
    if (current) input.noteLatest(current);
    input.outlet.set(input.latest);
    let next = watermark + 1;
    const enqueueBefore = (end: number) => {
      for (const point of series.recent)
        if (point.time >= next && point.time < end) this.enqueue(input, point);
    };
    for (const { from, to } of this.listUnseen(series.owner, next)) {
      enqueueBefore(from);
      this.blankInput(input, from);
      if (to === null) return;
      const resumed = series.recent.findLast(({ time }) => time <= to);
      if (resumed) this.enqueue(input, placeAt(Math.max(to, input.latestTime), resumed.stamp, resumed));
      next = to + 1;
    }
    enqueueBefore(Infinity);
  }

  /**
   * The stretches from `next` on in which the rule is without that sender. They can lie ahead of it,
   * since the timeline's watermark may hold it back behind its own senders.
   */
  private listUnseen(member: Member | null, next: number): { from: number; to: number | null }[] {
    const stretches = this.state.skipped
      .filter(({ sourceId, to }) => sourceId === member?.sender.sourceId && (to ?? Infinity) > next)
      .map(({ from, to }) => ({ from: Math.max(from, next), to }));
    const past = stretches.filter(({ to }) => to !== null);
    if (this.own?.seat(member)?.presence !== "away") return past;
    // Only the latest few stretches are kept.
    return [...past, stretches.find(({ to }) => to === null) ?? { from: next, to: null }];
  }

  /** Delivers outside its turn, unless it is closed, and has its watermark look again at what is due next. */
  refresh(): void {
    if (this.own) this.deliver();
    this.own?.markReady();
  }

  /** Only a rule that is changing has any bearing on the watermarks, so any other can be put off. */
  deliverInTurn(): void {
    const { postponed } = this.timeline.waiting;
    if (postponed && !this.isChanging) postponed.push(this);
    else this.deliver();
  }

  /** Passes on all that its watermark has passed. */
  deliver(): void {
    this.advance();
    this.plan();
  }

  private advance(): void {
    const { state, outlet, timeline } = this;
    const watermark = Math.min(this.watermark(), timeline.until);
    if (!state.started && state.startsAt !== null && state.startsAt <= watermark + 1)
      this.start(state.startsAt);
    if (state.started && watermark > state.deliveredTo) {
      while (this.nextPointAt <= watermark) this.passOn(this.nextPointAt);
      outlet.advanceTo((state.deliveredTo = watermark));
    }
    if (this.isChanging) this.retireVersions(watermark);
  }

  private start(time: number): void {
    this.state.started = true;
    this.state.startsAt = null;
    this.timeline.unstarted.delete(this);
    this.outlet.startAt(time);
  }

  /** Passes on the points of this time, which is the first that waits. */
  private passOn(time: number): void {
    let next = Infinity;
    for (const input of this.inputs) {
      for (let point; input.firstTime === time && (point = input.take());) input.outlet.accept(time, point);
      if (input.firstTime < next) next = input.firstTime;
    }
    this.nextPointAt = next;
  }

  private retireVersions(watermark: number): void {
    const { state } = this;
    const applied = state.versions.filter(
      ({ dueAt }) => dueAt === null || (state.started && dueAt <= watermark),
    );
    const current = applied.reduce<Version | null>((a, b) => (a && a.version > b.version ? a : b), null);
    if (!current) return;
    const later = state.versions.filter(({ version }) => version > current.version);
    const retired = state.versions.length > later.length + 1;
    state.versions = [{ ...current, dueAt: null }, ...later];
    this.isChanging = later.length > 0;
    if (current.signals === null && later.length === 0) this.timeline.close(this);
    else if (retired) this.timeline.dropUnread(this);
  }

  /** Stops reading those signals. */
  drop(inputs: readonly Input[]): void {
    for (const input of inputs) {
      input.series.readers = input.series.readers.filter((reader) => reader !== input);
      input.clear();
    }
    this.inputs = this.inputs.filter((input) => !inputs.includes(input));
  }

  /** Queues it for the next instant at which it has something to do. */
  plan(): void {
    const { state, own } = this;
    if (!own) return;
    let dueAt = state.startsAt ?? Infinity;
    if (state.started) {
      dueAt = Math.min(this.nextPointAt, this.outlet.nextDueAt());
      if (this.isChanging)
        for (const version of state.versions) dueAt = Math.min(dueAt, version.dueAt ?? Infinity);
    }
    if (dueAt <= this.timeline.until && dueAt < Infinity) own.due.set(this, dueAt);
    else {
      own.due.remove(this);
      this.dueAt = Infinity;
    }
  }

  snapshot(): FeedSnapshot {
    return {
      ...this.state,
      ruleId: this.ruleId,
      inputs: this.inputs.map((input) => {
        const { equipmentId, tag } = input.series;
        return { equipmentId, tag, latest: input.latest, waiting: input.all() };
      }),
    };
  }
}
