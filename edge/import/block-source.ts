/** Parses the text that TIA Portal's "Generate source from blocks", or STEP 7's "Generate Source", makes of data blocks. */

export type Declared =
  /** An elementary type as the agent's file writes it, or the name of a PLC data type. */
  | { kind: "named"; name: string; quoted: boolean }
  | { kind: "struct"; members: Member[] }
  /** A bound that is no number, but a constant's name, is NaN. */
  | { kind: "array"; bounds: [first: number, last: number][]; element: Declared };

export interface Member {
  name: string;
  type: Declared;
  line: number;
  comment: string;
}

export interface DataBlock {
  name: string;
  line: number;
  optimized: boolean;
  type: Declared;
}

export interface BlockSource {
  /** By name, in capitals. */
  types: Map<string, Declared>;
  blocks: DataBlock[];
}

export class SourceFault extends Error {
  readonly line: number;

  constructor(line: number, message: string) {
    super(message);
    this.line = line;
  }
}

interface Token {
  text: string;
  line: number;
}

const MAX_DEPTH = 32;
/** A title or a comment, attributes, a quoted name or text, a word or number, or one sign. What is left open runs to the end. */
const TOKEN =
  /\bTITLE[ \t]*=.*|\/\/.*|\(\*[^]*?(?:\*\)|$)|\{[^}]*\}?|"[^"\n]*"?|'(?:\$.|[^'\n])*'?|-?[\p{L}\p{N}_]+|:=|\.\.|\S/giu;
const HEADER_FIELDS = new Set(["VERSION", "AUTHOR", "FAMILY", "NAME"]);
const HEADER_FLAGS = new Set(["NON_RETAIN", "KNOW_HOW_PROTECT", "READ_ONLY", "UNLINKED", "CODE_VERSION1"]);

export function isBlockSource(text: string): boolean {
  return /^[ \t]*END_(DATA_BLOCK|TYPE)\b|^[ \t]*DATA_BLOCK[ \t]/im.test(text);
}

/** Throws a `SourceFault`. */
export function parseBlockSource(text: string): BlockSource {
  return new Parser(text).source();
}

class Parser {
  private readonly tokens: Token[] = [];
  private readonly comments = new Map<number, string>();
  private at = 0;

  constructor(text: string) {
    let [line, lineEnd] = [1, text.indexOf("\n")];
    for (const { 0: token, index } of text.matchAll(TOKEN)) {
      for (; lineEnd >= 0 && lineEnd < index; lineEnd = text.indexOf("\n", lineEnd + 1)) line += 1;
      if (token.startsWith("//")) this.comments.set(line, token.slice(2).trim());
      else if (!/^(\(\*|TITLE[ \t]*=)/i.test(token)) this.tokens.push({ text: token, line });
    }
  }

  /** Other blocks in the file, and a block's start values, are passed over. */
  source(): BlockSource {
    const source: BlockSource = { types: new Map(), blocks: [] };
    while (this.at < this.tokens.length) {
      const { line } = this.peek();
      if (this.take("TYPE")) {
        const name = this.blockName();
        this.header();
        source.types.set(name.toUpperCase(), this.type(0));
      } else if (this.take("DATA_BLOCK")) {
        const name = this.blockName();
        const optimized = /S7_Optimized_Access\s*:=\s*'TRUE'/i.test(this.header());
        const type: Declared = optimized ? { kind: "struct", members: [] } : this.type(0);
        source.blocks.push({ name, line, optimized, type });
        while (!this.take("END_DATA_BLOCK")) this.next("END_DATA_BLOCK");
      } else this.at += 1;
    }
    return source;
  }

  /** `"Line"`, or by its number: `DB 10`, `UDT5`. */
  private blockName(): string {
    const word = this.next("a name").text;
    return /^(DB|UDT|S?FB)$/i.test(word) ? word + this.next("a number").text : unquoted(word);
  }

  /** Gives the block's attributes. */
  private header(): string {
    let attributes = "";
    for (;;) {
      const { text, line } = this.peek();
      if (HEADER_FIELDS.has(text.toUpperCase())) while (this.peek().line === line) this.next("STRUCT");
      else if (text.startsWith("{") || HEADER_FLAGS.has(text.toUpperCase())) attributes += this.next("").text;
      else return attributes;
    }
  }

  private type(depth: number): Declared {
    if (depth > MAX_DEPTH) throw new SourceFault(this.peek().line, "its structures are nested too deeply");
    if (this.take("STRUCT")) return { kind: "struct", members: this.members(depth) };
    if (this.take("ARRAY")) {
      const bounds: [number, number][] = [];
      this.expect("[");
      do {
        const first = Number(this.next("a bound").text);
        this.expect("..");
        bounds.push([first, Number(this.next("a bound").text)]);
      } while (this.take(","));
      this.expect("]");
      this.expect("OF");
      return { kind: "array", bounds, element: this.type(depth + 1) };
    }
    const quoted = this.peek().text.startsWith('"');
    let name = this.blockName();
    if (this.take("[")) {
      name += `[${this.next("a length").text}]`;
      this.expect("]");
    }
    return { kind: "named", name, quoted };
  }

  private members(depth: number): Member[] {
    const members: Member[] = [];
    while (!this.take("END_STRUCT")) {
      const { text, line } = this.next("END_STRUCT");
      if (this.peek().text.startsWith("{")) this.at += 1;
      this.expect(":");
      const type = this.type(depth + 1);
      if (this.take(":=")) while (this.peek().text !== ";") this.next(";");
      this.expect(";");
      members.push({ name: unquoted(text), type, line, comment: this.comments.get(line) ?? "" });
    }
    return members;
  }

  private peek(): Token {
    return this.tokens[this.at] ?? { text: "", line: this.tokens.at(-1)?.line ?? 1 };
  }

  private next(expected: string): Token {
    const token = this.peek();
    if (token.text === "") throw new SourceFault(token.line, `the file ends where ${expected} belongs`);
    this.at += 1;
    return token;
  }

  private take(word: string): boolean {
    const found = this.peek().text.toUpperCase() === word;
    if (found) this.at += 1;
    return found;
  }

  private expect(word: string): void {
    const { text, line } = this.next(word);
    if (text.toUpperCase() !== word)
      throw new SourceFault(line, `${text.slice(0, 40)} stands where ${word} belongs`);
  }
}

const unquoted = (name: string) => name.replace(/^"(.*)"$/, "$1");
