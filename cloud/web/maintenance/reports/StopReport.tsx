import { Group, NativeSelect, Text } from "@mantine/core";
import { t } from "../../../../shared/text/translate.ts";
import { formatAge } from "../../../../shared/text/duration.ts";
import type { Stops } from "../../../../shared/api/figures.ts";
import { localState } from "../../../../shared/text/state-name.ts";
import { useFilters } from "../../kit/address.ts";
import { call, search, useApi } from "../../kit/api.ts";
import { Empty, Loaded, Section } from "../../kit/Page.tsx";
import { ExportButton } from "../ExportButton.tsx";
import { machineLabel, placedName, type Scope } from "../scope.ts";
import { dated, minutesOf, percentOf, percentText, shareOf } from "./amounts.ts";
import { BarTable } from "./BarTable.tsx";

const [SHOWN, EXPORTED] = [20, 1000];
const CONTEXT = "context.";
const DIVISIONS = new Map([
  ["machine", t("Machine")],
  ["rule", t("Rule")],
  ["state", t("State")],
  ["shift", t("Shift")],
  ["reason", t("Operator's reason")],
]);
const nameOf = (by: string) => DIVISIONS.get(by) ?? by.slice(CONTEXT.length);

function describe(
  scope: Scope,
  by: string,
  { key, site }: Stops["items"][number],
): { label: string; to?: string } {
  const history = (filters: object) =>
    `/history${search({ ...scope.filters, ...scope.machines, ...filters })}`;
  if (key === null) {
    if (by === "shift") return { label: placedName(scope, site, t("Outside the shifts")) };
    if (by === "rule") return { label: t("Without an alarm") };
    return { label: by === "reason" ? t("No reason given") : t("Not recorded") };
  }
  switch (by) {
    case "machine":
      return { label: machineLabel(scope, site, key), to: history({ site, equipmentId: key }) };
    case "rule": {
      const rule = scope.choices?.rules.find((one) => one.id === key && one.site === (site ?? one.site));
      const label = rule ? `${rule.name} · ${machineLabel(scope, rule.site, rule.equipmentId)}` : key;
      return { label, to: history({ ruleId: key, ...(site && { site }) }) };
    }
    case "state":
      return { label: localState(key), to: history({ state: key }) };
    case "shift": {
      const shift = scope.shifts.findLast((one) => one.site === site && one.id === key);
      return { label: placedName(scope, site, shift?.name ?? key) };
    }
    default:
      return { label: key };
  }
}

function paretoOf(scope: Scope, { by, items, others }: Stops, order: string) {
  const rows = items.map((item) => ({ ...item, ...describe(scope, by, item) }));
  if (others.count > 0) rows.push({ ...others, key: null, site: null, label: t("All others") });
  const sizeOf = ({ count, ms }: Stops["total"]) => (order === "count" ? count : ms);
  // Not the total: a stop counts in each shift or state that it touches.
  const whole = rows.reduce((sum, row) => sum + sizeOf(row), 0);
  let sum = 0;
  return rows.map((row) => ({ ...row, size: sizeOf(row), running: shareOf((sum += sizeOf(row)), whole) }));
}

export function StopReport({ scope }: { scope: Scope }) {
  const [address, set] = useFilters("by", "order");
  const [by, order] = [address.by || "machine", address.order || "time"];
  const { ruleId, state } = scope.filters;
  const routeFor = (limit: number) =>
    `figures/stops${search({ ...scope.machines, ruleId, states: state, by, order, limit })}`;
  const query = useApi<Stops>(routeFor(SHOWN), { keep: true });
  const divisions = new Set([
    ...DIVISIONS.keys(),
    ...(scope.choices?.contextTags ?? []).map((tag) => CONTEXT + tag),
    by,
  ]);

  async function rows() {
    const stops = await call<Stops>("GET", routeFor(EXPORTED));
    const lines = paretoOf(scope, stops, order).map((row) => [
      row.label,
      row.count,
      minutesOf(row.ms),
      percentOf(row.running),
    ]);
    const headings = [
      nameOf(by),
      t("Stops"),
      t("Minutes"),
      order === "count" ? t("Running % of count") : t("Running % of time"),
    ];
    // A column, since a row would be summed with the stops.
    return dated([headings, ...lines], stops, scope.zone).map((row, i) => [
      ...row,
      i === 0 ? t("Minutes unknown in the period") : minutesOf(stops.unknownMs),
    ]);
  }

  return (
    <Section
      title={t("Pareto of stops")}
      about={
        query.data?.source !== "states"
          ? t(
              "A stop is an unbroken time in which a machine is down for a cause of its own. Machines without an activity are left out.",
            )
          : state || ruleId
            ? state
              ? t("A stop is an unbroken time in {{state}}.", { state: localState(state) })
              : t("A stop is an unbroken time in a state of warning or critical severity.")
            : t(
                "No machine has an activity yet, so this counts the time in alarm, even where a machine ran on. Set production up under Equipment to count real stops.",
              )
      }
      actions={<ExportButton name="stops" rows={rows} />}
    >
      <Group gap="sm" grow maw="28rem">
        <NativeSelect
          label={t("Divide by")}
          data={Array.from(divisions, (value) => ({ value, label: nameOf(value) }))}
          value={by}
          onChange={({ target }) => set({ by: target.value })}
        />
        <NativeSelect
          label={t("Rank by")}
          data={[
            { value: "time", label: t("Time lost") },
            { value: "count", label: t("Number of stops") },
          ]}
          value={order}
          onChange={({ target }) => set({ order: target.value })}
        />
      </Group>
      <Loaded query={query}>
        {(stops) =>
          stops.total.count === 0 ? (
            <Empty>{t("No stops in this time. Widen it to look further back.")}</Empty>
          ) : (
            <>
              <Text fw={600}>
                {t(
                  "{{count}} stops, {{duration}} in all",
                  { count: stops.total.count, duration: formatAge(stops.total.ms) },
                  { one: "{{count}} stop, {{duration}} in all" },
                )}
              </Text>
              <BarTable
                headings={[nameOf(stops.by), t("Time"), t("Stops"), t("Running total")]}
                rows={paretoOf(scope, stops, order).map((row) => ({
                  ...row,
                  cells: [formatAge(row.ms), row.count, percentText(row.running)],
                }))}
              />
            </>
          )
        }
      </Loaded>
      {scope.choices?.contextTags.length === 0 && (
        <Text size="sm" c="dimmed">
          {t("To divide by fault code or product, add those tags to the context of the rules.")}
        </Text>
      )}
    </Section>
  );
}
