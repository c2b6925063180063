import { LRUCache } from "lru-cache";
import { z } from "zod";
import { linesSchema, livenessSchema } from "../../../../shared/api/lines.ts";
import { healthOverviewSchema, overviewSchema } from "../../../../shared/api/overview.ts";
import { remembered } from "../../../../shared/util/remembered.ts";
import { findMachine } from "../../../../shared/model/equipment.ts";
import type { ProcessorStatus } from "../../../../shared/model/status.ts";
import { lockedChannelAlerts } from "../../../alerts/channels/locked.ts";
import type { ChannelStore } from "../../../alerts/channels/store.ts";
import type { AlertStore } from "../../../alerts/store.ts";
import type { StatusBoard } from "../../../storage/backend.ts";
import type { ControlOutbox } from "../../../documents/control-outbox.ts";
import type { FleetStore } from "../../../documents/templates/fleet-store.ts";
import type { StateReader } from "../../../storage/history/store.ts";
import { callerOf, sees, type Caller } from "../../access/caller.ts";
import type { Api } from "../context.ts";
import { findDeliveryFaults } from "../delivery-faults.ts";
import { requestLanguage } from "../request-language.ts";
import { errorSchema, HttpError } from "../../../../shared/api/http-error.ts";
import { sitesOf } from "../lines.ts";
import { liveMachines } from "../machines.ts";
import { summariseHealth, inFull } from "../overview.ts";
import { TimeInState } from "../time-in-state.ts";

/** Well within the time for which a Flink job keeps a machine fresh once it is asked. */
const ASK_AGAIN_MS = 10_000;

export function statusRoutes(
  api: Api,
  board: StatusBoard,
  control: ControlOutbox,
  channels: ChannelStore,
  fleet: FleetStore,
  states: StateReader,
  alerts: AlertStore,
): void {
  const timesBySites = new Map<string, TimeInState>();
  const asked = new LRUCache<string, true>({ max: 10_000, ttl: ASK_AGAIN_MS });

  async function latest() {
    const status = await board.latest();
    if (!status) throw new HttpError(503, "No processor has reported yet.");
    return status;
  }

  async function health(status: ProcessorStatus, caller: Caller, now: number) {
    const report = summariseHealth(status, caller, now, await channels.ids(caller.sites));
    return {
      ...report,
      alerts: [...report.alerts, ...lockedChannelAlerts(await channels.all(), caller.sites)],
    };
  }

  api.get(
    "/api/v1/status",
    {
      config: { role: "viewer" },
      schema: {
        summary: "Machines with their states, votes and values; senders, watermarks and built-in alerts",
        querystring: z
          .object({
            site: z.string().describe("- for machines without a site"),
            line: z.string(),
            equipmentId: z.string(),
          })
          .partial(),
        response: { 200: overviewSchema, 503: errorSchema },
      },
    },
    async (request) => {
      const [caller, { site, line, equipmentId }] = [callerOf(request), request.query];
      const [status, now] = [await latest(), Date.now()];
      const sites = line ? await fleet.registry() : [];
      const machines = liveMachines(status, caller, now)
        .filter(
          (one) =>
            !line ||
            findMachine(
              sites.find(({ id }) => id === one.site),
              one.equipmentId,
            ).line?.id === line,
        )
        .filter(
          (one) => (!site || (one.site ?? "-") === site) && (!equipmentId || one.equipmentId === equipmentId),
        )
        .map((machine) => inFull(machine, status));
      if (status.refreshesOnRequest && equipmentId && machines.length > 0 && !asked.has(equipmentId)) {
        asked.set(equipmentId, true);
        await control.send({ control: "refresh", equipmentId });
      }
      return { ...(await health(status, caller, now)), machines };
    },
  );

  api.get(
    "/api/v1/health",
    {
      config: { role: "viewer" },
      schema: {
        summary:
          "The status without the machines: senders, watermarks, built-in alerts and what keeps alerts from people",
        response: { 200: healthOverviewSchema, 503: errorSchema },
      },
    },
    async (request) => {
      const caller = callerOf(request);
      const report = await health(await latest(), caller, Date.now());
      report.alerts.push(
        ...(await findDeliveryFaults(caller, alerts, channels, report.now, requestLanguage(request))),
      );
      return report;
    },
  );

  api.get(
    "/api/v1/lines",
    {
      config: { role: "viewer" },
      schema: {
        summary: "Each line as its machines in order, with their states and running delays",
        response: { 200: linesSchema, 503: errorSchema },
      },
    },
    async (request) => {
      const caller = callerOf(request);
      const registry = (await fleet.registry()).filter(({ id }) => sees(caller, id));
      const [status, now] = [await latest(), Date.now()];
      const machines = liveMachines(status, caller, now);
      const since = await remembered(
        timesBySites,
        JSON.stringify(caller.sites),
        () => new TimeInState(states, (site) => sees(caller, site)),
      ).lookUp(machines, status, now);
      return { now, publishedAt: status.publishedAt, sites: sitesOf(machines, registry, since, status) };
    },
  );

  api.get(
    "/api/v1/liveness",
    {
      config: { role: "viewer" },
      schema: {
        summary: "Whether the states are up to date",
        response: { 200: livenessSchema, 503: errorSchema },
      },
    },
    async (request) => {
      const [status, now] = [await latest(), Date.now()];
      const stale = liveMachines(status, callerOf(request), now).some(
        ({ staleSince }) => staleSince !== null,
      );
      return { now, publishedAt: status.publishedAt, stale };
    },
  );

  api.delete(
    "/api/v1/senders/:sourceId",
    {
      config: { role: "admin" },
      schema: {
        summary: "Forget a sender that is gone for good, so that nothing waits for it",
        params: z.object({ sourceId: z.string().describe("With its / written as %2F") }),
        response: { 200: z.object({ sourceId: z.string() }), 404: errorSchema },
      },
    },
    async (request) => {
      const { sourceId } = request.params;
      const sender = (await latest()).senders.find((one) => one.sourceId === sourceId);
      if (!sender || !sees(callerOf(request), sender.site))
        throw new HttpError(404, `There is no sender ${sourceId}.`);
      request.audit = { site: sender.site };
      await control.send({ control: "remove-sender", sourceId });
      return { sourceId };
    },
  );
}
