import { z } from "zod";
import { testMessage } from "../../cloud/alerts/channels/test-message.ts";
import { channelSchema, findChannelType, openChannel } from "../../cloud/alerts/channels/types.ts";
import { describeFault } from "../../cloud/alerts/watchdog/message.ts";
import { probe } from "../../cloud/alerts/watchdog/probe.ts";
import { runWatchdog, type WatchdogOptions } from "../../cloud/alerts/watchdog/watchdog.ts";
import { idSchema } from "../../shared/model/rule.ts";
import { readConfigFile } from "../../shared/node/config-file.ts";
import { InputError, PlainError } from "../../shared/node/errors.ts";
import { createLog } from "../../shared/node/log.ts";
import { serverUrl } from "../server-client.ts";
import { runUntilStopped } from "../until-stopped.ts";

export interface WatchdogFlags {
  url?: string;
  config: string;
  data: string;
  every: number;
  after: number;
  test?: true;
}

const [MIN_EVERY_MS, MAX_EVERY_MS] = [100, 3_600_000];

const configSchema = z.strictObject({
  channels: z
    .record(
      idSchema,
      channelSchema.refine(
        (settings) => !findChannelType(settings).makesOrders,
        "makes maintenance orders, and the watchdog needs a channel that tells people",
      ),
    )
    .refine((all) => Object.keys(all).length > 0, "needs at least one channel"),
});

export async function watchdog(flags: WatchdogFlags): Promise<void> {
  if (flags.every < MIN_EVERY_MS || flags.every > MAX_EVERY_MS)
    throw new InputError("--every must be from 100ms to 1h.");
  const { channels } = readConfigFile(flags.config, configSchema);
  const options = {
    url: serverUrl(flags.url),
    dataDir: flags.data,
    everyMs: flags.every,
    afterMs: flags.after,
    channels: new Map(Object.entries(channels).map(([name, settings]) => [name, openChannel(settings)])),
  };
  if (flags.test) return test(options);
  const log = createLog();
  await runUntilStopped((lifetime) => {
    lifetime.run((abort) => runWatchdog(options, log, abort));
    console.log(`Watching ${options.url}, for ${Object.keys(channels).join(", ")}.`);
    return Promise.resolve();
  });
}

async function test({ url, channels }: WatchdogOptions): Promise<void> {
  const { signal } = new AbortController();
  const fault = await probe(url, signal);
  const faults = fault ? [describeFault(fault)] : [];
  if (!fault) console.log(`${url} is well.`);
  for (const [name, channel] of channels) {
    const delivery = await channel.send(testMessage(name, "linewatch watchdog", null), signal);
    if (delivery.kind === "sent") console.log(`Sent a test message to ${name}.`);
    else faults.push(`Cannot tell ${name}: ${delivery.reason}.`);
  }
  if (faults.length > 0) throw new PlainError(faults.join("\n"));
}
