import { expect, test } from "vitest";
import { ChannelStore } from "../../cloud/alerts/channels/store.ts";
import { migrateChannels } from "../../cloud/alerts/channels/stored.ts";
import { account, refusal } from "./support.js";

test("stored channels are encrypted under KMS, locked while it refuses, and open through its outage", async () => {
  const { prefix, proxy, open } = await account();
  const settings = { type: "slack", url: "http://127.0.0.1:1/hush", digest: "30s" };
  const first = await open();
  const value = JSON.stringify({ version: 1, id: "team", settings });
  await first.records.put([{ partition: "channels", sort: "team", value }]);
  const refuseKms = (name) =>
    (proxy.intercept = ({ service }) => (service === "kms" && name ? refusal(name) : undefined));

  refuseKms("NotFoundException");
  await expect(migrateChannels(first)).rejects.toThrow(`linewatch aws init --prefix ${prefix}`);
  refuseKms(undefined);
  await migrateChannels(first);
  expect((await first.records.get({ partition: "channels", sort: "team" })).value).not.toContain("hush");

  const { records, keys } = await open();
  const read = async () => (await new ChannelStore(records, {}, keys).known()).get("team");
  refuseKms("AccessDeniedException");
  expect((await read()).locked).toContain(`alias/${prefix}-secrets is denied; allow kms:Decrypt`);
  refuseKms(undefined);
  expect(await read()).toEqual({ source: "api", settings });
  refuseKms("KMSInternalException");
  expect(await read()).toEqual({ source: "api", settings });
});
