import { Anchor, Table, Text } from "@mantine/core";
import { Link } from "react-router";
import type { ListedRule } from "../../../shared/api/rule-list.ts";
import { t } from "../../../shared/text/translate.ts";
import { retellRuleText } from "../../../shared/text/retell/alert.ts";
import { atSite, path } from "../kit/api.ts";
import { clockTime } from "../kit/format.ts";
import type { useEquipment } from "../kit/equipment.ts";
import { StateBadge } from "../kit/StateBadge.tsx";
import { describePending } from "./pending.ts";

interface Props {
  item: ListedRule;
  sentence: string | undefined;
  equipment: ReturnType<typeof useEquipment>;
}

export function RuleRow({
  item: { rule, templateId, pending, waitsFor, state, severity, since, staleSince },
  sentence,
  equipment,
}: Props) {
  const { machineName, siteName, zoneOf, sites } = equipment;
  const machine =
    machineName(rule.site, rule.equipmentId) + (sites.length > 1 ? ` · ${siteName(rule.site)}` : "");
  const isOff = rule.enabled === false;
  return (
    <Table.Tr>
      <Table.Td style={{ overflowWrap: "anywhere" }}>
        <Anchor
          component={Link}
          to={path`/rules/${rule.id}` + atSite(rule.site)}
          size="sm"
          fw={600}
          underline="hover"
        >
          {retellRuleText(rule.name ?? rule.id, rule.id)}
        </Anchor>
        <Text size="xs" c="dimmed" lineClamp={1} visibleFrom="sm">
          {sentence}
        </Text>
        <Text size="xs" c="dimmed" hiddenFrom="sm">
          {machine}
        </Text>
      </Table.Td>
      <Table.Td visibleFrom="sm">{machine}</Table.Td>
      <Table.Td visibleFrom="md">
        {templateId ?? (
          <Text span inherit c="dimmed">
            {t("None")}
          </Text>
        )}
      </Table.Td>
      <Table.Td>
        {isOff ? (
          <StateBadge state="DISABLED" severity="info" />
        ) : (
          state && severity && <StateBadge state={state} severity={severity} />
        )}
        <Text size="xs" c="dimmed">
          {!isOff &&
            (pending
              ? describePending({ waitsFor })
              : staleSince !== null
                ? t("no data since {{time}}", { time: clockTime(staleSince, zoneOf(rule.site)) })
                : since !== null && t("since {{time}}", { time: clockTime(since, zoneOf(rule.site)) }))}
        </Text>
      </Table.Td>
    </Table.Tr>
  );
}
