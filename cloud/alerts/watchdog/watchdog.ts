import type { Log } from "../../../shared/node/log.ts";
import { Backoff, sleep, Wakeup } from "../../../shared/node/waiting.ts";
import { inLanguage } from "../../../shared/node/languages.ts";
import type { OpenChannel } from "../channels/channel.ts";
import { Memory } from "./memory.ts";
import { composeOutage } from "./message.ts";
import { Outages } from "./outages.ts";
import { probe } from "./probe.ts";

export interface WatchdogOptions {
  url: string;
  dataDir: string;
  everyMs: number;
  afterMs: number;
  channels: ReadonlyMap<string, OpenChannel>;
}

/** For a channel that is down itself. Past this, its oldest message is dropped. */
const MAX_WAITING = 10;
const MAX_RETRY_MS = 60_000;

/** Asks the server until the abort. Each channel has a queue of its own, so one that fails holds up no other. */
export async function runWatchdog(options: WatchdogOptions, log: Log, abort: AbortSignal): Promise<void> {
  const { url, dataDir, everyMs, afterMs, channels } = options;
  const memory = new Memory(dataDir, url, log);
  const remembered = memory.read();
  const outages = new Outages(afterMs, remembered.told);
  const waitingBefore = new Map(remembered.waiting);
  const queues = Array.from(channels, ([name, channel]) => ({
    name,
    channel,
    waiting: waitingBefore.get(name) ?? [],
    wakeup: new Wakeup(),
  }));
  const remember = () =>
    memory.write({ told: outages.findTold(), waiting: queues.map(({ name, waiting }) => [name, waiting]) });
  // A folder that cannot be written shows now, and not only in an outage.
  remember();

  async function watch(): Promise<void> {
    for (let fault = await probe(url, abort); !abort.aborted; fault = await probe(url, abort)) {
      const now = Date.now();
      const outage = outages.observe(fault, now);
      if (outage) {
        const news = { outage, at: now, reached: [] };
        log.warn(`${composeOutage(url, news).subject}.`);
        for (const { name, waiting, wakeup } of queues) {
          waiting.push({ ...news });
          for (const dropped of waiting.splice(0, waiting.length - MAX_WAITING))
            log.error(`Dropped a message for ${name}: ${composeOutage(url, dropped).subject}.`);
          wakeup.notify();
        }
        remember();
      }
      await sleep(everyMs, abort);
    }
  }

  async function deliver({ name, channel, waiting, wakeup }: (typeof queues)[number]): Promise<void> {
    await new Backoff(`tell ${name}`, log, MAX_RETRY_MS).repeat(async () => {
      const [news] = waiting;
      if (!news) return wakeup.wait(MAX_RETRY_MS, abort);
      const message = inLanguage(channel.language, () => composeOutage(url, news));
      const delivery = await channel.send(message, abort);
      if (delivery.kind === "retry") {
        news.reached = delivery.reached ?? news.reached;
        remember();
        await sleep(delivery.retryAfterMs ?? 0, abort);
        throw new Error(delivery.reason);
      }
      if (delivery.kind === "refused") log.error(`${name} has refused a message: ${delivery.reason}.`);
      if (waiting[0] === news) waiting.shift();
      remember();
    }, abort);
  }

  await Promise.all([watch(), ...queues.map(deliver)]);
}
