import { errorMessage } from "../../../shared/node/errors.ts";
import type { Log } from "../../../shared/node/log.ts";
import { Backoff, Wakeup } from "../../../shared/node/waiting.ts";
import type { AlertStore } from "../../alerts/store.ts";
import { listLive, type Production } from "../../production/production.ts";
import type { Backend } from "../../storage/backend.ts";
import { Collection, keyOf } from "../../storage/collection.ts";
import { liveMachines } from "../api/machines.ts";
import type { ServerConfig } from "../config.ts";
import { Messages } from "./messages.ts";
import { formatLevels, type Connect, type Content, type OutletMessage } from "./outlet.ts";
import { OutletQueue } from "./queue.ts";
import type { OutletSettings } from "./types.ts";

const POLL_MS = 1000;
const PRODUCTION_MS = 10_000;

export interface OutletParts {
  backend: Backend;
  alerts: AlertStore;
  production: Production;
  config: Pick<ServerConfig, "outlets" | "dir">;
  log: Log;
}

/** Where an outlet has retained something, so that it can be cleared when its machine is gone. */
export function openRetained(
  records: Backend["records"],
  id: string,
): Collection<Omit<OutletMessage, "body">> {
  return new Collection(records, `outlet-retained/${keyOf(id)}`);
}

type Publish = (messages: OutletMessage[]) => Promise<void>;

/** Carries all that one outlet wants to its broker. Its place moves on only once the broker has acknowledged. */
export class Publisher {
  readonly id: string;
  readonly queue: OutletQueue;
  readonly wakeup = new Wakeup();
  failing: { since: number; cause: string } | undefined;
  /** When it last found that transitions had left the log unsent. */
  overtakenAt = -Infinity;
  readonly settings: OutletSettings;
  private readonly parts: OutletParts;
  /** Each outlet's place in the transition log. */
  private readonly cursors: Collection<number>;
  private readonly retained: ReturnType<typeof openRetained>;

  constructor(id: string, settings: OutletSettings, parts: OutletParts) {
    const { records } = parts.backend;
    this.id = id;
    this.settings = settings;
    this.parts = parts;
    this.queue = new OutletQueue(records, id);
    this.cursors = new Collection(records, "outlet-cursors");
    this.retained = openRetained(records, id);
  }

  wants(content: Content, site?: string | null): boolean {
    const { include, sites } = this.settings;
    return include.includes(content) && (site === undefined || (sites?.some((one) => one === site) ?? true));
  }

  async run(connect: Connect, abort: AbortSignal): Promise<void> {
    const { transitions } = this.parts.backend;
    const backoff = new Backoff(`publish to the outlet ${this.id}`, this.parts.log);
    const unwatch = transitions.watch(() => this.wakeup.notify());
    await backoff.repeat(async () => {
      try {
        // Before the broker is tried, so that a new outlet misses nothing while that is down.
        let position = (await this.cursors.get(keyOf(this.id)))?.value;
        if (position === undefined) await this.savePosition((position = (await transitions.span()).through));
        await this.serve(connect, position, () => backoff.succeeded(), abort);
      } catch (error) {
        this.failing = { since: this.failing?.since ?? Date.now(), cause: errorMessage(error) };
        throw error;
      }
    }, abort);
    unwatch();
  }

  private async serve(
    connect: Connect,
    from: number,
    onSuccess: () => void,
    abort: AbortSignal,
  ): Promise<void> {
    const link = await connect();
    // `Promise.race` with a promise that lives for months would keep every one of its callbacks.
    const connection: { fault?: Error; interrupt?: (error: Error) => void } = {};
    link.lost.catch((error: unknown) => {
      connection.fault = error instanceof Error ? error : new Error(String(error));
      connection.interrupt?.(connection.fault);
      this.wakeup.notify();
    });
    const publish: Publish = async (messages) => {
      if (connection.fault) throw connection.fault;
      if (messages.length === 0) return;
      await new Promise((resolve, reject) => {
        connection.interrupt = reject;
        link.publish(messages).then(resolve, reject);
      });
    };
    try {
      // A broker that has restarted may have lost what it retained, so each connection sends all of that anew.
      const sent = new Map<string, OutletMessage>(
        (await this.retained.all()).map(({ id, value }) => [id, { ...value, body: null }]),
      );
      let position = from;
      const due = { states: -Infinity, production: -Infinity };
      while (!abort.aborted) {
        const [before, now] = [position, performance.now()];
        position = await this.sendTransitions(position, publish);
        for (const [content, intervalMs] of [
          ["states", POLL_MS],
          ["production", PRODUCTION_MS],
        ] as const) {
          if (now < due[content]) continue;
          await this.sendRetained(content, sent, publish);
          due[content] = now + intervalMs;
        }
        const hadQueued = await this.queue.take(publish);
        this.failing = undefined;
        onSuccess();
        await this.wakeup.wait(hadQueued || position > before ? 0 : POLL_MS, abort);
      }
    } finally {
      await link.close();
    }
  }

  private async sendTransitions(position: number, publish: Publish): Promise<number> {
    const { backend, production } = this.parts;
    const { entries, more } = await backend.transitions.read(position);
    if (more && position < (await backend.transitions.span()).after) this.overtakenAt = Date.now();
    const messages = new Messages(await production.listSites());
    await publish(
      entries.flatMap(({ transition }) =>
        this.wants("transitions", transition.site) ? messages.transition(transition) : [],
      ),
    );
    const next = entries.at(-1)?.position ?? position;
    if (next > position) await this.savePosition(next);
    return next;
  }

  private savePosition(position: number): Promise<void> {
    return this.cursors.put([{ id: keyOf(this.id), value: position }]);
  }

  private async sendRetained(
    content: "states" | "production",
    sent: Map<string, OutletMessage>,
    publish: Publish,
  ) {
    const current = this.wants(content) ? await this.listRetained(content) : [];
    if (!current) return;
    const byTopic = new Map(current.map((message) => [keyOf(formatLevels(message.path)), message]));
    const changed = [...byTopic].filter(([id, { body }]) => sent.get(id)?.body !== body);
    const gone = [...sent].filter(([id, message]) => message.content === content && !byTopic.has(id));
    const fresh = changed.filter(([id]) => !sent.has(id));
    if (fresh.length > 0)
      await this.retained.put(fresh.map(([id, message]) => ({ id, value: { ...message, body: undefined } })));
    await publish([
      ...gone.map(([, message]) => ({ ...message, body: null })),
      ...changed.map(([, message]) => message),
    ]);
    if (gone.length > 0) await this.retained.delete(gone.map(([id]) => id));
    for (const [id] of gone) sent.delete(id);
    for (const [id, message] of changed) sent.set(id, message);
  }

  /** `undefined` until the processor has said how things stand. */
  private async listRetained(content: "states" | "production"): Promise<OutletMessage[] | undefined> {
    const { backend, production } = this.parts;
    const [messages, now] = [new Messages(await production.listSites()), Date.now()];
    if (content === "production") {
      const { lines } = await listLive(await production.findLines((site) => this.wants(content, site)), now);
      return lines.map((line) => messages.runningShift(line));
    }
    const status = await backend.status.latest();
    const reader = { name: this.id, role: "viewer", sites: this.settings.sites ?? null } as const;
    return (
      status &&
      liveMachines(status, reader, now).flatMap((machine) =>
        machine.rules.length > 0 ? messages.state(machine) : [],
      )
    );
  }
}
