/** Reads the system status list 0x0424, index 0: the CPU's operating mode. */
export const CPU_STATE_REQUEST = Buffer.from(
  [
    "0300002102f080", // TPKT and COTP
    "32070000000000080008", // user data, with 8 bytes each of parameters and of data
    "0001120411440100", // CPU functions: read a system status list
    "ff09000404240000", // its id and index
  ].join(""),
  "hex",
);

/** Where the reply has its kind, its error, its return code, the list's id, and the mode in its first record. */
const [KIND_AT, ERROR_AT, CODE_AT, LIST_ID_AT, MODE_AT] = [8, 27, 29, 33, 44];
const [USER_DATA, OK, LIST_ID] = [0x07, 0xff, 0x0424];

/** The modes in which the program does not run. 8 is RUN; 9, 11 and 12 are those of a redundant pair at work. */
const HALTED_MODES: Record<number, string> = {
  1: "is in STOP",
  2: "is in STOP",
  3: "is in STOP",
  4: "is in STOP",
  5: "is starting up",
  6: "is starting up",
  7: "is starting up",
  10: "is in HOLD",
  13: "reports a defect",
};

/** `halted` says why the program does not run, if it does not. */
export type CpuState = { kind: "told"; halted: string | undefined } | { kind: "refused" };

export function parseCpuState(reply: Buffer): CpuState {
  const told =
    reply.length > MODE_AT &&
    reply[KIND_AT] === USER_DATA &&
    reply.readUInt16BE(ERROR_AT) === 0 &&
    reply[CODE_AT] === OK &&
    reply.readUInt16BE(LIST_ID_AT) === LIST_ID;
  if (!told) return { kind: "refused" };
  // The upper four bits hold the mode before this one.
  const mode = HALTED_MODES[reply.readUInt8(MODE_AT) & 0x0f];
  return { kind: "told", halted: mode && `its CPU ${mode}` };
}
