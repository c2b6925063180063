import { Button, Group, Table, Text } from "@mantine/core";
import { useState } from "react";
import type { QueryResult } from "../../../shared/api/sql.ts";
import { t } from "../../../shared/text/translate.ts";
import { isNumeric, showCell } from "./cells.ts";
import classes from "./sql.module.css";

const PAGE_ROWS = 100;

export function ResultTable({ result: { columns, rows }, zone }: { result: QueryResult; zone: string }) {
  const [start, setStart] = useState(0);
  const end = Math.min(rows.length, start + PAGE_ROWS);
  return (
    <>
      <div className={classes.result} data-scrolls tabIndex={0} role="group" aria-label={t("Rows")}>
        <Table stickyHeader striped verticalSpacing={4}>
          <Table.Thead>
            <Table.Tr>
              {columns.map((column, n) => (
                <Table.Th key={n} data-number={isNumeric(column) || undefined} title={column.type}>
                  {column.name}
                </Table.Th>
              ))}
            </Table.Tr>
          </Table.Thead>
          <Table.Tbody>
            {rows.slice(start, end).map((row, index) => (
              <Table.Tr key={index}>
                {columns.map((column, n) => {
                  const text = showCell(row[n], column, zone);
                  return (
                    <Table.Td key={n} data-number={isNumeric(column) || undefined} title={text}>
                      {text}
                    </Table.Td>
                  );
                })}
              </Table.Tr>
            ))}
          </Table.Tbody>
        </Table>
      </div>
      {rows.length > PAGE_ROWS && (
        <Group gap="xs">
          <Button variant="default" disabled={start === 0} onClick={() => setStart(start - PAGE_ROWS)}>
            {t("Previous")}
          </Button>
          <Button variant="default" disabled={end === rows.length} onClick={() => setStart(end)}>
            {t("Next")}
          </Button>
          <Text size="sm">{t("Rows {{number}} to {{end}}", { number: start + 1, end })}</Text>
        </Group>
      )}
    </>
  );
}
