import { MAX_NAME_LENGTH } from "../../../shared/model/point.ts";
import { remembered } from "../../../shared/util/remembered.ts";
import type { TagReading } from "../driver.ts";
import type { SourceTag } from "../source-fields.ts";
import { ALL_METRICS, type SparkplugSource } from "./config.ts";
import {
  decodePayload,
  findProperty,
  isPlainType,
  readMetric,
  type Metric,
  type Payload,
} from "./payload.ts";

const SEQUENCE_NUMBERS = 256;
/** A node that has not answered a request for a rebirth is asked again after this long, and then ever less often. */
const REBIRTH_MS = { first: 2000, most: 60_000 };
const MAX_TEMPLATE_DEPTH = 8;
const BAD = { value: null, quality: "Bad" } as const;
const NO_TAG = /^(bdSeq$|(Node|Device) Control\/)/;

interface Tag {
  key: string;
  type: number;
  found: SourceTag;
}

/** A device, or a node with its own metrics. */
interface Device {
  equipmentId: string;
  isBorn: boolean;
  tags: Map<string, Tag>;
  /** Names by alias. */
  aliases: Map<string, string>;
}

interface Node {
  /** `group/node` */
  id: string;
  /** The node's own metrics are under "". */
  devices: Map<string, Device>;
  birthNumber: string | undefined;
  nextSequence: number | undefined;
  /** Something is missing, which only a rebirth makes good. */
  doubt: { askAt: number; waitMs: number; isAsked: boolean } | undefined;
  askedAt: number;
}

export interface HostOutput {
  add(reading: TagReading): void;
  askForRebirth(nodeId: string): void;
}

/** What a Sparkplug host knows of its nodes. It has no I/O and no clock. */
export class Host {
  private readonly source: SparkplugSource;
  private readonly nodes = new Map<string, Node>();
  /** The devices that have made tags under each machine's name. */
  private readonly claims = new Map<string, Set<Device>>();
  /** Until when each node that was just born has time to name its devices again. */
  private readonly reborn = new Map<Node, number>();
  private tagCount = 0;
  private deviceCount = 0;
  private output: HostOutput | undefined;

  constructor(source: SparkplugSource) {
    this.source = source;
  }

  nodeIds(): string[] {
    return [...this.nodes.keys()];
  }

  /** A new connection has missed what was said before it, and a node whose values stay the same says nothing. */
  begin(output: HostOutput, knownNodes: readonly string[], now: number): void {
    this.output = output;
    for (const id of knownNodes) this.findNode(id);
    for (const node of this.nodes.values()) {
      for (const device of node.devices.values()) device.isBorn = false;
      Object.assign(node, {
        birthNumber: undefined,
        nextSequence: undefined,
        doubt: undefined,
        askedAt: -Infinity,
      });
      this.doubt(node, now);
    }
  }

  take(topic: string, bytes: Buffer, now: number): void {
    const [, group = "", kind = "", name = "", deviceId = ""] = topic.split("/");
    if (!/^[ND](BIRTH|DATA|DEATH)$/.test(kind) || kind.startsWith("D") === (deviceId === "")) return;
    const node = this.findNode(`${group}/${name}`);
    const device = node && this.findDevice(node, deviceId);
    if (!node || !device) return;
    let payload: Payload;
    try {
      payload = decodePayload(bytes);
    } catch {
      this.turnBad(device, "a message of its node is no Sparkplug B");
      this.doubt(node, now);
      return;
    }
    const birthNumber = payload.metrics?.find((metric) => metric.name === "bdSeq");
    const number = birthNumber && String(birthNumber.long ?? birthNumber.int);
    if (kind === "NDEATH") {
      // The will of an earlier connection may come after the next one's birth.
      if (number === undefined || (node.birthNumber ?? number) === number)
        this.bury(node, "its node is offline");
      return;
    }
    if (kind === "NBIRTH") {
      Object.assign(node, { birthNumber: number, nextSequence: undefined, doubt: undefined });
      for (const other of node.devices.values()) other.isBorn = false;
      this.reborn.set(node, now + REBIRTH_MS.first);
    }
    if (payload.seq !== undefined) {
      if ((node.nextSequence ?? Number(payload.seq)) !== Number(payload.seq)) this.doubt(node, now);
      node.nextSequence = (Number(payload.seq) + 1) % SEQUENCE_NUMBERS;
    }
    if (kind === "DDEATH") {
      device.isBorn = false;
      this.turnBad(device, "its device is offline");
    } else if (kind.endsWith("BIRTH")) this.takeBirth(node, device, payload, now);
    else if (!device.isBorn || !this.takeData(device, payload)) this.doubt(node, now);
  }

  /** To be called several times a second. */
  tick(now: number): void {
    for (const [node, until] of this.reborn) {
      if (now < until) continue;
      this.reborn.delete(node);
      for (const device of node.devices.values())
        if (!device.isBorn) this.turnBad(device, "its device is offline");
    }
    for (const node of this.nodes.values()) {
      const { doubt } = node;
      if (!doubt || now < doubt.askAt) continue;
      if (doubt.isAsked && doubt.waitMs === REBIRTH_MS.first)
        for (const device of node.devices.values())
          this.turnBad(device, "messages of its node were lost, and no new birth has come");
      if (this.source.rebirth) this.output?.askForRebirth(node.id);
      const waitMs = doubt.isAsked ? Math.min(2 * doubt.waitMs, REBIRTH_MS.most) : doubt.waitMs;
      Object.assign(node, { doubt: { askAt: now + waitMs, waitMs, isAsked: true }, askedAt: now });
    }
  }

  private doubt(node: Node, now: number): void {
    const askAt = Math.max(now, node.askedAt + REBIRTH_MS.first);
    node.doubt ??= { askAt, waitMs: REBIRTH_MS.first, isAsked: false };
  }

  private bury(node: Node, problem: string): void {
    Object.assign(node, { nextSequence: undefined, doubt: undefined });
    for (const device of node.devices.values()) {
      device.isBorn = false;
      this.turnBad(device, problem);
    }
  }

  private takeBirth(node: Node, device: Device, payload: Payload, now: number): void {
    if (node.devices.get("")?.isBorn !== true && device !== node.devices.get("")) this.doubt(node, now);
    device.isBorn = true;
    device.aliases.clear();
    for (const { name, alias } of payload.metrics ?? [])
      if (name !== undefined && alias !== undefined) device.aliases.set(alias, name);
    const named = new Set<string>();
    for (const [name, metric] of flatten(payload.metrics, device.aliases)) {
      if (name === undefined || NO_TAG.test(name) || !isPlainType(metric.type ?? 0)) continue;
      const tag = device.tags.get(name) ?? this.addTag(device, name, metric);
      if (tag) tag.type = metric.type ?? 0;
      named.add(name);
    }
    for (const [name, tag] of device.tags)
      if (!named.has(name)) this.report(tag, "its latest birth lacks it");
    this.takeData(device, payload);
  }

  /** Says whether every metric was named in the birth. */
  private takeData(device: Device, payload: Payload): boolean {
    const rivals = this.claims.get(device.equipmentId) ?? new Set();
    if (
      rivals.size > 1 &&
      device.tags.size > 0 &&
      [...rivals].some((other) => other !== device && other.isBorn)
    ) {
      for (const rival of rivals)
        this.turnBad(rival, `two devices have this machine's name; set machine: "{group}-{node}-{device}"`);
      return true;
    }
    let isKnown = true;
    for (const [name, metric] of flatten(payload.metrics, device.aliases)) {
      const tag = name === undefined ? undefined : device.tags.get(name);
      isKnown &&= name !== undefined;
      if (!tag) continue;
      const timestamp = Number(metric.timestamp ?? payload.timestamp) || undefined;
      if (metric.isHistorical && timestamp === undefined) continue;
      const read = readMetric(metric, tag.type);
      const result = "value" in read ? { ...read, quality: "Ok" as const } : { ...read, ...BAD };
      this.output?.add({ tag: tag.key, found: tag.found, timestamp, isPast: metric.isHistorical, ...result });
    }
    return isKnown;
  }

  private addTag(device: Device, name: string, metric: Metric): Tag | undefined {
    const { equipmentId } = device;
    if (!this.hasRoom(this.tagCount, "tags") || Math.max(name.length, equipmentId.length) > MAX_NAME_LENGTH)
      return undefined;
    const unit = findProperty(metric, "engUnit")?.text?.slice(0, MAX_NAME_LENGTH);
    const signal = { equipmentId, tag: name.replace(/^\$/, "_") };
    const key = `${equipmentId}: ${signal.tag}`;
    const tag = { key, type: 0, found: { signal, unit: unit === "" ? undefined : unit } };
    device.tags.set(name, tag);
    remembered(this.claims, equipmentId, () => new Set()).add(device);
    this.tagCount += 1;
    return tag;
  }

  private findNode(id: string): Node | undefined {
    if (!this.nodes.has(id) && !this.hasRoom(this.nodes.size, "nodes")) return undefined;
    return remembered(this.nodes, id, () => ({
      ...{ id, devices: new Map(), askedAt: -Infinity },
      ...{ birthNumber: undefined, nextSequence: undefined, doubt: undefined },
    }));
  }

  private findDevice({ id, devices }: Node, deviceId: string): Device | undefined {
    if (!devices.has(deviceId) && !this.hasRoom(this.deviceCount, "devices")) return undefined;
    return remembered(devices, deviceId, () => {
      const [group = "", node = ""] = id.split("/");
      const names: Record<string, string> = { group, node, device: deviceId || node };
      const equipmentId = this.source.machine.replace(/\{(\w+)\}/g, (_, name: string) => names[name] ?? "");
      this.deviceCount += 1;
      return { equipmentId, isBorn: false, tags: new Map(), aliases: new Map() };
    });
  }

  private hasRoom(count: number, what: string): boolean {
    const { maxTags } = this.source;
    if (count < maxTags) return true;
    const problem = `there are more than the limit of ${maxTags} ${what}, and the rest are left out; name some nodes, or raise maxTags`;
    this.output?.add({ tag: ALL_METRICS, ...BAD, problem });
    return false;
  }

  private turnBad({ tags }: Device, problem: string): void {
    for (const tag of tags.values()) this.report(tag, problem);
  }

  private report({ key, found }: Tag, problem: string): void {
    this.output?.add({ tag: key, found, ...BAD, problem });
  }
}

/** A template's members count as metrics, under its name. One whose alias is unknown has no name. */
function flatten(
  metrics: readonly Metric[] = [],
  aliases: ReadonlyMap<string, string>,
  outer: string[] = [],
): [string | undefined, Metric][] {
  return metrics.flatMap((metric): [string | undefined, Metric][] => {
    const name = metric.name?.length ? metric.name : aliases.get(metric.alias ?? "");
    if (name === undefined) return [[name, metric]];
    const { template, timestamp, isHistorical } = metric;
    if (!template) return [[[...outer, name].join("/"), metric]];
    if (template.isDefinition || outer.length >= MAX_TEMPLATE_DEPTH) return [];
    const members = template.metrics?.map((member) => ({ timestamp, isHistorical, ...member }));
    return flatten(members, new Map(), [...outer, name]);
  });
}
