import { rmSync, statfsSync, statSync, writeFileSync } from "node:fs";
import path from "node:path";

/** A file that holds room on the disk. Even a delete needs room, so a full disk could not drain without it. */
export class Reserve {
  readonly bytes: number;
  private readonly dir: string;
  private readonly file: string;

  constructor(dir: string, bytes: number) {
    this.dir = dir;
    this.bytes = bytes;
    this.file = path.join(dir, "reserve");
  }

  /** Takes the room if the disk has plenty, and says whether it is held. */
  hold(): boolean {
    try {
      if (statSync(this.file, { throwIfNoEntry: false })?.size === this.bytes) return true;
      const { bavail, bsize } = statfsSync(this.dir);
      if (bavail * bsize < 3 * this.bytes) return false;
      writeFileSync(this.file, Buffer.alloc(this.bytes), { mode: 0o600 });
      return true;
    } catch {
      this.release();
      return false;
    }
  }

  release(): void {
    rmSync(this.file, { force: true });
  }
}
