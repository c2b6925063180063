import { Group, Table, Text } from "@mantine/core";
import type { Outcome } from "../../../../shared/api/backtest.ts";
import { phrase, t, withDecimalMark } from "../../../../shared/text/translate.ts";
import { formatAge } from "../../../../shared/text/duration.ts";
import { own } from "../../../../shared/util/own.ts";
import { severityOf } from "../../../../shared/model/rule.ts";
import { SEVERITY_RANK } from "../../../../shared/model/state.ts";
import { StateBadge } from "../../kit/StateBadge.tsx";
import { rich } from "../../kit/rich.tsx";
import type { Run } from "./run.ts";
import { withUnitsAttached } from "../../maintenance/reports/amounts.ts";

export const SIDES = { draft: t("This draft"), saved: t("Saved rule") };
export type Side = keyof typeof SIDES;

export function listOutcomes(run: Run): { side: Side; outcome: Outcome }[] {
  return (["draft", "saved"] as const).flatMap((side) => (run[side] ? [{ side, outcome: run[side] }] : []));
}

const alerts = (count: number) =>
  count === 0 ? t("no alert") : t("{{count}} alerts", { count }, { one: "{{count}} alert" });

function compareSaved(savedCount: number, draftCount: number): string {
  if (savedCount !== draftCount) return phrase("The saved rule would have raised {{alerts}}.");
  return savedCount === 0
    ? phrase("The saved rule would have raised {{alerts}} either.")
    : phrase("The saved rule would have raised {{alerts}} too.");
}

export function Verdict({ run: { draft, saved, from, to, asked } }: { run: Run }) {
  if (!draft) return null;
  const isBlind = Object.keys(draft.timeInStates).every((state) => state === "UNKNOWN");
  const staysOpen = draft.spans.some(
    ({ severity }, i, spans) =>
      SEVERITY_RANK[severity] >= SEVERITY_RANK.warning && spans[i + 1]?.state === "UNKNOWN",
  );
  const raised = {
    duration: formatAge(to - from),
    source: asked.upload?.name ?? t("production"),
    alerts: <b>{alerts(draft.alertCount)}</b>,
  };
  return (
    <Text role="status">
      {rich(
        isBlind
          ? phrase(
              "In {{duration}} of {{source}}, this draft would have raised {{alerts}}, but only because it never had the values to judge by.",
            )
          : phrase("In {{duration}} of {{source}}, this draft would have raised {{alerts}}."),
        raised,
      )}
      {saved && (
        <>
          {" "}
          {rich(compareSaved(saved.alertCount, draft.alertCount), {
            alerts: <b>{alerts(saved.alertCount)}</b>,
          })}
        </>
      )}
      {staysOpen && ` ${t("An alert stays open while the state is unknown.")}`}
    </Text>
  );
}

export function TimeInStates({ run }: { run: Run }) {
  const outcomes = listOutcomes(run);
  const spans = outcomes.flatMap(({ outcome }) => outcome.spans);
  const states = [...new Set(outcomes.flatMap(({ outcome }) => Object.keys(outcome.timeInStates)))]
    .map((state) => ({
      state,
      severity: spans.find((span) => span.state === state)?.severity ?? severityOf(run.asked.rule, state),
    }))
    .sort((a, b) => SEVERITY_RANK[b.severity] - SEVERITY_RANK[a.severity]);

  function share(ms: number): string {
    const percent = (100 * ms) / (run.to - run.from);
    return t("{{number}}%", { number: withDecimalMark(percent < 0.1 ? "< 0.1" : percent.toFixed(1)) });
  }

  return (
    <Table horizontalSpacing={4} verticalSpacing={4}>
      <Table.Thead>
        <Table.Tr>
          <Table.Th>{t("Time in each state")}</Table.Th>
          {outcomes.map(({ side }) => (
            <Table.Th key={side} ta="right">
              {SIDES[side]}
            </Table.Th>
          ))}
        </Table.Tr>
      </Table.Thead>
      <Table.Tbody>
        {states.map(({ state, severity }) => (
          <Table.Tr key={state}>
            <Table.Th scope="row">
              <StateBadge state={state} severity={severity} />
            </Table.Th>
            {outcomes.map(({ side, outcome }) => {
              const ms = own(outcome.timeInStates, state);
              return (
                <Table.Td key={side} ta="right">
                  {ms === undefined ? (
                    t("never")
                  ) : (
                    <Group gap="0 0.25rem" justify="flex-end" align="baseline">
                      {withUnitsAttached(formatAge(ms))}
                      <Text span size="xs" c="dimmed" miw="2.9rem">
                        {share(ms)}
                      </Text>
                    </Group>
                  )}
                </Table.Td>
              );
            })}
          </Table.Tr>
        ))}
      </Table.Tbody>
    </Table>
  );
}
