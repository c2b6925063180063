import { isDeepStrictEqual } from "node:util";
import pMap from "p-map";
import { siteOf } from "../../shared/model/point.ts";
import type { ProcessorStatus } from "../../shared/model/status.ts";
import { counted } from "../../shared/text/words.ts";
import type { Member } from "../storage/collection.ts";
import { builtInAlerts, processorLags } from "./built-in.ts";
import type { ChannelHealth } from "./channel-health.ts";
import { findChannelTroubles } from "./channel-troubles.ts";
import { DeadSensors } from "./dead-sensors.ts";
import type { Dispatcher, Setting } from "./dispatcher.ts";
import { chooseLastResort } from "./last-resort.ts";
import { resolve, dismiss, raise, type Cause, type Tracked } from "./lifecycle.ts";
import type { Lookback } from "./lookback.ts";
import { findSenderScopes } from "./sender-scopes.ts";
import { subjectOf } from "./store.ts";

/** A processor that has just taken over needs a moment to publish a status of its own. */
const CONFIRM_MS = 3000;
const REWORD_MS = 60_000;
const MAX_TAGS_NAMED = 10;
const MAX_TAGS_KEPT = 200;
/** The alert of a sender with more machines is about its whole site. */
const MAX_MACHINES = 1000;

interface Trouble extends Pick<Cause, "site" | "equipmentId" | "sourceId" | "machines" | "channel"> {
  kind: string;
  message: string;
  /** The derived signal, agent or outlet that it is about. */
  name?: string;
  /** The dead signals. One more is news. */
  tags?: string[];
  /** Who is told when no route says; by default, whomever the site's rules notify. */
  channels?: Iterable<string> | undefined;
}

/** What is wrong in another part of the server. `name` tells apart those of one kind and site. */
export type FindTroubles = () => Promise<
  { kind: string; site: string | null; name: string; message: string }[]
>;

/** Opens and clears the alerts about the monitoring itself, which follow the status and not transitions. */
export class BuiltInAlerts {
  private readonly dispatcher: Dispatcher;
  private readonly lookback: Lookback;
  private readonly findTroubles: FindTroubles;
  private readonly sensors = new DeadSensors();
  private firstSeen = new Map<string, number>();

  constructor(
    dispatcher: Dispatcher,
    lookback: Lookback,
    findTroubles: FindTroubles = () => Promise.resolve([]),
  ) {
    this.findTroubles = findTroubles;
    this.dispatcher = dispatcher;
    this.lookback = lookback;
  }

  async follow(
    status: ProcessorStatus,
    live: readonly Member<Tracked>[],
    setting: Setting,
    healths: readonly ChannelHealth[],
  ): Promise<void> {
    const now = Date.now();
    const standing = new Map(
      live
        .filter(({ value: { alert } }) => alert.builtIn !== null && alert.clearedAt === null)
        .map(({ id, value }) => [id, value]),
    );
    const withChannels = findChannelTroubles(
      healths,
      live.map(({ value }) => value),
      setting.channels,
      now,
    );
    const found = [
      ...findMonitoringTroubles(status, now, await this.lookback.findStart(status, now)),
      ...this.findDeadSensors(status, now, standing),
      ...withChannels.map((one): Trouble => ({ ...one, equipmentId: null })),
      ...(await this.findTroubles()).map((one): Trouble => ({ ...one, equipmentId: null })),
    ];
    const troubles = new Map(found.map((one) => [subjectFor(one), one]));
    const failing = new Set(healths.flatMap((health) => (health.failing ? [health.channel] : [])));
    const withLastResort = (tracked: Tracked, { channels = [] }: Trouble) => ({
      ...tracked,
      notify: chooseLastResort(tracked.alert, channels, status, setting, failing),
    });
    this.firstSeen = new Map(
      Array.from(troubles.keys(), (subject) => [subject, this.firstSeen.get(subject) ?? now]),
    );

    await pMap(
      troubles,
      async ([subject, trouble]) => {
        const known = standing.get(subject);
        const isNews = trouble.tags?.some((tag) => !names(known, tag)) ?? false;
        if (known?.alert.uncovered && withLastResort(known, trouble).notify.length > 0)
          await this.dispatcher.change(
            subject,
            setting,
            (tracked) => tracked && { tracked: withLastResort(tracked, trouble) },
          );
        if (known && !isNews) return this.reword(subject, known, trouble, setting);
        if (now - (this.firstSeen.get(subject) ?? now) < CONFIRM_MS) return;
        await this.dispatcher.change(subject, setting, (tracked) => {
          const step = raise(
            subject,
            tracked,
            builtInCause(trouble, Math.max(now, (tracked?.lastAt ?? 0) + 1)),
            now,
          );
          return step && { ...step, tracked: withLastResort(step.tracked, trouble) };
        });
      },
      { concurrency: 16 },
    );

    // An outdated status proves nothing mended.
    if (processorLags(status, now)) return;
    const unheard = [...troubles.values()].filter(
      ({ kind }) => kind === "sender-offline" || kind === "sender-behind",
    );
    const unknowable = new Set(unheard.map((one) => subjectFor({ ...one, kind: "plc-unreachable" })));
    for (const [subject, { lastAt }] of standing) {
      const end = { at: Math.max(now, lastAt + 1), reason: "it is mended" };
      if (!troubles.has(subject) && !unknowable.has(subject))
        await this.dispatcher.change(subject, setting, (tracked) => resolve(tracked, "cleared", end, now));
    }

    // Or senders that come and go would pile up alarms that wait for somebody for ever.
    const senders = new Set(status.senders.map(({ sourceId }) => sourceId));
    for (const { id, value } of live) {
      const { sourceId, clearedAt, acknowledged } = value.alert;
      if (sourceId === undefined || senders.has(sourceId)) continue;
      if (clearedAt !== null && acknowledged === null)
        await this.dispatcher.change(id, setting, (tracked) => dismiss(tracked, now));
    }
  }

  /** A message tells an age, and names the tags that are still dead. A sender's machines may be learnt late. */
  private async reword(subject: string, known: Tracked, trouble: Trouble, setting: Setting): Promise<void> {
    const now = Date.now();
    const { message, values, equipmentId, machines } = builtInCause(trouble, now);
    const moved = machines !== undefined && !isDeepStrictEqual(machines, known.alert.machines);
    if (!moved && (known.alert.message === message || now - known.touchedAt < REWORD_MS)) return;
    const facts = { message, values, ...(moved && { equipmentId, machines }) };
    await this.dispatcher.change(
      subject,
      setting,
      (tracked) =>
        tracked && { tracked: { ...tracked, touchedAt: now, alert: { ...tracked.alert, ...facts } } },
    );
  }

  private findDeadSensors(
    status: ProcessorStatus,
    now: number,
    standing: ReadonlyMap<string, Tracked>,
  ): Trouble[] {
    const isKnown = (site: string, equipmentId: string, tag: string) =>
      names(standing.get(subjectOf("dead-sensor", site, equipmentId)), tag);
    return this.sensors.look(status, now, isKnown).map(({ site, equipmentId, tags, channels }) => {
      const more =
        tags.size > MAX_TAGS_NAMED ? ` and ${counted(tags.size - MAX_TAGS_NAMED, "more tag")}` : "";
      const named = [...tags].slice(0, MAX_TAGS_NAMED).join(", ") + more;
      const message = `No good value of ${named} for five minutes or more. Check the sensor, and its address in the agent's file.`;
      return {
        kind: "dead-sensor",
        site,
        equipmentId,
        message,
        channels,
        tags: [...tags].slice(0, MAX_TAGS_KEPT),
      };
    });
  }
}

/** The troubles of the processor and of the senders, the latter with their machines. */
function findMonitoringTroubles(status: ProcessorStatus, now: number, lossesSince: number): Trouble[] {
  const found = builtInAlerts(status, now, lossesSince);
  const scopes = findSenderScopes(status, new Set(found.flatMap(({ sourceId }) => sourceId ?? [])));
  return found.map(({ kind, sourceId, message }) => {
    if (sourceId === null) return { kind, message, site: null, equipmentId: null };
    // A spool holds the points of all its agent's senders.
    const scope = kind === "spool-drops" ? undefined : scopes.get(sourceId);
    const machines = scope && scope.machines.size <= MAX_MACHINES ? [...scope.machines].sort() : [];
    return {
      ...{ kind, message, sourceId, site: siteOf(sourceId), channels: scope?.channels },
      equipmentId: machines.length === 1 ? (machines[0] ?? null) : null,
      machines: machines.length > 0 ? machines : undefined,
    };
  });
}

const subjectFor = ({ kind, site, sourceId, channel, name, equipmentId }: Trouble) =>
  subjectOf(kind, site, sourceId ?? channel ?? name ?? equipmentId);

const names = (tracked: Tracked | undefined, tag: string) =>
  tracked?.alert.values.some((one) => one.tag === tag) ?? false;

function builtInCause(
  { kind, site, equipmentId, sourceId, machines, channel, name, message, tags }: Trouble,
  at: number,
): Cause {
  const words = kind.replaceAll("-", " ").replace("plc", "PLC");
  const title = words.charAt(0).toUpperCase() + words.slice(1);
  return {
    ...{
      kind: "alarm",
      builtIn: kind,
      site,
      equipmentId,
      ruleId: null,
      sourceId,
      machines,
      channel,
      message,
      at,
    },
    title: [title, sourceId ?? channel ?? name ?? []].flat().join(": "),
    ...{
      state: "WARNING",
      severity: "warning",
      group: tags ? subjectOf(...tags) : null,
      reason: "linewatch checks this itself",
    },
    values: (tags ?? []).map((tag) => ({ equipmentId: equipmentId ?? "", tag, value: null })),
    ...{ context: {}, transitionId: null, notify: [], backlog: false },
  };
}
