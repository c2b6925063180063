import { Table } from "@mantine/core";
import { t } from "../../../../shared/text/translate.ts";
import type { HealthOverview } from "../../../../shared/api/overview.ts";
import { useEquipment } from "../../kit/equipment.ts";
import { clockTime } from "../../kit/format.ts";
import { Section } from "../../kit/Page.tsx";
import { lagText } from "./Senders.tsx";

export function Watermarks({ report: { watermarks, now } }: { report: HealthOverview }) {
  const { siteName, zoneOf } = useEquipment();
  return (
    <Section
      title={t("Watermarks")}
      about={t(
        "How far all the senders that are heard have come. Each rule waits for its own senders; one without a site also for the global watermark.",
      )}
    >
      <Table.ScrollContainer minWidth={0} type="native" tabIndex={0}>
        <Table horizontalSpacing={4}>
          <Table.Thead>
            <Table.Tr>
              {[t("Of"), t("Up to"), t("Lag"), t("Held by")].map((heading) => (
                <Table.Th key={heading}>{heading}</Table.Th>
              ))}
            </Table.Tr>
          </Table.Thead>
          <Table.Tbody>
            {watermarks.map(({ site, watermark, heldBy }) => (
              <Table.Tr key={site}>
                <Table.Td>{site === null ? t("All sites (global)") : siteName(site)}</Table.Td>
                <Table.Td>
                  {watermark === null ? t("Nothing yet") : clockTime(watermark, zoneOf(site))}
                </Table.Td>
                <Table.Td>{watermark === null ? "–" : lagText(now - watermark)}</Table.Td>
                <Table.Td>{heldBy ?? t("Nobody")}</Table.Td>
              </Table.Tr>
            ))}
          </Table.Tbody>
        </Table>
      </Table.ScrollContainer>
    </Section>
  );
}
