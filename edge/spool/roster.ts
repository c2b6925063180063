import { readFileSync } from "node:fs";
import path from "node:path";
import { z } from "zod";
import { errorMessage } from "../../shared/node/errors.ts";
import { replaceFile } from "../../shared/node/folder.ts";
import { requireFormat } from "../../shared/node/format.ts";
import type { Log } from "../../shared/node/log.ts";

const FILE = "sources.json";
const FORMAT = 1;

const entrySchema = z.object({ sourceId: z.string(), equipmentId: z.string(), tags: z.array(z.string()) });
const leftoverSchema = entrySchema.extend({ lastAt: z.int() });
const versionSchema = z.object({ version: z.int() });
const rosterSchema = z.object({ current: z.array(entrySchema), leftovers: z.array(leftoverSchema) });

/** A source with the signals of one of its machines. */
export type RosterEntry = z.infer<typeof entrySchema>;
/** A source that is gone from the agent's file, or the tags that are gone from a source. They were read until `lastAt`. */
export type Leftover = z.infer<typeof leftoverSchema>;

/**
 * What the agent has been sending, kept beside the spool. It shows what was taken out of the agent's file, also while
 * the agent was stopped, and remembers that until the server has been told.
 */
export class Roster {
  leftovers: Leftover[];
  private current: RosterEntry[];
  private readonly file: string;
  private readonly log: Log;

  /** Without its file, the roster knows only the names of the senders that the spool has numbered. */
  constructor(dir: string, numbered: readonly string[], log: Log) {
    this.file = path.join(dir, FILE);
    this.log = log;
    const saved = this.read();
    this.leftovers = saved?.leftovers ?? [];
    this.current = saved?.current ?? numbered.map((sourceId) => ({ sourceId, equipmentId: "", tags: [] }));
  }

  has(sourceId: string): boolean {
    return this.current.some((entry) => entry.sourceId === sourceId);
  }

  /** `lastAtOf` gives `undefined` for a sender that the server need not be told of. */
  update(next: RosterEntry[], lastAtOf: (sourceId: string) => number | undefined): void {
    const signal = (equipmentId: string, tag: string) => JSON.stringify([equipmentId, tag]);
    const read = new Set(
      next.flatMap(({ equipmentId, tags }) => tags.map((tag) => signal(equipmentId, tag))),
    );
    const earlier: (RosterEntry & { lastAt?: number })[] = [...this.leftovers, ...this.current];
    this.current = next;
    this.leftovers = earlier.flatMap(({ sourceId, equipmentId, tags, lastAt }) => {
      const unread = tags.filter((tag) => !read.has(signal(equipmentId, tag)));
      const spokeAt = lastAtOf(sourceId);
      if (spokeAt === undefined || (unread.length === 0 && this.has(sourceId))) return [];
      return { sourceId, equipmentId, tags: unread, lastAt: lastAt ?? spokeAt };
    });
    this.write();
  }

  forgetLeftovers(): void {
    this.leftovers = [];
    this.write();
  }

  private read(): z.infer<typeof rosterSchema> | undefined {
    let content: unknown;
    try {
      content = JSON.parse(readFileSync(this.file, "utf8"));
    } catch {
      return undefined;
    }
    requireFormat(this.file, versionSchema.safeParse(content).data?.version ?? FORMAT, FORMAT);
    return rosterSchema.safeParse(content).data;
  }

  /** A full disk must not keep the agent from reading. */
  private write(): void {
    const { file, current, leftovers } = this;
    try {
      replaceFile(file, JSON.stringify({ version: FORMAT, current, leftovers }), 0o600);
    } catch (error) {
      this.log.warn(`Cannot write ${file}: ${errorMessage(error)}.`);
    }
  }
}
