import { Anchor, Button, SimpleGrid, Stack, Text } from "@mantine/core";
import { Link, useParams } from "react-router";
import type { ExplainedTransition } from "../../../../shared/api/figures.ts";
import { phrase, t } from "../../../../shared/text/translate.ts";
import { formatAge } from "../../../../shared/text/duration.ts";
import { formatTime } from "../../../../shared/text/time-text.ts";
import type { Transition } from "../../../../shared/model/transition.ts";
import { localDate } from "../../../../shared/text/local-format.ts";
import { localState } from "../../../../shared/text/state-name.ts";
import { atSite, path, search, useApi } from "../../kit/api.ts";
import { useFilters } from "../../kit/address.ts";
import { useEquipment } from "../../kit/equipment.ts";
import { valueText, zoneLabel } from "../../kit/format.ts";
import { Loaded, Page, Section } from "../../kit/Page.tsx";
import { StateBadge } from "../../kit/StateBadge.tsx";
import { Readings } from "../../kit/Readings.tsx";
import { Votes } from "../../kit/Votes.tsx";
import classes from "../maintenance.module.css";
import { rich } from "../../kit/rich.tsx";
import { OperatorReason } from "./OperatorReason.tsx";
import { RuleThen, type RuleVersion } from "./RuleThen.tsx";
import { Trends } from "./Trends.tsx";

function Neighbour({
  id,
  site,
  children,
}: {
  id: string | null | undefined;
  site: string | null;
  children: string;
}) {
  return id ? (
    <Button component={Link} to={path`/transitions/${id}` + atSite(site)} variant="default">
      {children}
    </Button>
  ) : (
    <Button variant="default" disabled>
      {children}
    </Button>
  );
}

function Explained({ transition }: { transition: ExplainedTransition }) {
  const { ruleId, ruleVersion, equipmentId, timestamp, severity, evidence, message, reason } = transition;
  const equipment = useEquipment();
  const site = transition.site ?? equipment.find(null, equipmentId)?.site.id ?? null;
  const zone = equipment.zoneOf(transition.site, equipmentId);
  const later = useApi<{ items: Transition[] }>(
    `transitions${atSite(transition.site, { ruleId, from: timestamp + 1, limit: 1 })}`,
  );
  const next = later.data?.items[0];
  const version = useApi<RuleVersion>(
    path`rules/${ruleId}/versions/${ruleVersion}` + atSite(transition.site),
  );
  const context = Object.entries(transition.context ?? {}).map(
    ([tag, value]) => `${tag}: ${valueText(value, equipment.unitOf(site, equipmentId, tag))}`,
  );
  return (
    <Page
      title={transition.ruleName}
      about={
        <>
          <Anchor component={Link} inherit to={path`/machines/${site ?? "-"}/${equipmentId}`}>
            {equipment.machineName(site, equipmentId)}
          </Anchor>{" "}
          · {formatTime(timestamp, zone).replace(/^\S+/, localDate(timestamp, zone))} {zoneLabel(zone)}
        </>
      }
      actions={
        <>
          <Neighbour site={transition.site} id={transition.previous}>
            {t("Previous")}
          </Neighbour>
          <Neighbour site={transition.site} id={next?.id}>
            {t("Next")}
          </Neighbour>
        </>
      }
    >
      <Section title={t("What happened")}>
        <Stack gap={6} className={classes.verdict} data-severity={severity}>
          <Text fw={600}>
            {rich(phrase("From {{from}} to {{to}}"), {
              from: localState(transition.from),
              to: <StateBadge state={transition.to} severity={severity} large />,
            })}
            {next
              ? ` ${t("for {{duration}}", { duration: formatAge(next.timestamp - timestamp) })}`
              : later.data && `, ${t("with no change since")}`}
          </Text>
          {message && <Text>{message}</Text>}
          <Text size="sm">{reason}</Text>
          {context.length > 0 && <Text size="sm">{context.join(" · ")}</Text>}
        </Stack>
        <OperatorReason transition={transition} zone={zone} />
      </Section>
      {evidence.groups.length > 0 && (
        <SimpleGrid cols={{ base: 1, md: 2 }}>
          <Section title={t("Votes")} about={t("Of the groups that vote, the heaviest wins.")}>
            <Votes evidence={evidence} winner={transition.group} now={timestamp} />
          </Section>
          <Section title={t("Values")} about={t("As the rule saw them at that moment.")}>
            <Readings readings={evidence.values} site={site} equipmentId={equipmentId} />
          </Section>
        </SimpleGrid>
      )}
      <Trends transition={transition} rule={version.data?.content ?? undefined} site={site} zone={zone} />
      <RuleThen transition={transition} query={version} zone={zone} />
    </Page>
  );
}

export function TransitionPage() {
  const { id = "" } = useParams();
  const [{ site }] = useFilters("site");
  const query = useApi<ExplainedTransition>(path`transitions/${id}` + search({ site }));
  if (query.data) return <Explained key={`${site}/${id}`} transition={query.data} />;
  return (
    <Page title={t("Transition")}>
      <Loaded query={query}>{() => null}</Loaded>
    </Page>
  );
}
