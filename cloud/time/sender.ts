import { NEVER } from "../../shared/never.ts";
import { hasFlag, HEALTH_TAG, isHeartbeat, siteOf, type Point } from "../../shared/point.ts";
import type { Incidents } from "../../shared/status.ts";
import { Sequencer, type SequencerSnapshot } from "./sequencer.ts";
import type { TimeSettings } from "./settings.ts";
import { Twins, type TwinsSnapshot } from "./twins.ts";

interface SenderState {
  /** `NEVER` until a point is released. */
  progress: number;
  progressRoseAt: number;
  /** Until then the sender is not behind, because the server has only just started. */
  excusedUntil: number;
  hadHeartbeat: boolean;
  lastWasFarewell: boolean;
  released: number;
  repeats: number;
  late: Incidents;
  lost: Incidents;
  wrongClock: Incidents;
  /** The text of its latest `$health` point. */
  health?: string;
}

export interface SenderSnapshot {
  sourceId: string;
  state: SenderState;
  sequencer: SequencerSnapshot;
  twins?: TwinsSnapshot;
}

export interface SenderHost {
  now(): number;
  onRelease(sender: Sender, point: Point): void;
}

export function withIncident(incidents: Incidents, now: number, count = 1): Incidents {
  return { count: incidents.count + count, lastAt: now };
}

/** What is known of one sender. It is the same for the global watermark and for its site's. */
export class Sender {
  readonly sourceId: string;
  readonly site: string;
  readonly sequencer: Sequencer;
  readonly twins = new Twins(() => this.sequencer.releaseAll());
  state: SenderState;

  constructor(sourceId: string, host: SenderHost) {
    const none = { count: 0, lastAt: null };
    this.sourceId = sourceId;
    this.site = siteOf(sourceId);
    this.state = {
      progress: NEVER,
      progressRoseAt: host.now(),
      excusedUntil: NEVER,
      hadHeartbeat: false,
      lastWasFarewell: false,
      released: 0,
      repeats: 0,
      late: none,
      lost: none,
      wrongClock: none,
    };
    this.sequencer = new Sequencer({
      release: (point) => {
        host.onRelease(this, point);
      },
      lose: (count) => (this.state.lost = withIncident(this.state.lost, host.now(), count)),
      drop: () => (this.state.repeats += 1),
    });
  }

  /** Takes a released point into the sender's progress. Returns its timestamp, corrected if the clock is wrong. */
  note(point: Point, now: number, settings: TimeSettings): number {
    const { state } = this;
    const heartbeat = isHeartbeat(point);
    const wrong =
      point.timestamp > now + settings.maxClockAheadMs ||
      (heartbeat && point.timestamp < state.progress - settings.idleTimeoutMs);
    if (wrong) state.wrongClock = withIncident(state.wrongClock, now);
    const stamp = wrong ? now : point.timestamp;
    const progress = heartbeat && !wrong ? stamp : stamp - settings.maxOutOfOrdernessMs - 1;
    if (progress > state.progress) {
      state.progress = progress;
      state.progressRoseAt = now;
    }
    if (point.tag === HEALTH_TAG && typeof point.value === "string") state.health = point.value;
    state.released += 1;
    state.hadHeartbeat ||= heartbeat;
    state.lastWasFarewell = heartbeat && hasFlag(point, "Lst");
    return stamp;
  }

  /** The silence until `now` was the server's, so the sender is neither idle nor behind for it. */
  excuseSilence(now: number, settings: TimeSettings): void {
    this.state.progressRoseAt = now;
    this.state.excusedUntil = now + settings.idleTimeoutMs;
  }

  hasEnded(): boolean {
    return this.state.lastWasFarewell && this.sequencer.waitingCount() === 0;
  }

  isIdle(now: number, settings: TimeSettings): boolean {
    return this.hasEnded() || now - this.state.progressRoseAt >= settings.idleTimeoutMs;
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
