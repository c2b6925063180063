import { rmSync, statSync } from "node:fs";
import path from "node:path";
import { errorMessage, PlainError } from "../../shared/node/errors.ts";
import { makeFolder, replaceFile } from "../../shared/node/folder.ts";

/** Replaces a file whole or not at all. `null` removes it. */
export function writeFile(file: string, text: string | Buffer | null): void {
  try {
    if (text === null) {
      rmSync(file);
      return;
    }
    makeFolder(path.dirname(file), 0o777);
    replaceFile(file, text, statSync(file, { throwIfNoEntry: false })?.mode);
  } catch (error) {
    throw new PlainError(`Cannot write ${file}: ${errorMessage(error)}.`);
  }
}
