import fc from "fast-check";
import { expect, test } from "vitest";
import { parse } from "yaml";
import { agentConfigSchema } from "../../edge/config.ts";
import { importTags } from "../../edge/import/import-tags.ts";
import { Reporter } from "../../edge/reporter.ts";
import { InputError } from "../../shared/node/errors.ts";
import { run, scratch } from "../support/program.js";

const frame = {
  site: "p",
  url: "http://127.0.0.1:8080",
  source: { type: "s7", id: "m", equipmentId: "m", host: "127.0.0.1" },
};

async function imported(content, options, { file } = scratch()) {
  const { agentFile, notes } = await importTags(file("tags", content), frame, options);
  const text = agentFile.size > 0 ? agentFile.text() : "sources: [{ tags: {} }]";
  const { tags } = parse(text).sources[0];
  const places = Object.entries(tags).map(([name, { address, type }]) => `${name} ${address} ${type}`);
  return { tags, places, text, notes: notes.map((note) => note.replace(/^.*?tags:/, "")) };
}

function sent(fields, value) {
  const reporter = new Reporter({ sourceId: "p/m", equipmentId: "m", tags: { t: fields } }, 0);
  return reporter.changes([{ tag: "t", value, quality: "Ok" }], 1)[0].value;
}

const HMI = `Name,Connection,DataType,Length,Coding,Address,Indirect addressing,Comment [en-US],Linear scaling,End value PLC,Start value PLC,End value HMI,Start value HMI
TankLevel,Link_1,Int,2,Binary,%DB1.DBW8,False,<No Value>,True,27648,0,100,0
Batch,Link_1,String,12,Binary,%DB1.DBX10.0,False,<No Value>,False,10,0,100,0
Pieces,Link_1,Word,2,BCD,%MW4,False,<No Value>,False,10,0,100,0
Symbolic,Link_1,Int,2,Binary,<No Value>,False,<No Value>,False,10,0,100,0
Pointer,Link_1,Int,2,Binary,%MW6,True,<No Value>,False,10,0,100,0
MixerSpeed,Link_2,Int,2,Binary,%DB1.DBW8,False,<No Value>,False,10,0,100,0
`;

test("an HMI table keeps its scaling, lengths and coding, and its PLCs apart", async () => {
  await expect(imported(HMI)).rejects.toThrow(/2 connections \("Link_1", "Link_2"\).*--connection/);
  await expect(imported(HMI, { connection: "Link_3" })).rejects.toThrow('only "Link_1", "Link_2"');
  const { tags, text, notes } = await imported(HMI, { connection: "Link_1" });
  expect(tags).toEqual({
    TankLevel: { address: "%DB1.DBW8", type: "INT", scale: 100 / 27_648 },
    Batch: { address: "%DB1.DBX10.0", type: "STRING[12]" },
    Pieces: { address: "%MW4", type: "BCD16" },
  });
  expect(sent(tags.TankLevel, 13_824)).toBe(50);
  expect(text).not.toContain("No Value");
  expect(notes).toEqual([
    '5: "Symbolic" is left out: it has no address.',
    '6: "Pointer" is left out: it is addressed indirectly.',
  ]);
  expect((await imported(HMI, { connection: "Link_2" })).tags).toEqual({
    MixerSpeed: { address: "%DB1.DBW8", type: "INT" },
  });
});

test("Kepware's clamps are kept, also on a negated value", async () => {
  const { tags } = await imported(
    "Tag Name,Address,Data Type,Scaling,Raw Low,Raw High,Scaled Low,Scaled High,Clamp Low,Clamp High,Negate Value\n" +
      "a,MW2,Short,Linear,4,20,0,8,1,1,0\nb,MW4,Short,Linear,4,20,0,8,0,1,1\n",
  );
  expect([0, 12, 30].map((raw) => sent(tags.a, raw))).toEqual([0, 4, 8]);
  expect([0, 12, 30].map((raw) => sent(tags.b, raw))).toEqual([2, -4, -8]);
});

test("without a column for the type, bits are read and words are not guessed", async () => {
  const { places, notes } = await imported("Name,Logical Address,Comment\nStart,%I0.0,\nSpeed,%MW10,\n");
  expect(places).toEqual(["Start %I0.0 BOOL"]);
  expect(notes).toEqual([expect.stringMatching(/^3: "Speed" is left out: .*column Data Type/)]);
});

test.each([
  ["Name,Data Type\nStart,Bool\n", "has no column Logical Address or Address in line 1"],
  ["Name,Address,Data Type,Factor\nLevel,MW2,Int,0.1\n", "how the column Factor scales a value is not known"],
])("%j is refused", (content, cause) => expect(imported(content)).rejects.toThrow(cause));

test.each([
  ["TIA Portal", '"Speed","%MW10","Int","True","True","False","Belt speed","","True"\r\n', "%MW10"],
  ["STEP 7", '"Speed     ","MW     10   ","INT       ","Belt speed    "\r\n', "MW10"],
])("an SDF file of %s is read", async (_, content, address) => {
  const { places, text } = await imported(content);
  expect(places).toEqual([`Speed ${address} INT`]);
  expect(text).toContain("# Belt speed\n");
});

const block = (members, head = `"Line"\n{ S7_Optimized_Access := 'FALSE' }`) =>
  `DATA_BLOCK ${head}\nTITLE = It's the line\nVERSION : 0.1\nNON_RETAIN\nSTRUCT\n${members}\nEND_STRUCT;\nBEGIN\nCount := 3;\nEND_DATA_BLOCK\n`;
const MOTOR =
  'TYPE "Motor"\nVERSION : 0.1\nSTRUCT\nOn : Bool;\nAmps : Real;\nMode : Byte;\nEND_STRUCT;\nEND_TYPE\n';
const LINE = block(`Running { ExternalWritable := 'False'} : Bool := TRUE; // The belt moves
"Door open" : Bool;
Step : USInt;
Late : Bool;
Count : Int := -1;
Name : String[3] := 'a;b';
Flag : Bool;
Faults : Array[0..16] of Bool;
Last : Byte;
Drive : Array[1..2] of "Motor";
Oven : Struct
  Zone : Array[0..1, 1..2] of Int;
END_STRUCT;
Since {InstructionName := 'DTL'; LibVersion := '1.0'} : DTL;
Total : LReal;`);

test("a data block's members get the addresses of standard access", async () => {
  const { file } = scratch();
  const args = ["edge", "import", file("Line.db", `\uFEFF${MOTOR}${LINE}`), "--host", "127.0.0.1"];
  expect(await run(args)).toMatchObject({
    status: 2,
    stdout: "",
    stderr: expect.stringContaining("--db NUMBER"),
  });
  const { stdout } = await run([...args, "--db", "7"]);
  expect(stdout).toContain("# The belt moves\n");
  expect(
    Object.entries(parse(stdout).sources[0].tags).map(([name, tag]) => `${name} ${tag.address}`),
  ).toEqual(
    [
      ["Running DB7.DBX0.0", "Door open DB7.DBX0.1", "Step DB7.DBB1", "Late DB7.DBX2.0", "Count DB7.DBW4"],
      ["Name DB7.DBB6", "Flag DB7.DBX12.0", "Faults DB7.DBX14.0", "Last DB7.DBB18"],
      ["Drive[1].On DB7.DBX20.0", "Drive[1].Amps DB7.DBD22", "Drive[1].Mode DB7.DBB26"],
      ["Drive[2].On DB7.DBX28.0", "Drive[2].Amps DB7.DBD30", "Drive[2].Mode DB7.DBB34"],
      ["Oven.Zone[0,1] DB7.DBW36", "Oven.Zone[0,2] DB7.DBW38", "Oven.Zone[1,1] DB7.DBW40"],
      ["Oven.Zone[1,2] DB7.DBW42", "Since DB7.DBB44", "Total DB7.DBB56"],
    ].flat(),
  );
});

test.each([
  ['x : "Pump";', "the size of its type Pump is not known"],
  ["x : IEC_TIMER;", "the size of its type IEC_TIMER is not known"],
  ['x : Array[0.."Last"] of Int;', "its bounds are not plain numbers"],
  ["x : Array[0..1, 0..2] of Bool;", "several dimensions"],
  ["x : Array[0..999999999] of Int;", "beyond 64 KB"],
])("no address is guessed after %s", async (member, cause) => {
  const { places, notes } = await imported(block(`a : Int;\n${member}\nb : Int;`), { db: ["1"] });
  expect(places).toEqual(["a DB1.DBW0 INT"]);
  expect(notes).toEqual([
    expect.stringMatching(new RegExp(`^8: "x" is left out: .*${cause}.*all that follows`)),
  ]);
});

test("of several blocks, each has its own number, and an optimised one has no addresses", async () => {
  const source =
    block("a : Int;") +
    block("a : REAL ;", "DB 12") +
    block("a : Int;", `"Fast"\n{ S7_Optimized_Access := 'TRUE' }`);
  await expect(imported(source, { db: ["3"] })).rejects.toThrow("(Line, DB12, Fast) and its number");
  const { places, notes } = await imported(source, { db: ["line=DB3", "Fast=4"] });
  expect(places).toEqual(["Line.a DB3.DBW0 INT", "DB12.a DB12.DBD0 REAL"]);
  expect(notes).toEqual([expect.stringContaining('"Fast" is left out: it is optimised')]);
});

test("a source with a piece cut out is refused with its line, or gives a valid file", async () => {
  const [source, folder] = [MOTOR + LINE, scratch()];
  const cut = fc.tuple(fc.nat(source.length), fc.integer({ min: 1, max: 60 }));
  await fc.assert(
    fc.asyncProperty(cut, async ([at, length]) => {
      const damaged = source.slice(0, at) + source.slice(at + length);
      const result = await imported(damaged, { db: ["1"] }, folder).catch((error) => error);
      if (result instanceof Error) expect(result).toBeInstanceOf(InputError);
      else if (result.places.length > 0) agentConfigSchema.parse(parse(result.text));
      else expect(result.notes).not.toEqual([]);
    }),
    { seed: 1, numRuns: 60 },
  );
});
