import { isClosed } from "../../../shared/model/alert.ts";
import type { BuiltInAlert } from "../../../shared/api/overview.ts";
import { inLanguage } from "../../../shared/node/languages.ts";
import { retellAlert } from "../../../shared/text/retell/alert.ts";
import { counted } from "../../../shared/text/words.ts";
import type { ChannelHealth } from "../../alerts/channel-health.ts";
import { describeFailure, findDrops } from "../../alerts/channel-troubles.ts";
import type { ChannelStore } from "../../alerts/channels/store.ts";
import { isQuiet } from "../../alerts/lifecycle.ts";
import { findOwningSite } from "../../alerts/owning-site.ts";
import type { AlertStore } from "../../alerts/store.ts";
import { sees, type Caller } from "../access/caller.ts";

const MAX_NAMED = 3;

/** A channel's health, without what other sites have lost. */
export function showHealth(caller: Caller, health: ChannelHealth): ChannelHealth {
  return { ...health, drops: health.drops.filter(({ site }) => sees(caller, site)) };
}

/** What keeps alerts from the people of the caller's sites. */
export async function findDeliveryFaults(
  caller: Caller,
  store: AlertStore,
  channels: ChannelStore,
  now: number,
  language: string,
): Promise<BuiltInAlert[]> {
  const [usable, healths, live] = await Promise.all([
    channels.ids(caller.sites),
    store.channelHealth.all(),
    store.live.all(),
  ]);
  const faults: BuiltInAlert[] = [];
  const add = (kind: BuiltInAlert["kind"], message: string) => faults.push({ kind, sourceId: null, message });
  for (const health of healths.filter(({ channel }) => usable.has(channel))) {
    if (health.failing) add("channel-fails", describeFailure(health.channel, health.failing, now));
    for (const { kind, message } of findDrops(showHealth(caller, health), now)) add(kind, message);
  }
  const uncovered = live
    .map(({ value }) => value.alert)
    .filter((alert) => alert.uncovered && alert.kind === "alarm" && sees(caller, findOwningSite(alert)))
    .filter((alert) => !isClosed(alert) && !alert.acknowledged && !isQuiet(alert));
  if (uncovered.length > 0) {
    // The sentence is translated as it goes out, when nothing tells these from users' words any more.
    const titles = inLanguage(language, () =>
      uncovered.slice(0, MAX_NAMED).map((alert) => retellAlert(alert).title),
    );
    const named = titles.join("; ") + (uncovered.length > MAX_NAMED ? "; …" : "");
    add(
      "uncovered-alarms",
      `Nobody was told of ${counted(uncovered.length, "open alarm")}, which no channel covers: ${named}`,
    );
  }
  return faults;
}
