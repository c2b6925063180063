import { readFileSync } from "node:fs";
import path from "node:path";
import { DuckDBInstance } from "@duckdb/node-api";
import { expect, test, vi } from "vitest";
import { History } from "../../cloud/history/history.ts";
import { archive, countInTable, expire, HISTORIES, openEmbedded, openOverBus } from "../support/history.js";
import { ROOT, scratch } from "../support/program.js";
import { point, replayed, ruleOn } from "../support/records.js";

const DAY = 86_400_000;
const MARCH_9 = Date.UTC(2024, 2, 9);

/** `count` transitions, `stepMs` apart. */
const transitionsFrom = (start, count, stepMs, more) =>
  replayed(
    [ruleOn({ tag: "t", op: ">", value: 0 }, more)],
    Array.from({ length: count }, (_, i) =>
      point(start + i * stepMs, "t", i % 2, { meta: { sourceId: "Köln 1" } }),
    ),
  );

function store(open = openEmbedded) {
  const { dir } = scratch();
  const backend = open(dir);
  async function sql(query) {
    const duckdb = await (
      await DuckDBInstance.create(":memory:", { autoinstall_known_extensions: "false" })
    ).connect();
    return (await duckdb.runAndReadAll(query.replace("data/archive", `${dir}/archive`))).getRowsJson();
  }
  return { backend, history: new History(backend), sql };
}

const ARCHIVE = "read_parquet('data/archive/*/*.parquet', hive_partitioning = true)";

test("DuckDB reads the archive by date, with late arrivals in further files, and the docs' table has its columns", async () => {
  const { backend, history, sql } = store();
  const all = transitionsFrom(MARCH_9, 6, DAY / 4, { site: "Köln 1" });
  await history.write(all.slice(1));
  await archive(backend);
  await history.write(all.slice(0, 2));
  await archive(backend);
  expect(await backend.files.list("archive/date=2024-03-09")).toEqual(
    [0, 1].map((n) => expect.stringMatching(`/site-K-ln-1-\\w+-${n}-\\w+.parquet$`)),
  );

  const docs = readFileSync(path.join(ROOT, "docs/reference/data.md"), "utf8");
  const [duckQuery, athenaTable] = Array.from(docs.matchAll(/```sql\n([^]*?)```/g), ([, text]) => text);
  expect(await sql(duckQuery)).toEqual([
    ["2024-03-09", "m", "2"],
    ["2024-03-10", "m", "1"],
  ]);
  expect(
    await sql(
      `SELECT epoch_ms(event_time), site, details ->> '$.evidence.values[0].value' FROM ${ARCHIVE} ORDER BY 1 LIMIT 1`,
    ),
  ).toEqual([[`${MARCH_9}`, "Köln 1", "0"]]);
  const athenaTypes = {
    VARCHAR: "string",
    INTEGER: "int",
    TIMESTAMP: "timestamp",
    "TIMESTAMP WITH TIME ZONE": "timestamp",
  };
  const columns = (await sql(`DESCRIBE SELECT * EXCLUDE (date) FROM ${ARCHIVE}`)).map(
    ([name, type]) => `${name} ${athenaTypes[type]}`,
  );
  expect(
    /\(([^)]*)\)/
      .exec(athenaTable)[1]
      .split(",")
      .map((column) => column.trim()),
  ).toEqual(columns);
});

test.each(HISTORIES)("%s: a day that is not over stays in the table alone", async (_, open) => {
  const { backend, history } = store(open);
  await history.write(transitionsFrom(Date.now(), 2, 1));
  await archive(backend, Date.now() + 599_000);
  await expire(backend);
  expect([await countInTable(backend), await backend.files.list("archive")]).toEqual([2, []]);
});

test.each(HISTORIES)(
  "%s: cut off at any write, the archiver loses nothing and archives nothing twice",
  async (_, open) => {
    const all = transitionsFrom(MARCH_9, 6, DAY / 4);
    for (let nth = 1, finished = false; !finished; nth += 1) {
      const { backend, history, sql } = store(open);
      await history.write(all);
      let writes = 0;
      const parts = [
        [backend.records, "atomically"],
        [backend.files, "put"],
        [backend.files, "delete"],
        [backend.history.table?.items, "put"],
      ];
      const spies = parts
        .filter(([part]) => part)
        .map(([part, method]) => {
          const real = part[method].bind(part);
          return vi
            .spyOn(part, method)
            .mockImplementation((...given) =>
              (writes += 1) >= nth ? Promise.reject(new Error("cut off")) : real(...given),
            );
        });
      finished = await archive(backend).then(
        () => true,
        () => false,
      );
      for (const spy of spies) spy.mockRestore();
      await expire(backend);
      expect((await history.query({}, 100)).items).toEqual(all);

      await archive(backend);
      await expire(backend);
      expect([await countInTable(backend), (await history.query({ ruleId: "r" }, 100)).items]).toEqual([
        0,
        all,
      ]);
      expect(await sql(`SELECT count(*) FROM ${ARCHIVE}`)).toEqual([["6"]]);
    }
  },
);

test.each(HISTORIES)("%s: two archivers at once leave each transition in one file", async (_, open) => {
  const { backend, history, sql } = store(open);
  await history.write(transitionsFrom(MARCH_9, 6, 1));
  await Promise.allSettled([archive(backend), archive(backend)]);
  expect(await sql(`SELECT count(*) FROM ${ARCHIVE}`)).toEqual([["6"]]);
});

test.each(HISTORIES)("%s: a large day goes to several files, and is paged across them", async (_, open) => {
  const { backend, history } = store(open);
  const all = transitionsFrom(MARCH_9, 10_700, 1);
  await history.write(all);
  await archive(backend);
  await expire(backend);
  expect(await backend.files.list("archive/date=2024-03-09")).toHaveLength(2);
  expect((await history.query({ equipmentId: "m", from: MARCH_9 + 9700 }, 1000)).items).toEqual(
    all.slice(9700),
  );
});

test("a site's transitions of one day do not all share a partition, in the table or in an index", async () => {
  const { table } = openOverBus().open().history;
  const items = [];
  table.items.put = async (more) => items.push(...more);
  const [sample] = transitionsFrom(MARCH_9, 1, 1);
  await table.write(
    Array.from({ length: 400 }, (_, i) => ({ ...sample, ruleId: `rule-${i}`, equipmentId: `m${i >> 2}` })),
  );
  for (const keyOf of [
    (item) => item.partition,
    (item) => item.indexes.first,
    (item) => item.indexes.second,
  ]) {
    const busiest = Math.max(
      ...items.map((item) => items.filter((other) => keyOf(other) === keyOf(item)).length),
    );
    expect(busiest).toBeLessThan(400 / 3);
  }
});
