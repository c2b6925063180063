import { simulated } from "./faults.js";

/** Longer than a lease lasts, so that a server wakes to find another in its place. */
const FREEZE_MS = [8000, 14_000];
const never = () => new Promise(() => {});

/** One process's way to all that lies outside it. `machine.cutUntil` and `throttledUntil` say how that way is. */
export class Link {
  constructor({ kernel, faults, plan }, process) {
    Object.assign(this, { kernel, faults, plan, process, dice: kernel.dice });
  }

  latency() {
    return this.dice.int(1, this.isThrottled() ? 400 : this.plan.latencyMs);
  }

  isThrottled() {
    return this.faults.raging && this.kernel.elapsed < this.process.machine.throttledUntil;
  }

  /** The error with which the network answers a call now, if it does. */
  refusal() {
    if (this.faults.raging && this.kernel.elapsed < this.process.machine.cutUntil) {
      this.faults.hits.add(`cut off ${this.process.machine.role}`);
      return simulated("no route");
    }
    const throttled = this.isThrottled() && this.faults.strikes(`throttle ${this.process.machine.role}`, 0.4);
    return throttled ? simulated("throttled") : undefined;
  }

  read(work, delayMs = this.latency()) {
    if (!this.process.alive) return never();
    const error = this.refusal();
    const result = error ?? work();
    return new Promise((resolve, reject) => {
      this.kernel.after(delayMs, this.process, () => (error ? reject : resolve)(result));
    });
  }

  /** A shard is read at a pace, in pages of any size. */
  readPage(read) {
    const page = () =>
      this.plan.shards > 0 && this.faults.strikes("give an empty page", 0.03)
        ? { entries: [], caughtUpAt: null }
        : read(this.dice.pick([3, 20, 100]));
    return this.read(page, this.latency() + this.plan.readPaceMs);
  }

  /** Once sent, a write lands whatever becomes of its sender. */
  write(kind, parts, work) {
    const { kernel, faults, process, dice } = this;
    if (!process.alive) return never();
    const refusal = this.refusal();
    const mishap = refusal ? "fail before" : faults.mishapOf(kind);
    const stored = mishap?.endsWith("before")
      ? parts.filter((_, i) => i > 0 && !refusal && dice.chance(0.5))
      : parts;
    if (stored.length > 0 && stored.length < parts.length) faults.hit("store part of a write");
    if (mishap === "crash before") process.kill();
    let delayMs = this.latency();
    if (process.machine.freezesAt?.test(kind)) {
      process.machine.freezesAt = undefined;
      delayMs = dice.int(...FREEZE_MS);
      process.frozenUntil = kernel.elapsed + delayMs;
      faults.hit("freeze a server in a write");
    }
    return new Promise((resolve, reject) => {
      kernel.after(delayMs, kernel.world, () => {
        kernel.note(`${kind}, from ${process.name}`, stored);
        const results = stored.map(work);
        if (mishap === "crash after") process.kill();
        kernel.after(this.latency(), process, () =>
          mishap ? reject(refusal ?? simulated("no reply")) : resolve(results),
        );
      });
    });
  }

  pollMs() {
    return this.dice.int(50, 2500) + (this.kernel.isSlow() ? 100 : 0);
  }

  notify(listener) {
    return () => this.kernel.after(0, this.process, listener);
  }
}

/** `fetch`, to hosts whose `answer` takes a link and a request to `{status, reply}`. `silence` is how often that is lost. */
export function fetchFrom({ kernel, faults }, hosts) {
  return (url, request) =>
    new Promise((resolve, reject) => {
      const { hostname, pathname } = new URL(url);
      const { signal } = request;
      if (signal.aborted) return reject(signal.reason);
      signal.addEventListener("abort", () => reject(signal.reason));
      const { answer, silence } = hosts[hostname];
      answer(kernel.current.link, { ...request, pathname }).then(({ status, reply }) => {
        if (faults.strikes(`leave a request to ${hostname} unanswered`, silence)) return;
        resolve({ status, ok: status < 300, headers: new Map(), body: null, json: async () => reply });
      }, reject);
    });
}
