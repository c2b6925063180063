/** While it is ahead of the wall clock, the agent's time runs at this rate. */
const CATCH_DOWN_RATE = 0.9;
/** A server tells its time in whole seconds, and its answer takes a while. */
const AGREEMENT_MS = 5000;

export interface Clocks {
  wall(): number;
  /** Milliseconds from any origin, which no setting of the clock changes. */
  monotonic(): number;
}

const SYSTEM_CLOCKS: Clocks = { wall: () => Date.now(), monotonic: () => performance.now() };

/**
 * The agent's time: the wall clock, except that it neither goes back, which would break a heartbeat's
 * promise, nor stands still, which would stall the watermark. After a step back it runs slow until the
 * wall clock has caught up.
 */
export class SteadyClock {
  private readonly clocks: Clocks;
  private time: number;
  private readAt: number;

  constructor(notBefore: number, clocks = SYSTEM_CLOCKS) {
    this.clocks = clocks;
    this.time = notBefore;
    this.readAt = clocks.monotonic();
  }

  readonly now = (): number => {
    const at = this.clocks.monotonic();
    this.time = Math.max(this.clocks.wall(), this.time + (at - this.readAt) * CATCH_DOWN_RATE);
    this.readAt = at;
    return Math.floor(this.time);
  };

  /**
   * Whether the wall clock was wrong before its step back, and is right now. A server believes no timestamp that
   * is so far ahead of its own time, so going back to the wall clock then breaks no promise.
   */
  isRefutedBy(serverTime: number): boolean {
    const wall = this.clocks.wall();
    return Math.abs(wall - serverTime) <= AGREEMENT_MS && this.now() - wall > 3 * AGREEMENT_MS;
  }

  rewind(): void {
    this.time = this.clocks.wall();
  }
}
