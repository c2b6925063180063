// The points that the spools numbered must say what the PLCs did, as far as an agent was there to read them.
import { EPOCH } from "./kernel.js";
import { TAGS } from "./plan.js";

/** A value from before a restart stands for this long. */
const RESTART_GRACE_MS = 5000;
/** A point is stamped after every heartbeat that went before it, if only by a millisecond or two. */
const NUDGE_MS = 2;

const say = ({ value, quality }) => `${value} (${quality})`;
const UNREAD = say({ value: null, quality: "Bad" });
const changesIn = (items) => items.filter((one, i) => say(one) !== (i > 0 ? say(items[i - 1]) : UNREAD));

/** Of one signal, in one run of the agent. What was read after its last write may have died with it. */
function* compareRun(reads, drafts, lastWriteAt, isClockRight) {
  const [expected, found] = [changesIn(reads), changesIn(drafts)];
  for (const [i, draft] of found.entries()) {
    const read = expected[i];
    if (!read || say(read) !== say(draft))
      return yield `is sent as ${say(draft)}, which the PLC did not give`;
    const isOnTime = draft.timestamp >= (read.timestamp ?? read.at) && draft.timestamp <= read.at + NUDGE_MS;
    if (isClockRight && !isOnTime) yield `was ${say(read)} at ${read.at}, not at ${draft.timestamp}`;
  }
  const unsent = expected[found.length];
  if (isClockRight && unsent?.at < lastWriteAt)
    yield `was ${say(unsent)} at ${unsent.at}, and no point says so`;
}

export function* pointsAreTrue({ agents }) {
  for (const { numbered, plcs, clockSteppedAt } of agents) {
    for (const [sourceId, drafts] of numbered) {
      for (const process of new Set(drafts.map((draft) => draft.process))) {
        const run = drafts.filter((draft) => draft.process === process);
        const lastAt = drafts[drafts.indexOf(run[0]) - 1]?.createdAt;
        const isClockRight = !(clockSteppedAt <= (process.endedAt ?? Infinity));
        const wasUnwatched = isClockRight && EPOCH + process.startedAt - lastAt >= RESTART_GRACE_MS;
        for (const tag of TAGS) {
          const reads = plcs
            .get(sourceId)
            .reads.filter((read) => read.process === process && read.tag === tag);
          const sent = run.filter((draft) => draft.tag === tag);
          for (const how of compareRun(reads, sent, run.at(-1).createdAt, isClockRight))
            yield `${tag} of ${sourceId} ${how}`;
          if (wasUnwatched && !(sent[0]?.quality === "Bad" && sent[0].timestamp === lastAt + 1))
            yield `${tag} of ${sourceId} was not read after ${lastAt}, and no point says so`;
        }
      }
    }
  }
}
