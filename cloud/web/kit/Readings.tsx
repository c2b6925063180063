import { Table, Text } from "@mantine/core";
import type { Reading } from "../../../shared/model/transition.ts";
import { t } from "../../../shared/text/translate.ts";
import { useEquipment } from "./equipment.ts";
import { readingText, wallTime, zoneLabel } from "./format.ts";

interface Props {
  readings: Reading[];
  site: string | null;
  /** The machine in view. Another machine's tags carry its name. */
  equipmentId: string;
}

/** Signals with their values, units and times. */
export function Readings({ readings, site, equipmentId: inView }: Props) {
  const { machineName, unitOf, zoneOf } = useEquipment();
  return (
    <Table verticalSpacing={5} horizontalSpacing={4} layout="fixed">
      <Table.Thead>
        <Table.Tr>
          <Table.Th w="44%">{t("Tag")}</Table.Th>
          <Table.Th ta="right">{t("Value")}</Table.Th>
          <Table.Th ta="right" w="25%">
            {t("Read at")}
            <Text size="xs" c="dimmed">
              {zoneLabel(zoneOf(site))}
            </Text>
          </Table.Th>
        </Table.Tr>
      </Table.Thead>
      <Table.Tbody>
        {readings.map((reading, r) => {
          const { equipmentId, tag, timestamp } = reading;
          return (
            <Table.Tr key={r}>
              <Table.Td>
                {equipmentId === inView ? tag : `${machineName(site, equipmentId)}: ${tag}`}
              </Table.Td>
              <Table.Td ta="right" fw={600}>
                {readingText(reading, unitOf(site, equipmentId, tag))}
              </Table.Td>
              <Table.Td ta="right" c="dimmed">
                {timestamp === null ? t("never") : wallTime(timestamp, zoneOf(site))}
              </Table.Td>
            </Table.Tr>
          );
        })}
      </Table.Tbody>
    </Table>
  );
}
