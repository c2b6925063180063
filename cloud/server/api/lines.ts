import type { Equipment, Site } from "../../../shared/model/equipment.ts";
import type { LineMachine, LiveSite } from "../../../shared/api/lines.ts";
import { remembered } from "../../../shared/util/remembered.ts";
import { unpackEvidence, type EvidenceTables } from "../../../shared/codec/packed-evidence.ts";
import type { LiveMachine } from "./machines.ts";

const MAX_GAUGES = 4;
const PLACED = new WeakMap<readonly LiveMachine[], LiveSite[]>();

/** When a machine entered its state. */
type Since = (machine: LiveMachine) => number | null;

/** Puts the machines where the registry has them. Those that only one of the two knows are there too. */
export function sitesOf(
  live: readonly LiveMachine[],
  registry: readonly Site[],
  since: Since,
  tables: EvidenceTables,
): LiveSite[] {
  let sites = PLACED.get(live);
  if (!sites) PLACED.set(live, (sites = place(live, registry, since, tables)));
  return sites;
}

function place(
  live: readonly LiveMachine[],
  registry: readonly Site[],
  since: Since,
  tables: EvidenceTables,
): LiveSite[] {
  const documents = new Map<string | null, Site>(registry.map((site) => [site.id, site]));
  const bySite = new Map<string | null, Map<string, LiveMachine>>(registry.map(({ id }) => [id, new Map()]));
  for (const machine of live)
    remembered(bySite, machine.site, () => new Map<string, LiveMachine>()).set(machine.equipmentId, machine);

  return Array.from(bySite, ([id, unplaced]): LiveSite => {
    const site = documents.get(id);
    const take = (machine: Equipment) => {
      const shown = lineMachine(id, machine, unplaced.get(machine.id), since, tables);
      unplaced.delete(machine.id);
      return shown;
    };
    const lines = (site?.lines ?? []).map((line) => ({
      id: line.id,
      name: line.name ?? line.id,
      machines: line.machines.map(take),
    }));
    const alone = (site?.machines ?? []).map(take);
    // What has only sent points, and is not in the registry, was removed from it or is about to enter it.
    for (const { equipmentId, rules } of [...unplaced.values()])
      if (rules.length > 0) alone.push(take({ id: equipmentId }));
    return {
      id,
      name: site?.name ?? id,
      timezone: site?.timezone ?? null,
      lines: alone.length > 0 ? [...lines, { id: null, name: null, machines: alone }] : lines,
    };
  }).sort((a, b) => Number(a.id === null) - Number(b.id === null));
}

function lineMachine(
  site: string | null,
  { id, name, tags = {} }: Equipment,
  live: LiveMachine | undefined,
  since: Since,
  tables: EvidenceTables,
): LineMachine {
  const leading = live?.rules[0];
  return {
    site,
    equipmentId: id,
    name: name ?? id,
    state: leading?.running.state ?? null,
    severity: leading?.running.severity ?? null,
    since: live ? since(live) : null,
    staleSince: live?.staleSince ?? null,
    message: leading?.running.message ?? null,
    ...(leading &&
      /\d\.\d/.test(leading.running.message ?? "") && {
        values: unpackEvidence(leading.running.evidence, tables).values.map(({ tag, value }) => ({
          tag,
          value,
        })),
      }),
    reason: leading?.running.reason ?? null,
    rule: leading ? { id: leading.ruleId, name: leading.running.name } : null,
    hasData: live !== undefined && live.values.length > 0,
    gauges: Object.entries(tags)
      .flatMap(([tag, { unit }]) => (unit ? [{ tag, unit }] : []))
      .slice(0, MAX_GAUGES)
      .map(({ tag, unit }) => {
        const { quality, value } = live?.values.find((reading) => reading.tag === tag) ?? {};
        return { tag, unit, value: quality === "Ok" && typeof value === "number" ? value : null };
      }),
    delays: (live?.rules ?? [])
      .flatMap(({ ruleId, running }) =>
        running.delays.map((delay) => ({ ...delay, ruleId, ruleName: running.name })),
      )
      .sort((a, b) => a.flipsAt - b.flipsAt),
  };
}
