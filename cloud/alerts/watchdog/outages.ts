import { z } from "zod";
import { faultSchema, type Fault } from "./probe.ts";

export const outageSchema = z.object({
  fault: faultSchema,
  since: z.number(),
  /** `null` while it lasts. */
  until: z.number().nullable(),
});
export type Outage = z.infer<typeof outageSchema>;

/** A server that keeps crashing answers now and then, which is no recovery. */
const GOOD_ANSWERS_NEEDED = 3;

/** Turns a server's answers into news: once when an outage has lasted `afterMs`, and once when it is over. */
export class Outages {
  private readonly afterMs: number;
  private current: { fault: Fault; since: number; isTold: boolean } | undefined;
  private goodAnswers: number[] = [];

  /** `told` is an outage that was news before a restart, and has not ended. */
  constructor(afterMs: number, told?: Outage) {
    this.afterMs = afterMs;
    this.current = told && { fault: told.fault, since: told.since, isTold: true };
  }

  /** The outage that has been news, while it lasts. */
  findTold(): Outage | undefined {
    const { current } = this;
    return current?.isTold ? { fault: current.fault, since: current.since, until: null } : undefined;
  }

  observe(fault: Fault | undefined, now: number): Outage | undefined {
    if (fault) {
      this.goodAnswers = [];
      const current = (this.current ??= { fault, since: now, isTold: false });
      if (current.isTold || now - current.since < this.afterMs) return undefined;
      this.current = { fault, since: current.since, isTold: true };
      return this.findTold();
    }
    const { current } = this;
    if (!current || this.goodAnswers.push(now) < GOOD_ANSWERS_NEEDED) return undefined;
    this.current = undefined;
    const [until = now] = this.goodAnswers;
    return current.isTold ? { fault: current.fault, since: current.since, until } : undefined;
  }
}
