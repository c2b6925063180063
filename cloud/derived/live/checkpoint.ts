import { promisify } from "node:util";
import { gunzip, gzip } from "node:zlib";
import type { EventTimeSnapshot } from "../../core/time/event-time.ts";
import type { Progress } from "../../ingest/follow.ts";
import type { Files } from "../../storage/backend.ts";
import type { Placement } from "../placement.ts";
import type { SavedOutbox } from "./outbox.ts";

/** All that a runner knows, at one place in the stream. */
export interface Checkpoint {
  version: 1;
  progress: Progress;
  time: EventTimeSnapshot;
  trackVersion: number;
  jobs: [placement: Placement, saved: unknown][];
  outboxes: [sourceId: string, saved: SavedOutbox][];
}

const FOLDER = "derived";
const nameFile = (share: number) => `${FOLDER}/${share}.json.gz`;

export class Checkpoints {
  private readonly files: Files;

  constructor(files: Files) {
    this.files = files;
  }

  /** The shares that have one. */
  async list(): Promise<number[]> {
    return (await this.files.list(FOLDER)).map((name) => Number(/(\d+)\.json\.gz$/.exec(name)?.[1]));
  }

  async read(share: number): Promise<Checkpoint | undefined> {
    const bytes = await this.files.get(nameFile(share));
    return bytes && (JSON.parse((await promisify(gunzip)(bytes)).toString()) as Checkpoint);
  }

  /** `json` is a `Checkpoint`. */
  async write(share: number, json: string): Promise<void> {
    await this.files.put(nameFile(share), await promisify(gzip)(json, { level: 1 }));
  }

  delete(share: number): Promise<void> {
    return this.files.delete(nameFile(share));
  }
}
