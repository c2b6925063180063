import { Command, Option } from "commander";
import { packageVersion } from "../shared/node/package-files.ts";
import type { AwsInitFlags } from "./commands/aws-init.ts";
import type { CheckFlags } from "./commands/check.ts";
import type { DemoFlags } from "./commands/demo.ts";
import type { ExportFlags } from "./commands/export.ts";
import type { ReindexFlags } from "./commands/reindex.ts";
import type { ProductionFlags } from "./commands/production.ts";
import type { ReplayFlags } from "./commands/replay.ts";
import type { DiffFlags, PullFlags, PushFlags } from "./commands/rules.ts";
import type { ServeFlags } from "./commands/serve.ts";
import type { SqlFlags } from "./commands/sql.ts";
import { addBackupOptions } from "./backup-options.ts";
import { addEdgeCommands } from "./edge-commands.ts";
import { addUpkeepCommands } from "./upkeep-commands.ts";
import { addInputOptions, type InputFlags } from "./inputs.ts";
import {
  addBackendOptions,
  addTimeOptions,
  DEFAULT_DATA_DIR,
  DEFAULT_FORGET_AFTER_MS,
  DEFAULT_KEEP_ARCHIVE_MS,
  DEFAULT_KEEP_HISTORY_MS,
  DEFAULT_KEEP_POINTS_MS,
  DEFAULT_KEEP_SUMMARIES_MS,
  DEFAULT_PORT,
  DEFAULT_SNAPSHOT_INTERVAL_MS,
  durationOption,
  example,
  oneFile,
  portArgument,
  proxiesArgument,
  publicUrlArgument,
  prefixOption,
  shardsArgument,
  urlOption,
} from "./options.ts";

/** Each command imports its code only when it runs, so that `replay` and `check` start fast. */
export function buildProgram(): Command {
  const program = new Command("linewatch")
    .description("Watches production lines: from PLC tags, through rules, to alerts.")
    .version(packageVersion())
    .addHelpText("after", example("demo", "replay --rules rules.yaml shift.csv"))
    .exitOverride();

  addBackendOptions(program.command("demo"))
    .description("run a simulated bottling line, the agent and the server together")
    .option("--port <n>", "the page's port; 0 picks a free one (default: 8080, if it is free)", portArgument)
    .option("--data <dir>", "keep the history here (default: a temporary folder)")
    .addHelpText("after", example("demo --port 9000"))
    .action(async (flags: DemoFlags) => (await import("./commands/demo.ts")).demo(flags));

  addTimeOptions(
    addBackupOptions(addBackendOptions(program.command("serve")))
      .description("run the processor, the API and the page")
      .option("--data <dir>", "the folder that holds everything stored", DEFAULT_DATA_DIR)
      .option(
        "--key-file <file>",
        "the key to the channels' secrets (default: secrets.key in --data)",
        oneFile,
      )
      .option("--host <host>", "the address to listen on", "127.0.0.1")
      .option("--port <n>", "the port to listen on; 0 picks a free one", portArgument, DEFAULT_PORT)
      .option("--tls-cert <file>", "serve HTTPS with this PEM certificate, followed by its chain", oneFile)
      .option("--tls-key <file>", "the certificate's private key", oneFile)
      .option("--public-url <url>", "where people reach the server, for links", publicUrlArgument)
      .option("--trust-proxy <addresses>", "the proxies to believe, such as 10.0.0.0/16,::1", proxiesArgument)
      .option("--rules <file>", "put the file's rules that are new or have changed", oneFile)
      .option("--config <file>", "the server's file: channels, routes, outlets and single sign-on", oneFile)
      .addOption(
        durationOption(
          "--snapshot-interval",
          "how often to save the processor's state",
          DEFAULT_SNAPSHOT_INTERVAL_MS,
        ),
      )
      .addOption(
        durationOption(
          "--keep-history",
          "how long archived history stays in the table",
          DEFAULT_KEEP_HISTORY_MS,
        ),
      )
      .addOption(
        durationOption(
          "--keep-archive",
          "how long the archive and the audit log are kept",
          DEFAULT_KEEP_ARCHIVE_MS,
        ),
      )
      .addOption(
        durationOption(
          "--keep-points",
          "how long past points are kept; 0s keeps none",
          DEFAULT_KEEP_POINTS_MS,
        ),
      )
      .addOption(
        durationOption(
          "--keep-summaries",
          "how long the summaries of minutes and hours are kept",
          DEFAULT_KEEP_SUMMARIES_MS,
        ),
      )
      .addOption(
        durationOption(
          "--forget-after",
          "how long senders and tags that no rule reads are silent before they may be forgotten",
          DEFAULT_FORGET_AFTER_MS,
        ),
      )
      .addOption(
        new Option("--processor <kind>", "who evaluates the rules: this process, or a Flink job")
          .choices(["single", "flink"])
          .default("single"),
      )
      .option("--no-processor", "only answer the API, beside processors that run elsewhere"),
  )
    .addHelpText("after", example("serve --data ./data --rules examples/bottling-line.yaml"))
    .action(async (flags: ServeFlags) => (await import("./commands/serve.ts")).serve(flags));

  program
    .command("backup")
    .description("copy a data folder, also while its server runs; to restore, serve a copy of the backup")
    .argument("<target>", "a new folder")
    .option("--data <dir>", "the data folder", DEFAULT_DATA_DIR)
    .addHelpText("after", example("backup --data ./data ./backups/monday"))
    .action(async (target: string, flags: { data: string }) =>
      (await import("./commands/backup.ts")).backup(flags.data, target),
    );

  addBackendOptions(program.command("reindex"))
    .description("build the history's indexes anew, from its table and its archive")
    .option("--data <dir>", "the data folder, whose server must be stopped", DEFAULT_DATA_DIR)
    .addHelpText("after", example("reindex --data ./data"))
    .action(async (flags: ReindexFlags) => (await import("./commands/reindex.ts")).reindex(flags));

  addUpkeepCommands(program);
  addExportCommand(program);
  addEdgeCommands(program);

  addTimeOptions(
    addInputOptions(program.command("replay"))
      .description("run rules over recorded data")
      .requiredOption("--rules <file>", "a YAML or JSON rule file", oneFile)
      .addOption(
        new Option("--format <format>", "how to print").choices(["table", "jsonl", "csv"]).default("table"),
      )
      .option("--until <time>", "let time run to here: milliseconds or ISO 8601")
      .option("--as-arrived", "take the lines in their order, as a live server would"),
  )
    .addHelpText("after", example("replay --rules examples/filler.yaml examples/filler-shift.csv"))
    .action(async (inputs: string[], flags: ReplayFlags) =>
      (await import("./commands/replay.ts")).replay(inputs, flags),
    );

  addInputOptions(program.command("production"))
    .description("print OEE, its losses and the causes of a line's stops, from recorded data")
    .requiredOption("--rules <file>", "a YAML or JSON file that describes the line", oneFile)
    .option("--line <id>", "the line (default: every line that has a lead)")
    .option("--site <id>", "its site, where several have such a line")
    .option("--by <list>", "a period for each shift, hour, day, week, month, product, line or site")
    .addOption(
      new Option("--format <format>", "how to print").choices(["table", "json", "csv"]).default("table"),
    )
    .addHelpText("after", example("production --rules plant.yaml week.csv --line line-1 --by shift,product"))
    .action(async (inputs: string[], flags: ProductionFlags) =>
      (await import("./commands/production.ts")).production(inputs, flags),
    );

  addInputOptions(program.command("suggest"))
    .description("print rules that it learns from a recording of good production")
    .addHelpText("after", example("suggest good-shift.csv site.yaml --equipment filler-1 > filler.yaml"))
    .action(async (inputs: string[], flags: InputFlags) =>
      (await import("./commands/suggest.ts")).suggest(inputs, flags),
    );

  addInputOptions(program.command("sql").argument("<query>", "one SELECT, in DuckDB's dialect"), "[input...]")
    .description("ask a server, or recorded data, in SQL")
    .option("--server <url>", "the server to ask (default: LINEWATCH_URL; token: LINEWATCH_TOKEN)")
    .addOption(urlOption().hideHelp())
    .option("--site <site>", "see only this site of the server")
    .option("--from <time>", "see only what is from this time on: milliseconds or ISO 8601")
    .option("--to <time>", "see only what is before this time")
    .addOption(
      new Option("--format <format>", "how to print (default: by --output's ending, or table)").choices([
        "table",
        "csv",
        "jsonl",
        "parquet",
      ]),
    )
    .option("--output <file>", "write the result here")
    .addHelpText(
      "after",
      example(
        'sql "SELECT tag, max(value) FROM points GROUP BY tag" examples/filler-shift.csv',
        'sql "FROM alerts" --server http://127.0.0.1:8080 --output alerts.csv',
      ),
    )
    .action(async (query: string, inputs: string[], flags: SqlFlags) =>
      (await import("./commands/sql.ts")).sql(query, inputs, flags),
    );

  program
    .command("check")
    .description("validate rule files, and warn of what is surely wrong")
    .argument("<file...>", "YAML or JSON rule files, or folders of them")
    .option("--config <file>", "a server's file, whose channels the rules may notify", oneFile)
    .option("--url <url>", "a server whose machines, tags and channels exist (token: LINEWATCH_TOKEN)")
    .option("--strict", "exit with 2 on a warning too")
    .addHelpText("after", example("check examples/filler.yaml"))
    .action(async (files: string[], flags: CheckFlags) =>
      (await import("./commands/check.ts")).check(files, flags),
    );

  addRulesCommands(program);

  program
    .command("test")
    .description("run the tests in rule files")
    .argument("<file...>", "rule files with a tests section, or folders")
    .addHelpText("after", example("test examples/bottling-line.yaml"))
    .action(async (files: string[]) => {
      await (await import("./commands/test.ts")).test(files);
    });

  program
    .command("aws")
    .description("set up the AWS backend")
    .addHelpText("after", example("aws init --prefix trial"))
    .command("init")
    .description("create its streams, tables, bucket, key, bus and queues, keeping any that exist")
    .addOption(prefixOption().makeOptionMandatory())
    .option("--shards <n>", "of the point stream and the status stream, if they are new", shardsArgument, 1)
    .option("--flink", "also create the stream on which a Flink job reports")
    .addHelpText("after", example("aws init --prefix trial"))
    .action(async (flags: AwsInitFlags) => (await import("./commands/aws-init.ts")).awsInit(flags));

  return program;
}

function addExportCommand(program: Command): void {
  const listed = (one: string, before: string[] = []) => [...before, one];
  program
    .command("export")
    .description("save a server's points, or a value for each interval, in a file")
    .argument("<file>", "its name ends in .csv, .xlsx or .parquet")
    .addOption(urlOption())
    .option("--site <id>", "needed only if the token sees several")
    .option("--equipment <id>", "a machine; give it again for more (default: all)", listed)
    .option("--tag <name>", "a tag; give it again for more (default: all)", listed)
    .option("--from <time>", "ISO 8601, in UTC unless it has an offset (default: a day before --to)")
    .option("--to <time>", "the end, which is not included (default: now)")
    .option("--interval <duration>", "one value for each such interval, in place of every point")
    .addOption(
      new Option("--statistic <name>", "that value (default: mean)").choices([
        "mean",
        "least",
        "greatest",
        "last",
      ]),
    )
    .option("--timezone <zone>", "of the file's times and of its days (default: the site's)")
    .addHelpText("after", example("export week.xlsx --equipment filler-1 --from 2025-03-03 --interval 1m"))
    .action(async (file: string, flags: ExportFlags) =>
      (await import("./commands/export.ts")).exportPoints(file, flags),
    );
}

function addRulesCommands(program: Command): void {
  const rules = program
    .command("rules")
    .description("keep a server's rules, templates and sites in a folder")
    .addHelpText("after", example("rules pull plant", 'rules push plant -m "Lower the limit"'));
  const command = (name: string, description: string) =>
    rules
      .command(name)
      .description(description)
      .argument("<dir>", "a folder of rule files")
      .addOption(urlOption());
  const code = () => import("./commands/rules.ts");

  command("pull", "write what changed on the server into the folder")
    .option("--prune", "remove what was deleted on the server")
    .addHelpText("after", example("rules pull plant"))
    .action(async (dir: string, flags: PullFlags) => (await code()).pullRules(dir, flags));

  command("diff", "show what changed in the folder and on the server")
    .option("--exit-code", "exit with 1 if they differ")
    .addHelpText("after", example("rules diff plant --exit-code"))
    .action(async (dir: string, flags: DiffFlags) => (await code()).diffRules(dir, flags));

  command("push", "send what changed in the folder to the server, all or nothing")
    .option("-m, --comment <text>", "why; it is kept with each new version")
    .option("--skip-tests", "push although a test in the folder fails")
    .option("--dry-run", "have the server validate the changes, and store nothing")
    .option("--prune", "delete on the server what was deleted in the folder")
    .option("--force", "overwrite documents that also changed on the server")
    .addHelpText("after", example('rules push plant -m "Lower the limit"'))
    .action(async (dir: string, flags: PushFlags) => (await code()).pushRules(dir, flags));
}
