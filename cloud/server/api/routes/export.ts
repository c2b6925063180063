import { hash } from "node:crypto";
import type { FastifyRequest } from "fastify";
import { z } from "zod";
import {
  EXPORT_FORMATS,
  exportProgressSchema,
  exportSizeSchema,
  STATISTICS,
  type ExportProgress,
} from "../../../../shared/api/export.ts";
import { errorSchema, HttpError } from "../../../../shared/api/http-error.ts";
import type { Site } from "../../../../shared/model/equipment.ts";
import { nameSchema, siteSchema } from "../../../../shared/model/point.ts";
import { errorMessage, PlainError } from "../../../../shared/node/errors.ts";
import type { Log } from "../../../../shared/node/log.ts";
import { DAY_MS, durationSchema, HOUR_MS, parseDuration } from "../../../../shared/text/duration.ts";
import { readingOptionsSchema } from "../../../analysis/replay/reading-options.ts";
import { prepareExport } from "../../../lake/export/export.ts";
import { LocalClock } from "../../../lake/export/local-clock.ts";
import type { PastPoints } from "../../../lake/past-points.ts";
import type { Records } from "../../../storage/backend.ts";
import { Collection } from "../../../storage/collection.ts";
import { callerKey, callerOf, requireSite, type Caller } from "../../access/caller.ts";
import { dropBlankFilters } from "../blank-filters.ts";
import type { Api } from "../context.ts";
import { stretchFields } from "../instant.ts";
import { listParameter } from "../list-parameter.ts";
import { limitLongAnswers } from "../long-answers.ts";

/** A dashboard asks for several at once. */
const MAX_EXPORTS = { ofCaller: 8, inAll: 12 };
const MIN_INTERVAL_MS = 1000;
const REPORT_EVERY_MS = 500;

const CONTENT_TYPES = {
  csv: "text/csv; charset=utf-8",
  xlsx: "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet",
  parquet: "application/vnd.apache.parquet",
};

const questionSchema = z.object({
  site: siteSchema.optional().describe("Needed only by a caller who sees several"),
  equipmentId: listParameter(nameSchema).optional().describe("By default all"),
  tag: listParameter(nameSchema).optional().describe("By default all"),
  from: stretchFields.from.describe("By default a day before `to`"),
  to: stretchFields.to.describe("Not included. By default now"),
  interval: durationSchema.optional().describe("One value for each such interval, in place of every point"),
  statistic: z.enum(STATISTICS).default("mean").describe("Of an interval. Text always gives its last"),
  timezone: readingOptionsSchema.shape.timezone.describe("By default the site's"),
  format: z.enum(EXPORT_FORMATS).default("csv"),
});
const progressId = z.string().regex(/^[\w-]{8,64}$/, "must be 8 to 64 letters, digits or dashes");
const refusals = { 400: errorSchema, 403: errorSchema };

export interface ExportParts {
  past: PastPoints;
  fleet: { registry(): Promise<Site[]> };
  records: Records;
  log: Log;
}

async function findOnlySite(caller: Caller, registry: readonly Site[], past: PastPoints): Promise<string> {
  // The registry learns of a first site a moment after its points can be read.
  const known = caller.sites ?? (registry.length > 0 ? registry.map(({ id }) => id) : await past.sites());
  const site = known.length === 1 ? known[0] : undefined;
  if (site === undefined)
    throw new HttpError(
      400,
      `Name the site${known.length > 0 ? `: one of ${known.slice(0, 20).join(", ")}` : ""}.`,
    );
  return site;
}

export function exportRoutes(api: Api, { past, fleet, records, log }: ExportParts): void {
  const open = limitLongAnswers(api, "exports", MAX_EXPORTS);
  // In the records, since another server may be asked for it.
  const progress = new Collection<ExportProgress>(records, "export-progress");
  const progressKey = (request: FastifyRequest, id: string) => hash("sha256", `${callerKey(request)} ${id}`);

  async function prepare(request: FastifyRequest, question: z.infer<typeof questionSchema>) {
    const { to = Date.now() + 1, from = Math.max(0, to - DAY_MS), interval, statistic, format } = question;
    if (from >= to) throw new HttpError(400, "from must be before to.");
    const intervalMs = interval === undefined ? undefined : parseDuration(interval);
    if (intervalMs !== undefined && intervalMs < MIN_INTERVAL_MS)
      throw new HttpError(400, "The interval must be at least 1s. Leave it out to get every point.");
    const registry = await fleet.registry();
    const site = question.site ?? (await findOnlySite(callerOf(request), registry, past));
    requireSite(request, site);
    const zone = question.timezone ?? registry.find(({ id }) => id === site)?.timezone ?? "UTC";
    const picked = { equipmentIds: question.equipmentId, tags: question.tag };
    const day = new LocalClock(zone).format(from).slice(0, 10);
    return {
      ...(await prepareExport(past, { site, ...picked, from, to, intervalMs, statistic, zone }, format)),
      name: `linewatch-${site.replace(/[^\w.-]+/g, "-").slice(0, 60)}-${day}.${format}`,
    };
  }

  api.get(
    "/api/v1/export",
    {
      config: { role: "viewer" },
      exposeHeadRoute: false,
      schema: {
        summary: "The points of some machines and tags, or a value for each interval, as a file",
        querystring: questionSchema.extend({
          progress: progressId
            .optional()
            .describe("An id of your choosing, under which to ask for its progress"),
        }),
        produces: Object.values(CONTENT_TYPES),
        response: { 200: z.string(), ...refusals, 429: errorSchema },
      },
      preValidation: dropBlankFilters,
    },
    async (request, reply) => {
      const { progress: id, ...question } = request.query;
      let [share, reportedAt] = [0, -Infinity];
      async function report(state: ExportProgress["state"], error?: string): Promise<void> {
        if (id === undefined || (state === "running" && performance.now() - reportedAt < REPORT_EVERY_MS))
          return;
        reportedAt = performance.now();
        const member = {
          id: progressKey(request, id),
          value: { state, share, error },
          expiresAt: Date.now() + HOUR_MS,
        };
        // With a full disk, say, the file matters more than its progress.
        await progress.put([member]).catch(() => undefined);
      }
      try {
        const answer = open(reply);
        const file = await prepare(request, question);
        answer.begin({
          "content-type": CONTENT_TYPES[question.format],
          "content-disposition": `attachment; filename="${file.name}"`,
        });
        for await (const part of file.write()) {
          await answer.write(part.bytes);
          ({ share } = part);
          await report("running");
        }
        await report("done");
        reply.raw.end();
      } catch (error) {
        const wasLeft = reply.raw.destroyed;
        const isKnown = error instanceof PlainError || error instanceof HttpError;
        const cause = isKnown ? error.message : "The server failed; its log says why.";
        await report("failed", wasLeft ? "The download was broken off." : cause);
        if (!reply.sent) throw error;
        if (!wasLeft) log.warn(`An export was broken off: ${errorMessage(error)}`);
        // Without its last chunk, no client takes the file to be whole.
        reply.raw.destroy();
      }
    },
  );

  api.get(
    "/api/v1/export/size",
    {
      config: { role: "viewer" },
      schema: {
        summary: "How large that export would be, or why it would be refused",
        querystring: questionSchema,
        response: { 200: exportSizeSchema, ...refusals },
      },
      preValidation: dropBlankFilters,
    },
    async (request) => (await prepare(request, request.query)).size,
  );

  api.get(
    "/api/v1/export/progress/:id",
    {
      config: { role: "viewer" },
      schema: {
        summary: "How far an export of this caller has come",
        params: z.object({ id: progressId }),
        response: { 200: exportProgressSchema },
      },
    },
    async (request) =>
      (await progress.get(progressKey(request, request.params.id)))?.value ?? {
        state: "waiting" as const,
        share: 0,
      },
  );
}
