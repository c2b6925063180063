import { isUtf8 } from "node:buffer";
import { legacyHookDecode } from "@exodus/bytes/encoding-lite.js";

export function isGzip([a, b]: Buffer): boolean {
  return a === 0x1f && b === 0x8b;
}

/** Decodes text as it was saved: UTF-8, UTF-16 with its byte order mark, or Windows-1252, which Excel writes. */
export function decodeText(bytes: Buffer): string {
  return legacyHookDecode(bytes, isUtf8(bytes) ? "utf-8" : "windows-1252");
}

/** The lines of some bytes, each with its end. */
export function* splitLines(bytes: Buffer): Generator<Buffer> {
  for (let start = 0, end; start < bytes.length; start = end) {
    end = bytes.indexOf(0x0a, start) + 1 || bytes.length;
    yield bytes.subarray(start, end);
  }
}

/** The look-behind keeps a long run of CRs from being searched once for each of them. */
export function withPlainLineEnds(text: string): string {
  return text.includes("\r") ? text.replace(/(?<!\r)\r+\n|\r/g, "\n") : text;
}
