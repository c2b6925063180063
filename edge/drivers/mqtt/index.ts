import type { Protocol } from "../driver.ts";
import { brokerAccess } from "./broker.ts";
import { mqttSourceSchema } from "./config.ts";

export const mqtt: Protocol<typeof mqttSourceSchema> = {
  schema: mqttSourceSchema,
  polls: false,
  // A broker outlives its publishers, so repeating a value that no message confirmed would hide a dead one.
  refreshes: "heard",
  ...brokerAccess,
  sampleTag: "topic",
  open: async (source, context) => (await import("./driver.ts")).mqttDriver(source, context),
  browse: async (source, context, root) => (await import("./browse.ts")).browseMqtt(source, context, root),
};
