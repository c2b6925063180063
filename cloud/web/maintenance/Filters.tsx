import { Group, Paper, Stack } from "@mantine/core";
import { t } from "../../../shared/text/translate.ts";
import { localState } from "../../../shared/text/state-name.ts";
import { StretchPicker } from "../kit/StretchPicker.tsx";
import { inSentence } from "../kit/words.ts";
import classes from "./maintenance.module.css";
import { machineKey, machineLabel, partsOfKey, placedName, type Scope } from "./scope.ts";
import { ShiftPicker } from "./ShiftPicker.tsx";
import { Picker } from "../kit/Pickers.tsx";

export type Narrowing = "rule" | "state";

interface FilterProps {
  label: string;
  /** Values with their labels. */
  options: (readonly [string, string])[];
  /** An address may name what is not among the options. */
  chosen: readonly [value: string, label: string] | "";
  onChange: (value: string | null) => void;
}

function Filter({ label, options, chosen, onChange }: FilterProps) {
  const all = new Map(options);
  if (chosen && !all.has(chosen[0])) all.set(...chosen);
  return (
    <Picker
      label={label}
      placeholder={t("All")}
      data={Array.from(all, ([value, text]) => ({ value, label: text }))}
      value={chosen ? chosen[0] : null}
      onChange={onChange}
      clearable
      clearButtonProps={{
        "aria-label": t("Show every {{label}}", { label: inSentence(label) }),
        "aria-hidden": false,
        tabIndex: 0,
      }}
      limit={50}
      nothingFoundMessage={t("None found")}
      comboboxProps={{ keepMounted: false }}
    />
  );
}

export function Filters({ scope, narrowing }: { scope: Scope; narrowing: Narrowing[] }) {
  const { filters, equipment, choices } = scope;
  const { site, line, equipmentId, ruleId, state } = filters;
  const set: Scope["set"] = (changes) => scope.set({ ...changes, page: null });
  const sites = equipment.sites.filter(({ id }) => !site || id === site);
  const rules = choices?.rules ?? [];
  // A machine need not be in the registry to have rules.
  const machines = [
    ...equipment.machines
      .filter((one) => sites.includes(one.site) && (!line || one.line?.id === line))
      .map((one) => ({ site: one.site.id, equipmentId: one.machine.id })),
    ...new Map(rules.map((rule) => [machineKey(rule.site, rule.equipmentId), rule])).values(),
  ];
  const lines = sites.flatMap(({ id: at, lines = [] }) =>
    lines.map(({ id, name = id }) => [machineKey(at, id), placedName(scope, at, name)] as const),
  );
  const onlySite = site || (sites.length === 1 ? (sites[0]?.id ?? "") : "");

  return (
    <Paper component="section" aria-label={t("Filters")} p="sm">
      <Stack gap="sm">
        <div className={classes.filters}>
          {equipment.sites.length > 1 && (
            <Filter
              label={t("Site")}
              options={equipment.sites.map(({ id, name = id }) => [id, name])}
              chosen={site && [site, site]}
              onChange={(value) => set({ site: value, line: null, equipmentId: null, ruleId: null })}
            />
          )}
          <Filter
            label={t("Line")}
            options={lines}
            chosen={line && [machineKey(onlySite, line), line]}
            onChange={(key) => {
              const [at, id] = partsOfKey(key);
              set({ site: keptSite(scope, at), line: id, equipmentId: null, ruleId: null });
            }}
          />
          <Filter
            label={t("Machine")}
            options={machines.map((one) => [
              machineKey(one.site, one.equipmentId),
              machineLabel(scope, one.site, one.equipmentId),
            ])}
            chosen={equipmentId && [machineKey(onlySite, equipmentId), equipmentId]}
            onChange={(key) => {
              const [at, id] = partsOfKey(key);
              set({ site: keptSite(scope, at), equipmentId: id, ruleId: null });
            }}
          />
          {narrowing.includes("rule") && (
            <Filter
              label={t("Rule")}
              options={rules.map((rule) => [
                machineKey(rule.site, rule.id),
                equipmentId
                  ? rule.name
                  : `${rule.name} · ${machineLabel(scope, rule.site, rule.equipmentId)}`,
              ])}
              chosen={
                ruleId && [machineKey(rules.find(({ id }) => id === ruleId)?.site ?? null, ruleId), ruleId]
              }
              onChange={(key) => {
                const [at, id] = partsOfKey(key);
                set({ site: keptSite(scope, at), ruleId: id });
              }}
            />
          )}
          {narrowing.includes("state") && (
            <Filter
              label={t("State")}
              options={(choices?.states ?? []).map((one) => [one, localState(one)])}
              chosen={state && [state, localState(state)]}
              onChange={(value) => set({ state: value })}
            />
          )}
        </div>
        <Group gap="xs">
          <StretchPicker zone={scope.zone} stretch={scope.stretch} />
          <ShiftPicker scope={scope} />
        </Group>
      </Stack>
    </Paper>
  );
}

/** Without a list of sites, nothing could take a site out of the address again. */
function keptSite({ equipment, filters }: Scope, picked: string): string {
  return equipment.sites.length > 1 ? picked || filters.site : "";
}
