import { machinesOf, type Site } from "../../shared/equipment.ts";
import { remembered } from "../../shared/remembered.ts";
import { compareText } from "../../shared/state.ts";
import type { ProcessorStatus } from "../../shared/status.ts";
import { keyOf } from "../backends/collection.ts";
import type { Source } from "../history/state-block.ts";

export interface Filters {
  site?: string | undefined;
  line?: string | undefined;
  equipmentId?: string | undefined;
  ruleId?: string | undefined;
}

/** A machine that is asked about, and the rules that count for it. */
export interface Machine {
  site: string | null;
  equipmentId: string;
  knownUntil: number;
  sources: Source[];
}

interface Located {
  site: string | null;
  equipmentId: string | null;
}

/** The machines that a caller may see and has asked for. */
export class Scope {
  private readonly filters: Filters;
  private readonly sees: (site: string | null) => boolean;
  private readonly status: ProcessorStatus | undefined;
  private readonly places = new Map<string, { line: string | undefined; order: number }>();
  private readonly sitesOf = new Map<string, Set<string>>();

  constructor(
    filters: Filters,
    sees: (site: string | null) => boolean,
    sites: readonly Site[],
    status: ProcessorStatus | undefined,
  ) {
    this.filters = filters;
    this.sees = sees;
    this.status = status;
    for (const site of sites) {
      for (const { machine, line } of machinesOf(site)) {
        this.places.set(keyOf(site.id, machine.id), { line: line?.id, order: this.places.size });
        this.note(site.id, machine.id);
      }
    }
    for (const { site, readings } of status?.values ?? [])
      for (const { equipmentId } of readings) this.note(site, equipmentId);
  }

  includes(located: Located): boolean {
    const { site, line, equipmentId } = this.filters;
    if (!this.sees(located.site) || (equipmentId !== undefined && equipmentId !== located.equipmentId))
      return false;
    const at = this.siteOf(located);
    if (site !== undefined && site !== at) return false;
    return line === undefined || this.places.get(keyOf(at, located.equipmentId))?.line === line;
  }

  /** In the order of their lines, then by name. `to` is not after now. */
  machines(sources: readonly Source[], to: number): Machine[] {
    const { ruleId } = this.filters;
    const machines = new Map<string, Machine>();
    for (const source of sources) {
      if ((ruleId !== undefined && ruleId !== source.ruleId) || !this.includes(source)) continue;
      const [site, { equipmentId }] = [this.siteOf(source), source];
      const make = () => ({ site, equipmentId, knownUntil: this.knownUntil(site, to), sources: [] });
      remembered(machines, keyOf(site, equipmentId), make).sources.push(source);
    }
    const orderOf = (key: string) => this.places.get(key)?.order ?? this.places.size;
    return [...machines]
      .sort(([a], [b]) => orderOf(a) - orderOf(b) || compareText(a, b))
      .map(([, machine]) => machine);
  }

  knownUntil(site: string | null, to: number): number {
    const watermark = this.status?.watermarks.find((one) => one.site === site)?.watermark;
    return Math.max(0, Math.min(to, watermark ?? to));
  }

  /** As on the live page, a rule without a site joins the machine of its id if just one site has such a machine. */
  private siteOf({ site, equipmentId }: Located): string | null {
    if (site !== null || equipmentId === null) return site;
    const [only = null, another] = this.sitesOf.get(equipmentId) ?? [];
    return another === undefined ? only : null;
  }

  private note(site: string, equipmentId: string): void {
    remembered(this.sitesOf, equipmentId, () => new Set<string>()).add(site);
  }
}
