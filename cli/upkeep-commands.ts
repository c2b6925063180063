import type { Command } from "commander";
import type { SupportFlags } from "./commands/support.ts";
import type { WatchdogFlags } from "./commands/watchdog.ts";
import { DEFAULT_DATA_DIR, durationOption, example, oneFile, urlOption } from "./options.ts";

export function addUpkeepCommands(program: Command): void {
  program
    .command("watchdog")
    .description(
      "tell people when a server is down or stalled, and when it is back; run it on another machine",
    )
    .addOption(urlOption())
    .requiredOption("--config <file>", "the channels to tell", oneFile)
    .option("--data <dir>", "where it remembers what it has told", DEFAULT_DATA_DIR)
    .addOption(durationOption("--every", "how often to ask the server", 10_000))
    .addOption(durationOption("--after", "how long it must fail before people are told", 120_000))
    .option("--test", "send each channel a test message, ask the server once, and exit")
    .addHelpText("after", example("watchdog --url https://linewatch.example.com --config watchdog.yaml"))
    .action(async (flags: WatchdogFlags) => (await import("./commands/watchdog.ts")).watchdog(flags));

  const listed = (one: string, before: string[] = []) => [...before, one];
  program
    .command("support")
    .description("gather what support needs into one file, without secrets; also when the server is down")
    .argument("<file>", "a new .zip file")
    .addOption(urlOption())
    .option("--data <dir>", "the data folder", DEFAULT_DATA_DIR)
    .option("--config <file>", "a server's, agent's or watchdog's file; give it again for more", listed)
    .option("--log <file>", "a log; give it again for more (default: the units' journal)", listed)
    .addHelpText("after", example("support support.zip --data ./data --config server.yaml"))
    .action(async (file: string, flags: SupportFlags) =>
      (await import("./commands/support.ts")).support(file, flags),
    );
}
