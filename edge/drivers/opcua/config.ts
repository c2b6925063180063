import { z } from "zod";
import { intervalSchema, sourceFields, tagFields, tagsSchema } from "../source-fields.ts";
import { nodeIdFault, parseNodeId } from "./node-id.ts";

const opcUaTagSchema = z.strictObject({
  address: z
    .string()
    .max(4096)
    .refine((text) => parseNodeId(text) !== undefined, { error: ({ input }) => nodeIdFault(String(input)) }),
  /** Which element of an array, from 0. */
  index: z.int().min(0).optional(),
  ...tagFields,
});

export const opcUaSourceSchema = z
  .strictObject({
    ...sourceFields,
    type: z.literal("opcua"),
    endpoint: z
      .string()
      .regex(/^opc\.tcp:\/\/[^\s/@]+(\/\S*)?$/, "must be an address such as opc.tcp://plc:4840"),
    security: z.enum(["none", "sign", "signAndEncrypt"]).default("signAndEncrypt"),
    username: z.string().min(1).optional(),
    password: z.string().optional(),
    allowClearPassword: z.boolean().optional(),
    userCertificate: z.string().min(1).optional(),
    userKey: z.string().min(1).optional(),
    interval: intervalSchema("100ms"),
    tags: tagsSchema(opcUaTagSchema),
  })
  .refine(({ username, password }) => (username === undefined) === (password === undefined), {
    path: ["password"],
    error: "username and password go together",
  })
  .refine(({ userCertificate, userKey }) => (userCertificate === undefined) === (userKey === undefined), {
    path: ["userKey"],
    error: "userCertificate and userKey go together",
  })
  .refine(({ username, userCertificate }) => username === undefined || userCertificate === undefined, {
    path: ["userCertificate"],
    error: "give either a username or a userCertificate",
  });

export type OpcUaSource = z.infer<typeof opcUaSourceSchema>;

/** What it takes to connect. */
export type OpcUaServer = Pick<
  OpcUaSource,
  "endpoint" | "security" | "username" | "password" | "allowClearPassword" | "userCertificate" | "userKey"
> & { id?: string };
