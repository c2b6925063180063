import { z } from "zod";
import { staleSinceSchema } from "./overview.ts";
import { timeSchema, valueSchema } from "../model/point.ts";
import { severitySchema } from "../model/state.ts";
import { delaySchema } from "../model/status.ts";

const runningDelaySchema = delaySchema.extend({ ruleId: z.string(), ruleName: z.string() });
export type RunningDelay = z.infer<typeof runningDelaySchema>;

const lineMachineSchema = z.object({
  site: z.string().nullable(),
  equipmentId: z.string(),
  name: z.string().describe("Its id when it has no name"),
  state: z.string().nullable().describe("null when no rule runs on the machine"),
  severity: severitySchema.nullable(),
  since: timeSchema.nullable().describe("When the machine entered this state"),
  staleSince: staleSinceSchema,
  message: z.string().nullable(),
  values: z
    .array(z.object({ tag: z.string(), value: valueSchema }))
    .optional()
    .describe("What the rule reads. Only with a message that has decimals, to tell them from its author's"),
  reason: z.string().nullable(),
  rule: z.object({ id: z.string(), name: z.string() }).nullable().describe("The one that gives the state"),
  hasData: z.boolean().describe("It has sent a point"),
  gauges: z
    .array(
      z.object({
        tag: z.string(),
        value: z.number().nullable().describe("null unless its quality is Ok"),
        unit: z.string(),
      }),
    )
    .describe("The first few of its tags that have a unit"),
  delays: z.array(runningDelaySchema).describe("Those that lead towards a warning or worse, soonest first"),
});
export type LineMachine = z.infer<typeof lineMachineSchema>;

const liveLineSchema = z.object({
  id: z.string().nullable().describe("null holds the machines that are in no line, and comes last"),
  name: z.string().nullable(),
  machines: z.array(lineMachineSchema),
});
export type LiveLine = z.infer<typeof liveLineSchema>;

const liveSiteSchema = z.object({
  id: z.string().nullable().describe("null holds the machines of rules that name no site, and comes last"),
  name: z.string().nullable(),
  timezone: z.string().nullable(),
  lines: z.array(liveLineSchema),
});
export type LiveSite = z.infer<typeof liveSiteSchema>;

export const livenessSchema = z.object({
  now: timeSchema.describe("The server's wall clock"),
  publishedAt: timeSchema.describe("When the processor reported this"),
  stale: z.boolean().describe("The state of some machine rests on data that are out of date"),
});
export type Liveness = z.infer<typeof livenessSchema>;

export const linesSchema = livenessSchema.omit({ stale: true }).extend({ sites: z.array(liveSiteSchema) });

/** Every machine in its place, with no more than an overview shows. */
export type Lines = z.infer<typeof linesSchema>;
