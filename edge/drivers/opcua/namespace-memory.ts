import { readFileSync } from "node:fs";
import path from "node:path";
import { z } from "zod";
import { makeFolder, replaceFile } from "../../../shared/node/folder.ts";
import { formatNodeId, parseNodeId } from "./node-id.ts";

const memorySchema = z.record(z.string(), z.string());

/**
 * Remembers the namespace that each index in a source's addresses has meant. A download can renumber them, and
 * `ns=3;i=1001` would then quietly read another variable.
 */
export class NamespaceMemory {
  private readonly file: string;
  private readonly indexes: Set<number>;
  private meant: Record<string, string> = {};

  constructor(dir: string, addresses: readonly string[]) {
    this.file = path.join(dir, "namespaces.json");
    const namespaces = addresses.map((address) => parseNodeId(address)?.namespace);
    this.indexes = new Set(namespaces.filter((namespace) => typeof namespace === "number"));
    try {
      this.meant = memorySchema.parse(JSON.parse(readFileSync(this.file, "utf8")));
    } catch {
      // Nothing is remembered yet.
    }
  }

  /** A URI that is gone altogether was renamed, as one that holds the server's host name is, and its index stands. */
  learn(uris: readonly string[]): void {
    const meant: Record<string, string> = {};
    for (const index of this.indexes) {
      const before = this.meant[index];
      const uri = before !== undefined && uris.includes(before) ? before : (uris[index] ?? before);
      if (uri !== undefined) meant[index] = uri;
    }
    if (JSON.stringify(meant) === JSON.stringify(this.meant)) return;
    this.meant = meant;
    try {
      makeFolder(path.dirname(this.file));
      replaceFile(this.file, JSON.stringify(meant));
    } catch {
      // A full disk must not keep the agent from reading.
    }
  }

  /** Why the address no longer means what it did, if so. */
  findFault(address: string, uris: readonly string[]): string | undefined {
    const parsed = parseNodeId(address);
    if (typeof parsed?.namespace !== "number") return undefined;
    const uri = this.meant[parsed.namespace];
    if (uri === undefined || !uris.includes(uri) || uris[parsed.namespace] === uri) return undefined;
    const prefix = formatNodeId({ namespace: uri, identifier: "" });
    return `the server has moved the namespace that ns=${parsed.namespace} meant to ns=${uris.indexOf(uri)}; begin the address with ${prefix}`;
  }
}
