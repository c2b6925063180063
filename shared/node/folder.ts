import { chmodSync, mkdirSync, readdirSync, renameSync, statSync, writeFileSync } from "node:fs";
import path from "node:path";
import { errorCode } from "./errors.ts";

/** `mkdirSync` with `recursive` spins for ever where the system answers "no such file" for a new folder, as /proc does. */
export function makeFolder(dir: string, mode = 0o700): void {
  const found = statSync(dir, { throwIfNoEntry: false });
  if (found?.isDirectory()) return;
  if (found) throw new Error(`${dir} is a file, not a folder`);
  makeFolder(path.dirname(path.resolve(dir)), mode);
  mkdirSync(dir, { mode });
}

/** Whole or not at all, also if the power fails. */
export function replaceFile(file: string, content: string | Buffer, mode?: number): void {
  const draft = path.join(path.dirname(file), `.${path.basename(file)}.draft`);
  writeFileSync(draft, content, { mode, flush: true });
  renameSync(draft, file);
}

/** The size of a file, or of all that is in a folder. What goes meanwhile counts as nothing. */
export function measureBytes(entry: string): number {
  try {
    const found = statSync(entry);
    if (!found.isDirectory()) return found.size;
    return readdirSync(entry).reduce((bytes, name) => bytes + measureBytes(path.join(entry, name)), 0);
  } catch (error) {
    if (errorCode(error) === "ENOENT") return 0;
    throw error;
  }
}

const STICKY = 0o1000;

/**
 * Closes linewatch's entries in a folder to other users: those with these names, and SQLite's journals of them.
 * The folder itself is closed too, unless others use it, as they do /tmp or a home folder.
 */
export function makePrivate(dir: string, names: readonly string[]): void {
  const entries = readdirSync(dir).filter((entry) => entry !== "lost+found");
  const own = entries.filter((entry) => names.some((name) => isNamed(entry, name)));
  for (const entry of own) closeToOthers(path.join(dir, entry));
  if (own.length === entries.length && !(statSync(dir).mode & STICKY)) closeToOthers(dir);
}

function isNamed(entry: string, name: string): boolean {
  return entry.replace(/-(?:wal|shm|journal)$/, "") === name;
}

function closeToOthers(file: string): void {
  try {
    const { mode } = statSync(file);
    if (mode & 0o077) chmodSync(file, mode & 0o7700);
  } catch (error) {
    // A volume that another user owns, or a file system without modes. What is made in the first is still private.
    if (!["EPERM", "ENOTSUP", "ENOSYS", "EROFS", "ENOENT"].includes(errorCode(error) ?? "")) throw error;
  }
}
