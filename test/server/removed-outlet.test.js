import { expect, test } from "vitest";
import { Outlets } from "../../cloud/server/outlets/outlets.ts";
import { openRetained } from "../../cloud/server/outlets/publisher.ts";
import { OutletQueue } from "../../cloud/server/outlets/queue.ts";
import { Collection, keyOf } from "../../cloud/storage/collection.ts";
import { openEmbedded } from "../support/history.js";

test("nothing stays stored for an outlet that was taken out of the server's file", async () => {
  const backend = openEmbedded();
  const { records } = backend;
  const message = { content: "alerts", path: ["a"], key: "a", body: "{}" };
  const [cursors, retained] = [new Collection(records, "outlet-cursors"), openRetained(records, "old/one")];
  await cursors.put([{ id: keyOf("old/one"), value: 7 }]);
  await retained.put([{ id: "a", value: message }]);
  await new OutletQueue(records, "old/one").add([message]);

  await new Outlets({ backend, config: {}, log: console }).run(new AbortController().signal);

  expect([await cursors.all(), await retained.all()]).toEqual([[], []]);
  expect(await new OutletQueue(records, "old/one").take(async () => {})).toBe(false);
});
