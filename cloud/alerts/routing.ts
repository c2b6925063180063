import { listMachines, type Alert } from "../../shared/alert.ts";
import { parseDuration } from "../../shared/duration.ts";
import { findMachine, type Site } from "../../shared/equipment.ts";
import type { Route } from "../../shared/route.ts";
import { shiftsAt } from "../../shared/shift.ts";
import { SEVERITY_RANK } from "../../shared/state.ts";
import type { Records } from "../backends/backend.ts";
import { Collection, keyOf } from "../backends/collection.ts";

/** What other processes have changed shows this late at most. */
const FRESH_MS = 5000;

/** The routes of `--config`, and those made over the API, which the file's hide. */
export class RouteStore {
  private readonly stored: Collection<{ version: 1; route: Route }>;
  private readonly fromFile: readonly Route[];
  private cached: { routes: Promise<Route[]>; at: number } | undefined;

  constructor(records: Records, fromFile: readonly Route[]) {
    this.stored = new Collection(records, "routes");
    this.fromFile = fromFile;
  }

  all(): Promise<Route[]> {
    if (!this.cached || Math.abs(Date.now() - this.cached.at) >= FRESH_MS) {
      const routes = this.stored
        .all()
        .then((members) => members.map(({ value }) => value.route).filter(({ id }) => !this.isFromFile(id)))
        .then((made) => [...this.fromFile, ...made]);
      routes.catch(() => (this.cached = undefined));
      this.cached = { routes, at: Date.now() };
    }
    return this.cached.routes;
  }

  isFromFile(id: string): boolean {
    return this.fromFile.some((route) => route.id === id);
  }

  /** Never from the cache, since who may change a route depends on it. */
  async get(id: string): Promise<Route | undefined> {
    return this.fromFile.find((route) => route.id === id) ?? (await this.stored.get(keyOf(id)))?.value.route;
  }

  async put(route: Route): Promise<void> {
    await this.stored.put([{ id: keyOf(route.id), value: { version: 1, route } }]);
    this.cached = undefined;
  }

  async delete(id: string): Promise<void> {
    await this.stored.delete([keyOf(id)]);
    this.cached = undefined;
  }
}

export interface Recipient {
  channel: string;
  /** When the shift began for which it is told. */
  shiftStart: number | null;
  escalated: boolean;
}

/** Who should know of the alert by now. A channel comes once for each way that leads to it. */
export function recipientsOf(
  routes: readonly Route[],
  alert: Alert,
  site: Site | undefined,
  now: number,
  unacknowledgedMs: number,
): Recipient[] {
  return routes.flatMap((route) => {
    if (!matches(route, alert, site)) return [];
    const { shifts, notify, escalate = [] } = route;
    const shift =
      shifts &&
      site &&
      shiftsAt(site, now)
        .filter(({ id }) => shifts.includes(id))
        .at(-1);
    if (shifts && !shift) return [];
    const shiftStart = shift?.from ?? null;
    const next = escalate.flatMap((step) =>
      parseDuration(step.after) <= unacknowledgedMs ? step.notify : [],
    );
    return [
      ...notify.map((channel) => ({ channel, shiftStart, escalated: false })),
      ...next.map((channel) => ({ channel, shiftStart, escalated: true })),
    ];
  });
}

function matches(route: Route, alert: Alert, site: Site | undefined): boolean {
  const { sites, lines, severity: least = "warning", kinds = ["alarm", "built-in"] } = route;
  const kind = alert.builtIn === null ? alert.kind : "built-in";
  // One that is over is told in a summary, to those whom it concerned at its worst.
  const severity = alert.clearedAt === null ? alert.severity : alert.peakSeverity;
  if (!kinds.some((one) => one === kind)) return false;
  if (kind !== "task" && SEVERITY_RANK[severity] < SEVERITY_RANK[least]) return false;
  if (sites && !sites.some((id) => id === alert.site)) return false;
  if (!lines) return true;
  return listMachines(alert).some((id) => {
    const { line } = findMachine(site, id);
    return line !== undefined && lines.includes(line.id);
  });
}
