import type { TagReading } from "../driver.ts";
import type { Span } from "./address.ts";
import { planBlocks, split, type Block, type Member } from "./blocks.ts";
import type { BlockResult, S7Connection } from "./connection.ts";
import { decode } from "./types.ts";

const MAX_REREADS = 3;

const endOf = ({ start, length }: Span) => start + length;

/** Reads all tags of one connection, in as few requests as the bad ones allow. */
export class Poller {
  private readonly connection: S7Connection;
  private readonly members: readonly Member[];
  private readonly codePage: string;
  private blocks: Block[] | null = null;
  private unreachable: TagReading[] = [];
  /**
   * For each area, the first tag that lies past its end. All that end later do so too, so a missing
   * data block costs one request a poll, however many tags it has.
   */
  private readonly pastTheEnd = new Map<string, { span: Span; reason: string }>();

  constructor(connection: S7Connection, members: readonly Member[], codePage: string) {
    this.connection = connection;
    this.members = members;
    this.codePage = codePage;
  }

  async poll(): Promise<TagReading[]> {
    for (const [area, { span }] of this.pastTheEnd) {
      const lastByte = span.length > 2 ? { area, start: endOf(span) - 1, length: 1 } : span;
      if ((await this.connection.read(lastByte)).kind === "refused") continue;
      this.pastTheEnd.delete(area);
      this.blocks = null;
    }
    const blocks = (this.blocks ??= this.plan());
    const readings = [...this.unreachable];
    for (const block of blocks) await this.readBlock(block, readings);
    return readings;
  }

  private plan(): Block[] {
    const reachable: Member[] = [];
    this.unreachable = [];
    for (const member of this.members) {
      const known = this.knownRefusal(member.variable);
      if (known) this.unreachable.push(bad(member.tag, known.reason));
      else reachable.push(member);
    }
    return planBlocks(reachable, this.connection.maxBlockBytes());
  }

  private knownRefusal(span: Span): Extract<BlockResult, { kind: "refused" }> | undefined {
    const known = this.pastTheEnd.get(span.area);
    if (!known || endOf(span) < endOf(known.span)) return undefined;
    return { kind: "refused", reason: known.reason, missing: true };
  }

  /** Splits a block that fails until the bad tag stands alone. */
  private async readBlock(block: Block, readings: TagReading[]): Promise<void> {
    const known = this.knownRefusal(block);
    const result = known ?? (await this.readWhole(block));
    if (result.kind === "bytes") {
      for (const { tag, variable } of block.members) {
        const value = decode(variable, result.bytes, variable.start - block.start, this.codePage);
        readings.push(typeof value === "object" ? bad(tag, value.problem) : { tag, value, quality: "Ok" });
      }
    } else if (block.members.length > 1) {
      for (const part of split(block)) await this.readBlock(part, readings);
    } else {
      readings.push(...block.members.map(({ tag }) => bad(tag, result.reason)));
      // The periphery has holes, so a missing input says nothing of the next.
      if (known || !result.missing || block.area === "P") return;
      this.pastTheEnd.set(block.area, { span: block, reason: result.reason });
      this.blocks = null;
    }
  }

  /** The PLC's program runs between two requests, so a value that needs several is read until it repeats. */
  private async readWhole(span: Span): Promise<BlockResult> {
    let result = await this.readParts(span);
    if (span.length <= this.connection.maxBlockBytes()) return result;
    for (let rereads = 0; rereads < MAX_REREADS; rereads += 1) {
      if (result.kind === "refused") return result;
      const again = await this.readParts(span);
      if (again.kind === "bytes" && again.bytes.equals(result.bytes)) return again;
      result = again;
    }
    const reason = "it is too long for one request, and changes while it is read";
    return { kind: "refused", reason, missing: false };
  }

  private async readParts({ area, start, length }: Span): Promise<BlockResult> {
    const step = this.connection.maxBlockBytes();
    const parts: Buffer[] = [];
    for (let at = 0; at < length; at += step) {
      const part = await this.connection.read({
        area,
        start: start + at,
        length: Math.min(step, length - at),
      });
      if (part.kind === "refused") return part;
      parts.push(part.bytes);
    }
    return { kind: "bytes", bytes: Buffer.concat(parts) };
  }
}

function bad(tag: string, problem: string): TagReading {
  return { tag, value: null, quality: "Bad", problem };
}
