import { Anchor, Group, Text } from "@mantine/core";
import { Link } from "react-router";
import { t } from "../../../../shared/text/translate.ts";
import { formatAge } from "../../../../shared/text/duration.ts";
import type { StateTimes } from "../../../../shared/api/figures.ts";
import { SEVERITY_RANK } from "../../../../shared/model/state.ts";
import { localState } from "../../../../shared/text/state-name.ts";
import { search, useApi } from "../../kit/api.ts";
import { Empty, Loaded, Section } from "../../kit/Page.tsx";
import { StateBadge } from "../../kit/StateBadge.tsx";
import { ExportButton } from "../ExportButton.tsx";
import { Pager } from "../Pager.tsx";
import { machineKey, machineLabel, type Scope } from "../scope.ts";
import { dated, minutesOf, percentOf, percentText, shareOf } from "./amounts.ts";
import classes from "./reports.module.css";

const PAGE_SIZE = 25;

type MachineTimes = StateTimes["machines"][number];

function computeShares({ states: known, noDataMs: ms }: MachineTimes) {
  const states =
    ms > 0 ? [...known, { state: t("No data"), severity: "info" as const, ms, count: null }] : known;
  const watchedMs = states.reduce((sum, { ms }) => sum + ms, 0);
  return states
    .map((one) => ({ ...one, key: `${one.severity} ${one.state}`, share: shareOf(one.ms, watchedMs) }))
    .sort((a, b) => SEVERITY_RANK[b.severity] - SEVERITY_RANK[a.severity]);
}

function MachineShares({ scope, machine }: { scope: Scope; machine: MachineTimes }) {
  const { site, equipmentId } = machine;
  const shares = computeShares(machine);
  return (
    <li className={classes.machine}>
      <Anchor
        component={Link}
        size="sm"
        fw={600}
        to={`/timeline${search({ ...scope.machines, site, equipmentId })}`}
      >
        {machineLabel(scope, site, equipmentId)}
      </Anchor>
      <div>
        <div className={classes.stack}>
          {shares.map(({ key, state, severity, ms }) => (
            <div key={key} data-severity={severity} title={localState(state)} style={{ flexGrow: ms }} />
          ))}
        </div>
        <Group gap="0.15rem 1rem" mt={6}>
          {shares.map(({ key, state, severity, ms, share }) => (
            <Text key={key} size="sm">
              <StateBadge state={state} severity={severity} /> {formatAge(ms)}{" "}
              <Text span inherit c="dimmed">
                {percentText(share)}
              </Text>
            </Text>
          ))}
        </Group>
      </div>
    </li>
  );
}

export function StateReport({ scope }: { scope: Scope }) {
  const query = useApi<StateTimes>(
    `figures/states${search({ ...scope.machines, ruleId: scope.filters.ruleId })}`,
    { keep: true },
  );
  const { data } = query;
  const machines = data?.machines.filter(({ states, noDataMs }) => states.length > 0 || noDataMs > 0) ?? [];
  const rows = () => [
    [t("Machine"), t("State"), t("Severity"), t("Minutes"), t("% of watched time"), t("Times entered")],
    ...machines.flatMap((machine) =>
      computeShares(machine).map(({ state, severity, ms, share, count }) => [
        machineLabel(scope, machine.site, machine.equipmentId),
        state,
        severity,
        minutesOf(ms),
        percentOf(share),
        count,
      ]),
    ),
  ];
  return (
    <Section
      title={t("Time in each state")}
      about={t("Shares are of the time in which the machine had a rule.")}
      actions={data && <ExportButton name="time-in-state" rows={() => dated(rows(), data, scope.zone)} />}
    >
      <Loaded query={query}>
        {() =>
          machines.length === 0 ? (
            <Empty>{t("No rule was running in this time. Widen it, or clear a filter.")}</Empty>
          ) : (
            <ul className={classes.machines}>
              {machines.slice((scope.page - 1) * PAGE_SIZE, scope.page * PAGE_SIZE).map((machine) => (
                <MachineShares
                  key={machineKey(machine.site, machine.equipmentId)}
                  scope={scope}
                  machine={machine}
                />
              ))}
            </ul>
          )
        }
      </Loaded>
      {data && (
        <Pager
          scope={scope}
          size={PAGE_SIZE}
          total={machines.length}
          totalText={t("{{count}} machines", { count: machines.length }, { one: "{{count}} machine" })}
        />
      )}
    </Section>
  );
}
