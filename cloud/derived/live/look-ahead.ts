import { SeriesCache } from "../../../shared/codec/series.ts";
import { isDerivedSender } from "../../../shared/model/derived-sender.ts";
import { UNNUMBERED, type Point } from "../../../shared/model/point.ts";
import type { Log } from "../../../shared/node/log.ts";
import { remembered } from "../../../shared/util/remembered.ts";
import { SignalMap } from "../../../shared/util/signal-map.ts";
import { PointFollower, type Progress } from "../../ingest/follow.ts";
import type { Backend } from "../../storage/backend.ts";

/** What the stream holds of one sender. */
export interface Ahead {
  leastNumber: number;
  /** Of each signal. */
  leastStamps: SignalMap<{ stamp: number }>;
  /** All, of a derived signal's sender. */
  points: Point[];
}

export interface Outlook {
  firstArrival: number;
  senders: Map<string, Ahead>;
}

/** Reads the stream from where the runner will begin up to the present, so that it knows what is sent already. */
export async function lookAhead(
  backend: Pick<Backend, "points" | "records" | "shared">,
  from: Progress | undefined,
  log: Log,
  abort: AbortSignal,
): Promise<Outlook> {
  const outlook: Outlook = { firstArrival: Date.now(), senders: new Map() };
  const notes = new SeriesCache(({ sourceId, equipmentId, tag }) => {
    const sender = remembered(outlook.senders, sourceId, (): Ahead => ({
      leastNumber: Infinity,
      leastStamps: new SignalMap(),
      points: [],
    }));
    const { leastStamps } = sender;
    const least = leastStamps.get(equipmentId, tag) ?? leastStamps.set(equipmentId, tag, { stamp: Infinity });
    return { sender, least, isDerived: isDerivedSender(sourceId) };
  });
  const options = { name: null, job: "look at the newest points", from, pollMs: backend.shared ? 500 : 10 };
  const follower = await PointFollower.open(backend, options, log, abort);
  for await (const { body, arrivedAt } of follower.readToPresent(abort)) {
    outlook.firstArrival = Math.min(outlook.firstArrival, arrivedAt);
    for (let index = 0; body && index < body.length; index += 1) {
      const { sender, least, isDerived } = notes.get(body, index);
      const number = body.sequenceNumbers[index] ?? UNNUMBERED;
      if (number !== UNNUMBERED && number < sender.leastNumber) sender.leastNumber = number;
      least.stamp = Math.min(least.stamp, body.timestamps[index] ?? Infinity);
      if (isDerived) sender.points.push(body.point(index));
    }
  }
  return outlook;
}
