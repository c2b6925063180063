import { NEVER } from "../../shared/never.ts";
import type { RuleOutlet } from "../time/rule-sink.ts";
import type { Lane } from "./lane.ts";
import { NO_POINT } from "./signal.ts";

/** A lane, as event time feeds it. */
export function outletInto(lane: Lane): RuleOutlet {
  return {
    signal(equipmentId, tag) {
      const signal = lane.signal(equipmentId, tag);
      return {
        set(point) {
          signal.restore(point ?? { ...NO_POINT, time: NEVER });
        },
        accept(time, point) {
          // A rule that was stopped and put again may have come further than its new watermark.
          lane.accept(signal, Math.max(time, lane.evaluatedTo + 1), point);
        },
      };
    },
    startAt(time) {
      lane.skipTo(time - 1);
    },
    advanceTo(watermark) {
      lane.advanceTo(watermark);
    },
    nextDueAt: () => lane.nextDueAt(),
  };
}
