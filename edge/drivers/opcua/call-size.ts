/** A slow PLC takes 20 ms an item, and the first call must not outlast the link's patience. */
const FIRST_ITEMS = 50;
const MAX_ITEMS = 1000;
/** Below this, a call's own cost outweighs that of its items, so a slow answer shrinks it no further. */
const SMALL_ITEMS = 10;
const TARGET_MS = 1000;

/**
 * How many items go into one call of a service: as many as the server answers in about a second. It outlives a
 * session, since a call that is too large costs the session.
 */
export class CallSize {
  /** A call with more items than the server allows fails whole. 0 means that it names no limit. */
  serverLimit = 0;
  private items = FIRST_ITEMS;
  /** Growth stays clear of a size that has cost a session. */
  private ceiling = MAX_ITEMS;
  private readonly now: () => number;

  constructor(now = () => performance.now()) {
    this.now = now;
  }

  /** One result for each item, from as many calls as it takes. */
  async inCalls<Item, Result>(
    items: readonly Item[],
    call: (items: Item[]) => Promise<Result[]>,
  ): Promise<Result[]> {
    const results: Result[] = [];
    while (results.length < items.length) {
      const size = Math.min(this.items, this.serverLimit || Infinity);
      const part = items.slice(results.length, results.length + size);
      const began = this.now();
      const { ceiling } = this;
      // These stand if the call never returns.
      this.items = Math.ceil(part.length / 2);
      if (part.length > SMALL_ITEMS) this.ceiling = Math.max(SMALL_ITEMS, this.items);
      try {
        const answers = await call(part);
        if (answers.length !== part.length) throw new Error("the server's answer does not fit the request");
        results.push(...answers);
        this.ceiling = ceiling;
        this.items = part.length < size ? size : Math.min(ceiling, nextSize(size, this.now() - began));
      } catch (error) {
        if (part.length === 1 || !/BadTooManyOperations|Bad(Request|Response)TooLarge/.test(String(error)))
          throw error;
        this.serverLimit = Math.ceil(part.length / 2);
      }
    }
    return results;
  }
}

function nextSize(size: number, tookMs: number): number {
  const fitting = Math.floor((size * TARGET_MS) / Math.max(1, tookMs));
  return Math.max(Math.min(size, SMALL_ITEMS), Math.min(fitting, 2 * size));
}
