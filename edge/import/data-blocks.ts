import { InputError } from "../../shared/node/errors.ts";
import { parseType, type DataType } from "../drivers/s7/types.ts";
import { parseBlockSource, SourceFault, type DataBlock, type Declared, type Member } from "./block-source.ts";
import type { Column, ListedTag } from "./tag-list.ts";

const MAX_BLOCK_BITS = 65_536 * 8;
const MAX_TAGS = 100_000;
const MAX_DEPTH = 64;
const SIZES: Record<number, string> = { 2: "W", 4: "D" };

/** The members of the data blocks in a source file. `numbers` are the values of `--db`: `10`, or `Line=10`. */
export function listDataBlocks(file: string, text: string, numbers: readonly string[]): ListedTag[] {
  try {
    const { types, blocks } = parseBlockSource(text);
    if (blocks.length === 0) throw new InputError(`${file} has PLC data types, but no data block.`);
    const numberOf = parseNumbers(file, blocks, numbers);
    return blocks.flatMap((block) => {
      const number = numberOf.get(block);
      const fault = block.optimized
        ? 'it is optimised, and so has no addresses; untick "Optimized block access" in its attributes, or read it over OPC UA'
        : `a source does not hold the block's number; give it as --db ${blocks.length > 1 ? `"${block.name}=NUMBER"` : "NUMBER"}`;
      if (block.optimized || number === undefined) return row(block.line, { name: block.name }, fault);
      return new Layout(types, number).of(block, blocks.length > 1 ? block.name : "");
    });
  } catch (error) {
    throw error instanceof SourceFault ? new InputError(`${file}:${error.line}: ${error.message}.`) : error;
  }
}

function parseNumbers(file: string, blocks: DataBlock[], given: readonly string[]): Map<DataBlock, number> {
  const numbers = new Map<DataBlock, number>();
  for (const block of blocks)
    if (/^DB\d+$/i.test(block.name)) numbers.set(block, Number(block.name.slice(2)));
  for (const option of given) {
    const [, name, digits] = /^(?:"?(.+?)"?=)?(?:DB)?(\d{1,5})$/i.exec(option) ?? [];
    const [block, other] = blocks.filter(
      (one) => (name ?? one.name).toUpperCase() === one.name.toUpperCase(),
    );
    if (digits === undefined || !block || other) {
      const names = blocks.map((one) => one.name).join(", ");
      throw new InputError(`--db ${option}: give a block of ${file} (${names}) and its number, as NAME=10.`);
    }
    numbers.set(block, Number(digits));
  }
  if (new Set(numbers.values()).size < numbers.size)
    throw new InputError("--db gives two blocks one number.");
  return numbers;
}

function row(line: number, cells: Partial<Record<Column, string>>, fault?: string): ListedTag {
  return { line, cell: (column) => cells[column] ?? "", fault };
}

/**
 * Places members as a block with standard access has them: bits are packed, single bytes follow each other, and
 * everything else begins and ends on an even byte.
 */
class Layout {
  private readonly types: ReadonlyMap<string, Declared>;
  private readonly number: number;
  private readonly rows: ListedTag[] = [];
  private bits = 0;

  constructor(types: ReadonlyMap<string, Declared>, number: number) {
    this.types = types;
    this.number = number;
  }

  /** A member of unknown size ends the block, since no address after it can be known. */
  of({ type, line }: DataBlock, name: string): ListedTag[] {
    try {
      this.place({ name, type, line, comment: "" }, 0);
    } catch (error) {
      if (!(error instanceof UnknownSize)) throw error;
      const { member, message } = error;
      this.rows.push(
        row(member.line, member, `${message}; all that follows it in its block is left out too`),
      );
    }
    return this.rows;
  }

  private place(member: Member, depth: number): void {
    const { name, type } = member;
    if (depth > MAX_DEPTH)
      throw new UnknownSize({ ...member, name: name.slice(0, 40) }, "its type holds itself");
    if (type.kind === "named") {
      const declared = this.types.get(type.name.toUpperCase());
      if (declared) this.place({ ...member, type: declared }, depth + 1);
      else this.add(member, type.name, elementary(member, type));
      return;
    }
    this.align(16);
    if (type.kind === "array") this.placeArray(member, type, depth);
    else if (type.members.length === 0) throw new UnknownSize(member, "it is an empty structure");
    else {
      for (const inner of type.members)
        this.place({ ...inner, name: name === "" ? inner.name : `${name}.${inner.name}` }, depth + 1);
    }
    this.align(16);
  }

  private placeArray(
    member: Member,
    { bounds, element }: Extract<Declared, { kind: "array" }>,
    depth: number,
  ): void {
    const counts = bounds.map(([first, last]) => last - first + 1);
    if (!counts.every((count) => count >= 1))
      throw new UnknownSize(member, "its bounds are not plain numbers");
    const plain =
      element.kind === "named" && !this.types.has(element.name.toUpperCase()) ? element : undefined;
    const type = plain && elementary(member, plain);
    if (plain && type && bounds.length === 1) {
      this.add(member, `ARRAY[${bounds[0]?.join("..")}] OF ${plain.name}`, type, counts[0]);
      return;
    }
    if (type && type.length === 1)
      throw new UnknownSize(
        member,
        "the gaps in an array of bits or bytes with several dimensions are not known",
      );
    const total = counts.reduce((product, count) => product * count);
    for (let position = 0; position < total; position += 1) {
      const indexes = bounds.map(([first], dimension) => {
        const stride = counts.slice(dimension + 1).reduce((product, count) => product * count, 1);
        return first + (Math.floor(position / stride) % (counts[dimension] ?? 1));
      });
      this.place({ ...member, name: `${member.name}[${indexes.join()}]`, type: element }, depth + 1);
    }
  }

  private add(member: Member, typeName: string, { type, length }: DataType, count = 1): void {
    const bits = type === "BOOL" ? 1 : length === 1 ? 8 : Math.ceil(length / 2) * 16;
    this.align(Math.min(bits, 16));
    if (this.bits + bits * count > MAX_BLOCK_BITS) throw new UnknownSize(member, "it ends beyond 64 KB");
    if (this.rows.length === MAX_TAGS) throw new UnknownSize(member, `a source has at most ${MAX_TAGS} tags`);
    const byte = this.bits >> 3;
    const place = type === "BOOL" ? `X${byte}.${this.bits & 7}` : `${SIZES[length] ?? "B"}${byte}`;
    this.rows.push(row(member.line, { ...member, address: `DB${this.number}.DB${place}`, type: typeName }));
    this.bits += bits * count;
  }

  private align(bits: number): void {
    this.bits = Math.ceil(this.bits / bits) * bits;
  }
}

class UnknownSize extends Error {
  readonly member: Pick<Member, "name" | "line">;

  constructor({ name, line }: Member, message: string) {
    super(message);
    this.member = { name, line };
  }
}

function elementary(member: Member, { name, quoted }: Extract<Declared, { kind: "named" }>): DataType {
  try {
    if (!quoted) return parseType(name.toUpperCase());
  } catch (error) {
    if (!(error instanceof RangeError)) throw error;
  }
  throw new UnknownSize(
    member,
    `the size of its type ${name} is not known; if that is a PLC data type, generate the source with its dependent blocks`,
  );
}
