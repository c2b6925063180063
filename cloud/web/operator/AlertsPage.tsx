import { Button, Group, NativeSelect, SegmentedControl, Text, TextInput } from "@mantine/core";
import { DateTime } from "luxon";
import { useLocation } from "react-router";
import type { Alert, OpenAlerts } from "../../../shared/model/alert.ts";
import { t } from "../../../shared/text/translate.ts";
import { useFilters } from "../kit/address.ts";
import { search, useApi } from "../kit/api.ts";
import { useEquipment } from "../kit/equipment.ts";
import { zoneLabel } from "../kit/format.ts";
import { Page } from "../kit/Page.tsx";
import { AlertList } from "./AlertList.tsx";
import { useLines } from "./freshness.ts";
import { Live } from "./Live.tsx";
import { Picker } from "../kit/Pickers.tsx";

const PAGE = 30;

const useAlertFilters = () => useFilters("view", "site", "equipmentId", "kind", "day", "offset", "cursor");

export function AlertsPage() {
  const [{ view, site, equipmentId, kind, day }, setFilters] = useAlertFilters();
  const set: typeof setFilters = (changes) => setFilters({ ...changes, offset: null, cursor: null });
  const { sites, machines, zoneOf } = useEquipment();
  const address = useLocation().search;
  const past = view === "past";
  const names = new Map(equipmentId ? [[equipmentId, equipmentId]] : []);
  for (const { machine, site: at } of machines)
    if (!site || site === at.id)
      names.set(machine.id, machine.name ? `${machine.name} (${machine.id})` : machine.id);
  return (
    <Page
      title={t("Alerts")}
      about={
        past ? t("All that opened, closed ones too, newest first") : t("Open alarms and tasks, worst first")
      }
      actions={
        <SegmentedControl
          aria-label={t("Which alerts")}
          value={past ? "past" : "open"}
          data={[
            { value: "open", label: t("Open") },
            { value: "past", label: t("Past") },
          ]}
          onChange={(next) => set({ view: next === "past" ? next : null, day: null, kind: null })}
        />
      }
    >
      <Group gap="xs">
        {sites.length > 1 && (
          <NativeSelect
            aria-label={t("Site")}
            value={site}
            data={[
              { value: "", label: t("All sites") },
              ...sites.map(({ id, name }) => ({ value: id, label: name ?? id })),
            ]}
            onChange={(event) => set({ site: event.target.value, equipmentId: null })}
          />
        )}
        <Picker
          aria-label={t("Machine")}
          placeholder={t("All machines")}
          w={190}
          clearable
          clearButtonProps={{ "aria-label": t("All machines") }}
          limit={50}
          value={equipmentId || null}
          data={Array.from(names, ([value, label]) => ({ value, label }))}
          onChange={(next) => set({ equipmentId: next })}
        />
        <NativeSelect
          aria-label={t("Kind")}
          value={kind}
          data={[
            { value: "", label: t("All kinds") },
            { value: "alarm", label: t("Alarms") },
            { value: "task", label: t("Tasks") },
            ...(past ? [{ value: "notice", label: t("Notices") }] : []),
          ]}
          onChange={(event) => set({ kind: event.target.value })}
        />
        {past && (
          <TextInput
            type="date"
            aria-label={t("Opened on")}
            description={zoneLabel(zoneOf(site, equipmentId))}
            inputWrapperOrder={["input", "description"]}
            defaultValue={day}
            onChange={(event) => set({ day: event.target.value })}
          />
        )}
      </Group>
      {past ? <Past key={address} /> : <Open key={address} />}
    </Page>
  );
}

function Open() {
  const [{ site, equipmentId, kind, offset: written }, set] = useAlertFilters();
  const offset = Math.max(0, parseInt(written) || 0);
  const query = useApi<OpenAlerts>(`alerts${search({ site, equipmentId, kind, offset, limit: PAGE })}`, {
    everyMs: 2000,
  });
  return (
    <Live query={query} about={{ site, equipmentId }}>
      {({ items, count, now }) => (
        <>
          <AlertList
            alerts={items}
            now={now}
            layout="rows"
            empty={t("Nothing is open here. Closed alerts are under Past.")}
          />
          {(count > PAGE || offset > 0) && (
            <Group justify="center">
              <Button
                variant="default"
                disabled={offset === 0}
                onClick={() => set({ offset: Math.max(0, offset - PAGE) })}
              >
                {t("Previous")}
              </Button>
              <Text size="sm">{t("{{count}} alerts", { count }, { one: "{{count}} alert" })}</Text>
              <Button
                variant="default"
                disabled={offset + PAGE >= count}
                onClick={() => set({ offset: offset + PAGE })}
              >
                {t("Next")}
              </Button>
            </Group>
          )}
        </>
      )}
    </Live>
  );
}

function Past() {
  const [{ site, equipmentId, kind, day, cursor }, set] = useAlertFilters();
  const start = DateTime.fromISO(day, { zone: useEquipment().zoneOf(site, equipmentId) });
  const stretch = start.isValid &&
    start.toMillis() >= 0 && { from: start.toMillis(), to: start.plus({ days: 1 }).toMillis() };
  const query = useApi<{ items: Alert[]; next: string | null }>(
    `alert-history${search({ site, equipmentId, kind, cursor, limit: PAGE, ...stretch })}`,
    { everyMs: 10_000 },
  );
  const now = useLines().query.data?.now ?? query.dataUpdatedAt;
  return (
    <Live query={query}>
      {({ items, next }) => (
        <>
          <AlertList
            alerts={items}
            now={now}
            layout="rows"
            empty={
              next
                ? t("None so far. Look among the older ones.")
                : t("No alert fits. Try another day or machine.")
            }
          />
          {(next !== null || cursor) && (
            <Group justify="center">
              <Button variant="default" disabled={!cursor} onClick={() => set({ cursor: null })}>
                {t("Newest")}
              </Button>
              <Button variant="default" disabled={next === null} onClick={() => set({ cursor: next })}>
                {t("Older")}
              </Button>
            </Group>
          )}
        </>
      )}
    </Live>
  );
}
