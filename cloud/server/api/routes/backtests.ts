import type { FastifyRequest } from "fastify";
import { z } from "zod";
import {
  backtestSchema,
  MAX_UPLOAD_BYTES,
  trendSchema,
  uploadSignalsSchema,
} from "../../../../shared/api/backtest.ts";
import { nameSchema, siteSchema, tagSchema } from "../../../../shared/model/point.ts";
import { idSchema, writtenRuleSchema } from "../../../../shared/model/rule.ts";
import { suggestionsSchema } from "../../../../shared/api/suggestion.ts";
import type { Backtester } from "../../../analysis/backtest/backtester.ts";
import { UPLOAD_ID } from "../../../analysis/backtest/uploads.ts";
import { readingOptionsSchema } from "../../../analysis/replay/reading-options.ts";
import type { Catalog } from "../../../documents/catalog.ts";
import { callerOf, requireSite } from "../../access/caller.ts";
import type { Api } from "../context.ts";
import { requestLanguage } from "../request-language.ts";
import { errorSchema, HttpError } from "../../../../shared/api/http-error.ts";
import { NO_SITE } from "../../../../shared/model/rule-name.ts";
import { stretchFields } from "../instant.ts";
import { findDocument, addressedSiteSchema } from "../document-address.ts";

const refusals = { 400: errorSchema, 403: errorSchema, 429: errorSchema };

const MAX_STAND_INS = 100;
const MAX_TREND_POINTS = 100_000;

const uploadSchema = readingOptionsSchema.extend({
  id: z.string().regex(UPLOAD_ID, "is not the id of an upload"),
  name: nameSchema.optional().describe("What messages call the file"),
  machines: z
    .record(nameSchema, nameSchema)
    .refine(
      (pairs) => Object.keys(pairs).length <= MAX_STAND_INS,
      `has more than the limit of ${MAX_STAND_INS} entries`,
    )
    .optional()
    .describe("By a machine of the rule, the file's machine that stands in for it"),
});

const pastFields = {
  ...stretchFields,
  upload: uploadSchema.optional().describe("A file to run on, in place of the kept points"),
};

/** No site means all of them, except to a caller who has just one. */
function siteFor(request: FastifyRequest, named: string | undefined): string | undefined {
  const { sites } = callerOf(request);
  const site = named ?? (sites?.length === 1 ? sites[0] : undefined);
  requireSite(request, site);
  return site;
}

export function backtestRoutes(api: Api, backtester: Backtester, { rules, fleet }: Catalog): void {
  api.post(
    "/api/v1/backtests",
    {
      config: { role: "engineer", audit: false },
      schema: {
        summary: "What a draft rule and the saved one would have done; by default over the last day",
        body: z.strictObject({
          rule: writtenRuleSchema.optional().describe("The draft"),
          ruleId: idSchema
            .optional()
            .describe("The saved rule; by default the one with the draft's site and id"),
          site: addressedSiteSchema,
          ...pastFields,
          asItRan: z
            .boolean()
            .default(false)
            .describe("Run each saved version when it applied, not the latest throughout"),
          trends: z.boolean().default(true),
          limit: z.int().min(0).max(20_000).default(1000).describe("How many transitions to list"),
        }),
        response: { 200: backtestSchema, ...refusals, 404: errorSchema },
      },
    },
    async (request) => {
      const { rule: draft, ruleId, site, ...rest } = request.body;
      const caller = callerOf(request);
      if (draft && !rest.upload) requireSite(request, draft.site);
      const id = ruleId ?? draft?.id;
      if (id === undefined) throw new HttpError(400, "Send a draft as rule, or name a saved one as ruleId.");
      const namedSite = site ?? (ruleId === undefined ? (draft?.site ?? NO_SITE) : undefined);
      const stored = await findDocument(rules, caller, { kind: "rules", id, site: namedSite });
      const saved = stored?.content ? stored : undefined;
      if (ruleId !== undefined && !saved) throw new HttpError(404, `There is no rule ${ruleId}.`);
      // Two sites in one backtest are run on the points of all.
      if (caller.sites && draft && saved && !rest.upload && draft.site !== saved.content?.site)
        throw new HttpError(403, "Only a user of all sites may hold a draft against a rule of another site.");
      return backtester.backtest({ draft, saved, ...rest, sites: caller.sites });
    },
  );

  api.post(
    "/api/v1/suggestions",
    {
      config: { role: "engineer", audit: false },
      schema: {
        summary: "Rules whose margins fit a stretch of good production",
        body: z.strictObject({
          site: siteSchema.optional(),
          equipmentId: nameSchema,
          tags: z.array(tagSchema).min(1).max(1000).optional().describe("Of the kept points; by default all"),
          ...pastFields,
        }),
        response: { 200: suggestionsSchema, ...refusals },
      },
    },
    async (request) => {
      const { site, equipmentId, tags, ...past } = request.body;
      return backtester.suggest(
        { site: siteFor(request, site), equipmentId, tags },
        { ...past, sites: callerOf(request).sites },
        await fleet.registry(),
        requestLanguage(request),
      );
    },
  );

  api.post(
    "/api/v1/trends",
    {
      config: { role: "viewer", audit: false },
      schema: {
        summary: "The kept points of some signals",
        body: z.strictObject({
          site: siteSchema.optional(),
          signals: z
            .array(z.strictObject({ equipmentId: nameSchema, tag: tagSchema }))
            .min(1)
            .max(20),
          limit: z
            .int()
            .min(4)
            .max(MAX_TREND_POINTS)
            .default(MAX_TREND_POINTS)
            .describe("A signal with more points is thinned to about this many at most, and says so"),
          ...stretchFields,
        }),
        response: {
          200: z.object({ from: z.int(), to: z.int(), trends: z.array(trendSchema) }),
          ...refusals,
        },
      },
    },
    (request) => {
      const { site, signals, limit, ...past } = request.body;
      const { sites } = callerOf(request);
      return backtester.trends(siteFor(request, site) ?? null, signals, { ...past, sites }, limit);
    },
  );

  api.post(
    "/api/v1/upload-signals",
    {
      config: { role: "engineer", audit: false },
      schema: {
        summary: "The machines and tags in an uploaded file",
        body: z.strictObject({ upload: uploadSchema }),
        response: { 200: uploadSignalsSchema, ...refusals },
      },
    },
    (request) => backtester.signals(request.body.upload, callerOf(request).sites),
  );

  void api.register((scope: Api, _options, done) => {
    scope.removeAllContentTypeParsers();
    scope.addContentTypeParser("*", { parseAs: "buffer" }, (_request, body, parsed) => parsed(null, body));
    scope.post(
      "/api/v1/uploads",
      {
        config: { role: "engineer", audit: false },
        bodyLimit: MAX_UPLOAD_BYTES,
        schema: {
          summary: "Send a recording as the body: CSV or JSON Lines, gzipped or not. It is kept for a day",
          consumes: ["application/octet-stream"],
          response: { 201: z.object({ id: z.string() }), 400: errorSchema, 413: errorSchema },
        },
      },
      async (request, reply) => {
        const { body } = request;
        if (!Buffer.isBuffer(body) || body.length === 0) throw new HttpError(400, "The file is empty.");
        return reply.code(201).send({ id: await backtester.uploads.put(body, callerOf(request).sites) });
      },
    );
    done();
  });
}
