import pLimit from "p-limit";
import { Backoff } from "../../../shared/node/waiting.ts";
import { formatAge, HOUR_MS } from "../../../shared/text/duration.ts";
import type { FindTroubles } from "../../alerts/built-in-alerts.ts";
import { PointFollower } from "../../ingest/follow.ts";
import { Collection, keyOf } from "../../storage/collection.ts";
import { collectAlerts, collectDerived, collectShifts, POINT_FOLLOWER, type Enqueue } from "./collector.ts";
import type { Connect, Content } from "./outlet.ts";
import { openRetained, Publisher, type OutletParts } from "./publisher.ts";
import { OutletQueue } from "./queue.ts";
import { openOutlet } from "./types.ts";

/** A broker that is back within this time has only restarted. */
const FAILING_MS = 30_000;

/** The outlets of the server's file. The holder of the lease runs them. */
export class Outlets {
  private readonly parts: OutletParts;
  private readonly publishers: Publisher[];

  constructor(parts: OutletParts) {
    this.parts = parts;
    this.publishers = Object.entries(parts.config.outlets ?? {}).map(
      ([id, settings]) => new Publisher(id, settings, parts),
    );
  }

  async run(abort: AbortSignal, open = openOutlet): Promise<void> {
    const { parts, publishers } = this;
    const inTurn = pLimit(1);
    const enqueue: Enqueue = (all) =>
      inTurn(async () => {
        for (const publisher of publishers) {
          await publisher.queue.add(
            all.flatMap(({ site, message }) => (publisher.wants(message.content, site) ? message : [])),
          );
          publisher.wakeup.notify();
        }
      });
    const untilAbort = (work: Promise<void>) =>
      work.catch((error: unknown) => {
        if (!abort.aborted) throw error;
      });
    await Promise.all(
      [
        new Backoff("tidy up after removed outlets", parts.log).retry(() => this.forgetRemoved(), abort),
        ...publishers.map((publisher) => {
          // Its library takes a while to load, and a new outlet must have its place in the log by then.
          let opened: Promise<Connect> | undefined;
          const connect = async () =>
            (await (opened ??= open(publisher.id, publisher.settings, parts.config.dir ?? ".")))();
          return publisher.run(connect, abort);
        }),
        ...(this.isWanted("alerts") ? [collectAlerts(parts, enqueue, abort)] : []),
        ...(this.isWanted("derived") ? [collectDerived(parts, enqueue, abort)] : []),
        ...(this.isWanted("production") ? [collectShifts(parts, enqueue, abort)] : []),
      ].map(untilAbort),
    );
  }

  findTroubles(now: number): Awaited<ReturnType<FindTroubles>> {
    return this.publishers.flatMap(({ id, failing, queue, overtakenAt }) => {
      const trouble = (kind: string, text: string) => [
        { kind, site: null, name: id, message: `The outlet ${id} ${text}` },
      ];
      const hasLost = now - Math.max(queue.droppedAt, overtakenAt) < HOUR_MS;
      return [
        ...(failing && now - failing.since >= FAILING_MS
          ? trouble(
              "outlet-fails",
              `has been failing for ${formatAge(now - failing.since)}: ${failing.cause}. Its messages are kept.`,
            )
          : []),
        ...(hasLost
          ? trouble("outlet-drops", "has lost its oldest messages, since its broker took none for too long.")
          : []),
      ];
    });
  }

  private isWanted(content: Content): boolean {
    return this.publishers.some((publisher) => publisher.wants(content));
  }

  /** Or the disk would keep their queues, and the point log all its points, for ever. */
  private async forgetRemoved(): Promise<void> {
    const { backend } = this.parts;
    const cursors = new Collection(backend.records, "outlet-cursors");
    const known = await cursors.all();
    if (known.length > 0 && !this.isWanted("derived")) await PointFollower.retire(backend, POINT_FOLLOWER);
    for (const { id } of known.filter(
      (cursor) => !this.publishers.some((one) => keyOf(one.id) === cursor.id),
    )) {
      await new OutletQueue(backend.records, decodeURIComponent(id)).clear();
      const retained = openRetained(backend.records, decodeURIComponent(id));
      await retained.delete((await retained.all()).map((topic) => topic.id));
      await cursors.delete([id]);
    }
  }
}
