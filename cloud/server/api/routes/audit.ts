import { z } from "zod";
import { auditEntrySchema } from "../../../../shared/api/access.ts";
import { siteSchema } from "../../../../shared/model/point.ts";
import type { Audit } from "../../access/audit.ts";
import { callerOf } from "../../access/caller.ts";
import type { Api } from "../context.ts";
import { errorSchema } from "../../../../shared/api/http-error.ts";
import { stretchFields } from "../instant.ts";
import { requestLanguage } from "../request-language.ts";

export function auditRoutes(api: Api, audit: Audit): void {
  api.get(
    "/api/v1/audit",
    {
      config: { role: "admin" },
      schema: {
        summary: "Who changed what, newest first",
        querystring: z.strictObject({
          by: z.string().max(200).optional(),
          site: siteSchema.optional(),
          text: z.string().max(200).optional().describe("Found in the action, route, params or detail"),
          ...stretchFields,
          limit: z.coerce.number().int().min(1).max(1000).default(100),
          cursor: z
            .string()
            .regex(/^(\d{16}-\w{8}-\d{16})?$/, "must be the next of an earlier page")
            .optional(),
        }),
        response: {
          200: z.object({ items: z.array(auditEntrySchema), next: z.string().nullable() }),
          400: errorSchema,
        },
      },
    },
    (request) => audit.page(callerOf(request), { ...request.query, language: requestLanguage(request) }),
  );
}
