import { closeSync, constants, openSync, readFileSync, writeSync } from "node:fs";
import path from "node:path";
import { z } from "zod";
import { requireFormat } from "../../shared/node/format.ts";

const FILE = "numbering.json";
const FORMAT = 1;

const placeSchema = z.object({ next: z.int(), lastAt: z.int() });
const versionSchema = z.object({ version: z.int() });
const copySchema = versionSchema.extend({ senders: z.array(z.tuple([z.string(), placeSchema])) });

/** A sender's next number, and when its last point was made. */
export type Place = z.infer<typeof placeSchema>;

/**
 * A second copy of each sender's place, for when the database loses its last writes or is damaged.
 * The database is the first copy, so a failure to read or write this one is no error.
 */
export class NumberingCopy {
  private readonly file: string;
  private length = 0;

  constructor(dir: string) {
    this.file = path.join(dir, FILE);
  }

  read(): [string, Place][] {
    const content = this.content();
    requireFormat(this.file, versionSchema.safeParse(content).data?.version ?? FORMAT, FORMAT);
    return copySchema.safeParse(content).data?.senders ?? [];
  }

  private content(): unknown {
    try {
      const bytes = readFileSync(this.file);
      this.length = bytes.length;
      return JSON.parse(bytes.toString());
    } catch {
      return undefined;
    }
  }

  /** Overwrites in place, which needs no free space. */
  write(places: ReadonlyMap<string, Place>): void {
    const text = JSON.stringify({ version: FORMAT, senders: [...places] }).padEnd(this.length);
    try {
      const descriptor = openSync(this.file, constants.O_WRONLY | constants.O_CREAT, 0o600);
      try {
        writeSync(descriptor, text);
      } finally {
        closeSync(descriptor);
      }
    } catch {
      // The next write tries again.
    }
  }
}
