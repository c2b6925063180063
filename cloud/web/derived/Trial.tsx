import { Alert, Table, Text } from "@mantine/core";
import type { DerivedTrial } from "../../../shared/api/derived.ts";
import type { Derived } from "../../../shared/model/derived.ts";
import { t } from "../../../shared/text/translate.ts";
import { formatAge } from "../../../shared/text/duration.ts";
import type { ApiFault } from "../kit/api.ts";
import { useEquipment } from "../kit/equipment.ts";
import { clockTime, valueText } from "../kit/format.ts";
import { Section } from "../kit/Page.tsx";
import { describeCost } from "./Health.tsx";

const MAX_ROWS_SHOWN = 20;

export type Tried = DerivedTrial & { warnings: ApiFault[] };

/** What a draft gave on the latest points. */
export function Trial({ tried, draft }: { tried: Tried; draft: Derived }) {
  const { zoneOf, machineName } = useEquipment();
  const { from, to, rows, resultCount, costMs, elapsedMs, notes, warnings } = tried;
  const cost =
    costMs === null ? t("{{elapsed}} ms in all", { elapsed: Math.ceil(elapsedMs) }) : describeCost(costMs);
  return (
    <Section
      title={t("Tried on the latest points")}
      about={t(
        "{{count}} results in {{to}} · {{cost}}",
        { count: resultCount, to: formatAge(to - from), cost },
        { one: "{{count}} result in {{to}} · {{cost}}" },
      )}
    >
      {[...warnings.map(({ cause }) => cause), ...notes].map((text) => (
        <Alert key={text} color="yellow">
          {text}
        </Alert>
      ))}
      {rows.length === 0 ? (
        <Text size="sm">
          {t("It gave nothing. Check that its tags had values then, and that its windows had time to fill.")}
        </Text>
      ) : (
        <Table.ScrollContainer minWidth={0} type="native" tabIndex={0}>
          <Table horizontalSpacing={4}>
            <Table.Thead>
              <Table.Tr>
                {[t("Time"), t("Machine"), t("Tag"), t("Value")].map((heading) => (
                  <Table.Th key={heading}>{heading}</Table.Th>
                ))}
              </Table.Tr>
            </Table.Thead>
            <Table.Tbody>
              {rows.slice(0, MAX_ROWS_SHOWN).map(({ time, site, equipmentId, tag, value }) => (
                <Table.Tr key={JSON.stringify([time, site, equipmentId, tag])}>
                  <Table.Td>{clockTime(time, zoneOf(site))}</Table.Td>
                  <Table.Td>{machineName(site, equipmentId)}</Table.Td>
                  <Table.Td>{tag}</Table.Td>
                  <Table.Td>{valueText(value, draft.unit)}</Table.Td>
                </Table.Tr>
              ))}
            </Table.Tbody>
          </Table>
        </Table.ScrollContainer>
      )}
    </Section>
  );
}
