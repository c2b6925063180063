import { Anchor, Stack, Text } from "@mantine/core";
import { Link } from "react-router";
import type { StateAt } from "../../../shared/api/figures.ts";
import { transitionId } from "../../../shared/model/transition.ts";
import { phrase, t } from "../../../shared/text/translate.ts";
import { localState } from "../../../shared/text/state-name.ts";
import { rich } from "../kit/rich.tsx";
import { atSite, path } from "../kit/api.ts";
import { clockTime } from "../kit/format.ts";
import { StateBadge } from "../kit/StateBadge.tsx";
import classes from "./maintenance.module.css";
import { machineLabel, type Scope } from "./scope.ts";

function RuleLine({
  rule,
  site,
  zone,
}: {
  rule: StateAt["rules"][number];
  site: string | null;
  zone: string;
}) {
  const { ruleId, since, transition, lastKnown } = rule;
  if (lastKnown) {
    return (
      <>
        {rich(
          phrase(
            "No data has come since {{time}}. Until then it was {{link}}. If its sender has a backlog, that will fill the gap.",
          ),
          {
            time: clockTime(since, zone),
            link: (
              <Anchor
                component={Link}
                inherit
                to={path`/transitions/${transitionId(ruleId, lastKnown.since)}` + atSite(site)}
              >
                {localState(lastKnown.state)}
              </Anchor>
            ),
          },
        )}
      </>
    );
  }
  return (
    <>
      {rich(phrase("Since {{time}}, by the rule {{link}}"), {
        time: clockTime(since, zone),
        link: (
          <Anchor
            component={Link}
            inherit
            to={path`/transitions/${transitionId(ruleId, since)}` + atSite(site)}
          >
            {transition?.ruleName ?? ruleId}
          </Anchor>
        ),
      })}
      {transition && `: ${transition.message ?? transition.reason}`}
    </>
  );
}

/** With `early`, the answer is for an earlier time than was asked. */
export function StateAnswer({ scope, answer, early }: { scope: Scope; answer: StateAt; early: boolean }) {
  const zone = scope.equipment.zoneOf(answer.site, answer.equipmentId);
  const [leading, ...others] = answer.rules;
  const [name, time] = [machineLabel(scope, answer.site, answer.equipmentId), clockTime(answer.at, zone)];
  return (
    <Stack gap={6} className={classes.verdict} data-severity={leading?.severity ?? "ok"}>
      {early && (
        <Text size="sm">{t("Nothing is known yet of the time that you asked for. This is the latest.")}</Text>
      )}
      {leading ? (
        <>
          <Text fw={600}>
            {rich(phrase("At {{time}}, {{name}} was {{stateBadge}}"), {
              time,
              name,
              stateBadge: <StateBadge {...leading} large />,
            })}
          </Text>
          <Text size="sm">
            <RuleLine rule={leading} site={answer.site} zone={zone} />
          </Text>
        </>
      ) : (
        <Text fw={600}>{t("At {{time}}, no rule was watching {{name}}.", { time, name })}</Text>
      )}
      {others.length > 0 && (
        <details>
          <summary>
            {t("Its {{count}} other rules", { count: others.length }, { one: "Its {{count}} other rule" })}
          </summary>
          {others.map((rule, i) => (
            <Text key={i} size="sm" mt={6}>
              <StateBadge {...rule} /> <RuleLine rule={rule} site={answer.site} zone={zone} />
            </Text>
          ))}
        </details>
      )}
    </Stack>
  );
}
