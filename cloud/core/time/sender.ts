import { isDerivedSender } from "../../../shared/model/derived-sender.ts";
import { NEVER } from "../../../shared/util/never.ts";
import {
  hasFlag,
  HEALTH_TAG,
  isHeartbeat,
  siteOf,
  UNNUMBERED,
  type Point,
} from "../../../shared/model/point.ts";
import type { Incidents, Stretch } from "../../../shared/model/status.ts";
import type { SentSignal } from "./sent-signals.ts";
import { Sequencer, type SequencerSnapshot } from "./sequencer.ts";
import { Twins, type TwinsSnapshot } from "./twins.ts";
import type { ArrivalClock } from "./watermark.ts";

const MAX_HOLES = 20;
/** A slow clock runs as fast as a right one, to within this share. A backlog drains faster. */
const CLOCK_RATE_TOLERANCE = 0.1;

export interface SenderState {
  /** `NEVER` until a point is released. */
  progress: number;
  progressRoseAt: number;
  /** The same, but that a stop of the server does not move it. */
  progressArrivedAt: number;
  /** The greatest timestamp of its released points, once corrected. */
  greatestStamp: number;
  /** Until then the sender is not behind, because the server has only just started. */
  excusedUntil: number;
  hadHeartbeat: boolean;
  /** Whether it has ever numbered a point or sent a heartbeat. */
  disciplined: boolean;
  /** It has not, and the points of its latest delivery came as they were stamped. */
  prompt: boolean;
  /** Of one that is not disciplined: its latest delivery, since when they have followed closely, and the pause before. */
  posting: { lastAt: number; since: number; pauseMs: number };
  /** Its progress at the end of a delivery, from which the rate of its clock is measured. */
  sample: { at: number; progress: number };
  /** How far its clock was last found to be slow, or 0. */
  slowByMs: number;
  lastWasFarewell: boolean;
  /** Its last point said that its source was taken out of the agent's file. */
  removed: boolean;
  /** Whether numbers were skipped since its last released point. */
  skipped: boolean;
  holes: Stretch[];
  released: number;
  repeats: number;
  late: Incidents;
  lost: Incidents;
  wrongClock: Incidents;
  givenUp: Incidents;
  /** The text of its latest `$health` point. */
  health?: string;
}

export interface SenderSnapshot {
  sourceId: string;
  state: SenderState;
  sequencer: SequencerSnapshot;
  twins?: TwinsSnapshot;
}

export function withIncident(incidents: Incidents, now: number, count = 1): Incidents {
  return { count: incidents.count + count, lastAt: now };
}

export function newSenderState(now: number): SenderState {
  const none = { count: 0, lastAt: null };
  return {
    progress: NEVER,
    progressRoseAt: now,
    progressArrivedAt: now,
    greatestStamp: NEVER,
    excusedUntil: NEVER,
    hadHeartbeat: false,
    disciplined: false,
    prompt: false,
    posting: { lastAt: NEVER, since: now, pauseMs: 0 },
    sample: { at: NEVER, progress: NEVER },
    slowByMs: 0,
    lastWasFarewell: false,
    removed: false,
    skipped: false,
    holes: [],
    released: 0,
    repeats: 0,
    late: none,
    lost: none,
    wrongClock: none,
    givenUp: none,
  };
}

/** What is known of one sender. It is the same for every watermark. */
export class Sender {
  readonly sourceId: string;
  readonly site: string;
  /** It sends a derived signal, so it holds back only the rules that read it. */
  readonly derived: boolean;
  /** Rises in the order in which senders first spoke. */
  readonly ordinal: number;
  readonly sequencer: Sequencer;
  readonly twins = new Twins(() => this.sequencer.releaseAll());
  state: SenderState;
  onRelease: (point: Point, signal: SentSignal) => void = () => undefined;
  private readonly clock: ArrivalClock;
  /** Whether its standing may have changed since the watermarks last looked. */
  changed = false;

  constructor(sourceId: string, ordinal: number, clock: ArrivalClock) {
    this.sourceId = sourceId;
    this.site = siteOf(sourceId);
    this.derived = isDerivedSender(sourceId);
    this.ordinal = ordinal;
    this.clock = clock;
    this.state = { ...newSenderState(clock.now), disciplined: this.derived };
    this.sequencer = new Sequencer({
      release: (point, signal) => {
        this.onRelease(point, signal);
      },
      skip: () => (this.state.skipped = true),
      lose: (count) => (this.state.lost = withIncident(this.state.lost, clock.now, count)),
      drop: () => (this.state.repeats += 1),
    });
  }

  take(point: Point): void {
    const { now, settings } = this.clock;
    const screened = this.twins.screen(point, now);
    if (screened) this.sequencer.take(screened, now, settings.gapTimeoutMs);
  }

  /** A released point's timestamp, corrected if the clock is wrong. */
  stamp(point: Point): number {
    return this.hasWrongStamp(point) ? this.clock.now : point.timestamp;
  }

  private hasWrongStamp(point: Point): boolean {
    const { now, settings } = this.clock;
    return (
      point.timestamp > now + settings.maxClockAheadMs ||
      (point.timestamp < this.state.progress - settings.idleTimeoutMs && isHeartbeat(point))
    );
  }

  /** Says whether a long stretch before the point with this stamp is lost for good, and notes it. */
  takeHole(stamp: number): boolean {
    const { state } = this;
    if (!state.skipped) return false;
    state.skipped = false;
    if (state.greatestStamp === NEVER) return false;
    if (stamp - state.greatestStamp <= this.clock.settings.idleTimeoutMs) return false;
    state.holes = [...state.holes, { from: state.greatestStamp + 1, to: stamp }].slice(-MAX_HOLES);
    return true;
  }

  /** Takes a released point into the sender's progress. */
  note(point: Point, stamp: number): void {
    const { state } = this;
    const { now, settings } = this.clock;
    const heartbeat = isHeartbeat(point);
    const wrong = this.hasWrongStamp(point);
    if (wrong) state.wrongClock = withIncident(state.wrongClock, now);
    const progress = heartbeat && !wrong ? stamp : stamp - settings.maxOutOfOrdernessMs - 1;
    if (progress > state.progress) {
      if (now > state.progressArrivedAt) this.measureClock();
      state.progress = progress;
      state.progressRoseAt = state.progressArrivedAt = now;
      this.changed = true;
    }
    if (stamp > state.greatestStamp) state.greatestStamp = stamp;
    if (!state.disciplined) this.notePosting(point, heartbeat);
    if (point.tag === HEALTH_TAG && typeof point.value === "string") state.health = point.value;
    state.released += 1;
    state.hadHeartbeat ||= heartbeat;
    const farewell = heartbeat && hasFlag(point, "Lst");
    this.changed ||= farewell || state.lastWasFarewell;
    // The first points after a quick restart raise no progress. Were it idle meanwhile, each would make the next one late.
    if (state.lastWasFarewell) state.progressRoseAt = now;
    state.lastWasFarewell = farewell;
    state.removed = farewell && hasFlag(point, "Rmv");
  }

  private notePosting(point: Point, heartbeat: boolean): void {
    const { state } = this;
    const { now, settings } = this.clock;
    const { lastAt } = state.posting;
    const wasPrompt = state.prompt;
    state.disciplined = heartbeat || point.sequenceNumber !== UNNUMBERED;
    state.prompt =
      !state.disciplined &&
      (wasPrompt || now > lastAt) &&
      Math.abs(point.timestamp - now) <= settings.maxOutOfOrdernessMs;
    if (state.prompt) state.progressRoseAt = now;
    this.changed ||= state.prompt !== wasPrompt || now > lastAt;
    if (now === lastAt) return;
    const paused = lastAt !== NEVER && now - lastAt >= settings.idleTimeoutMs;
    state.posting = paused
      ? { lastAt: now, since: now, pauseMs: now - lastAt }
      : { ...state.posting, lastAt: now };
  }

  /** Looks at how the delivery before this one left it. Within a batch, any sender seems to be behind. */
  private measureClock(): void {
    const { state } = this;
    const { idleTimeoutMs } = this.clock.settings;
    const { progress, progressArrivedAt: at, sample } = state;
    const lagMs = at - progress;
    const elapsedMs = at - sample.at;
    if (lagMs <= idleTimeoutMs) state.slowByMs = 0;
    if (progress === NEVER || elapsedMs < Math.max(idleTimeoutMs, 1)) return;
    // Against a sample from before a long outage, the last tenth of any backlog would seem to keep pace.
    const toleranceMs = Math.min(elapsedMs, 2 * idleTimeoutMs) * CLOCK_RATE_TOLERANCE;
    const keepsPace = Math.abs(progress - sample.progress - elapsedMs) <= toleranceMs;
    if (lagMs > idleTimeoutMs && keepsPace && sample.at !== NEVER) state.slowByMs = lagMs;
    state.sample = { at, progress };
  }

  /** Whether it is as far behind as its clock is slow, and so has no backlog. */
  hasSlowClock(): boolean {
    const { slowByMs, progressArrivedAt, progress } = this.state;
    return (
      slowByMs > 0 && Math.abs(progressArrivedAt - progress - slowByMs) <= this.clock.settings.idleTimeoutMs
    );
  }

  /** The silence until now was the server's, so the sender is neither idle nor behind for it. */
  excuseSilence(): void {
    const { now, settings } = this.clock;
    this.state.progressRoseAt = now;
    this.state.excusedUntil = now + settings.idleTimeoutMs;
  }

  progress(): number {
    const { now, settings } = this.clock;
    return this.state.prompt ? now - settings.maxOutOfOrdernessMs - 1 : this.state.progress;
  }

  hasEnded(): boolean {
    return this.state.lastWasFarewell && this.sequencer.waitingCount() === 0;
  }

  isIdle(): boolean {
    return this.hasEnded() || this.clock.now - this.state.progressRoseAt >= this.clock.settings.idleTimeoutMs;
  }

  isBehind(lead: number): boolean {
    const { now, settings } = this.clock;
    const progress = this.progress();
    if (progress === NEVER) return this.derived && lead !== NEVER;
    return progress < lead - settings.idleTimeoutMs && now >= this.state.excusedUntil;
  }

  /** Whether no backlog of it is to be waited for. */
  isCaughtUp(): boolean {
    const { now, settings } = this.clock;
    return this.hasEnded() || this.progress() >= now - settings.idleTimeoutMs - this.state.slowByMs;
  }

  /** Whether it is a script that posts now and then, whose silence is therefore no news. */
  postsSeldom(): boolean {
    const { prompt, posting } = this.state;
    return (
      prompt && posting.lastAt - posting.since < Math.max(posting.pauseMs, this.clock.settings.idleTimeoutMs)
    );
  }

  /** For a script that has gone idle: how far its time, which goes on, stays behind the clock. */
  silentLagMs(): number {
    const { progress, progressRoseAt, prompt } = this.state;
    const { idleTimeoutMs, maxOutOfOrdernessMs } = this.clock.settings;
    if (progress === NEVER) return Infinity;
    return prompt ? maxOutOfOrdernessMs + 1 : Math.max(progressRoseAt + idleTimeoutMs - progress, 0);
  }

  /** When it next goes idle, or falls behind a lead that follows the clock, if nothing more comes from it. */
  nextChangeAt(): number {
    const { now, settings } = this.clock;
    const { progress, progressRoseAt, excusedUntil } = this.state;
    const upcoming = (time: number) => (time > now ? time : Infinity);
    const behindAt = progress + settings.idleTimeoutMs + 1;
    return Math.min(
      upcoming(progressRoseAt + settings.idleTimeoutMs),
      upcoming(excusedUntil),
      upcoming(behindAt),
      upcoming(behindAt + settings.maxOutOfOrdernessMs + 1),
    );
  }

  snapshot(): SenderSnapshot {
    const { sourceId, state, sequencer, twins } = this;
    return { sourceId, state: { ...state }, sequencer: sequencer.snapshot(), twins: twins.snapshot() };
  }

  restore({ state, sequencer, twins }: SenderSnapshot): void {
    this.state = { ...state };
    this.sequencer.restore(sequencer);
    if (twins) this.twins.restore(twins);
  }
}
