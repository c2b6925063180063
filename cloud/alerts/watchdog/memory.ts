import { readFileSync } from "node:fs";
import path from "node:path";
import { z } from "zod";
import { errorCode, errorMessage } from "../../../shared/node/errors.ts";
import { makeFolder, replaceFile } from "../../../shared/node/folder.ts";
import type { Log } from "../../../shared/node/log.ts";
import { outageSchema } from "./outages.ts";

const newsSchema = z.object({ outage: outageSchema, at: z.number(), reached: z.array(z.string()) });

const memorySchema = z.object({
  version: z.literal(1),
  /** The outage that people have been told of, while it lasts. */
  told: outageSchema.optional(),
  waiting: z.array(z.tuple([z.string(), z.array(newsSchema)])),
});

/** What one channel has yet to take. */
export type WaitingNews = z.infer<typeof newsSchema>;
type Remembered = Omit<z.infer<typeof memorySchema>, "version">;

/**
 * Lets a watchdog that restarts tell no outage twice, and leave none without its end. A file that cannot be read or
 * written never keeps it from watching.
 */
export class Memory {
  private readonly file: string;
  private readonly log: Log;

  constructor(dir: string, url: string, log: Log) {
    this.file = path.join(dir, `watchdog-${url.replace(/\W+/g, "-")}.json`);
    this.log = log;
  }

  read(): Remembered {
    try {
      return memorySchema.parse(JSON.parse(readFileSync(this.file, "utf8")));
    } catch (error) {
      if (errorCode(error) !== "ENOENT")
        this.log.warn(`${this.file} cannot be read, so an outage may be told again.`);
      return { waiting: [] };
    }
  }

  write(remembered: Remembered): void {
    try {
      makeFolder(path.dirname(this.file));
      replaceFile(this.file, JSON.stringify({ version: 1, ...remembered }), 0o600);
    } catch (error) {
      this.log.warn(`Cannot write ${this.file}: ${errorMessage(error)}.`);
    }
  }
}
