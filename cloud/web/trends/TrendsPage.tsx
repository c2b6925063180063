import { Button, Checkbox, Group, type ComboboxItem, type OptionsFilter } from "@mantine/core";
import { groupBy } from "es-toolkit/array/groupBy";
import { uniq } from "es-toolkit/array/uniq";
import { useMemo } from "react";
import { Link } from "react-router";
import { t } from "../../../shared/text/translate.ts";
import { HOUR_MS } from "../../../shared/text/duration.ts";
import { useFilters, useListFilter } from "../kit/address.ts";
import { search } from "../kit/api.ts";
import { commonZone, useEquipment } from "../kit/equipment.ts";
import { Empty, Loaded, Page } from "../kit/Page.tsx";
import { StretchPicker, useStretch } from "../kit/StretchPicker.tsx";
import { MachineTrends } from "./MachineTrends.tsx";
import { formatSignal, parseSignal } from "./signals.ts";
import { MultiPicker } from "../kit/Pickers.tsx";

const DEFAULT_MS = 4 * HOUR_MS;
const MAX_SIGNALS = 20;
const MAX_OFFERED = 100;

/** `fill temp` finds the filler's temperature. */
const byEveryWord: OptionsFilter = ({ options, search: typed }) => {
  const words = typed.toLowerCase().split(/\s+/);
  return (options as ComboboxItem[])
    .filter(({ label, value }) => words.every((word) => `${label} ${value}`.toLowerCase().includes(word)))
    .slice(0, MAX_OFFERED);
};

export function TrendsPage() {
  const equipment = useEquipment();
  const { sites, machines } = equipment;
  const [chosen, choose] = useListFilter("signal");
  const [hidden, set] = useFilters("states", "stops");
  const stretch = useStretch(DEFAULT_MS);
  const options = useMemo(
    () =>
      machines.flatMap(({ site, machine }) =>
        Object.keys(machine.tags ?? {}).map((tag) => ({
          value: formatSignal({ site: site.id, equipmentId: machine.id, tag }),
          label: `${machine.name ?? machine.id}${sites.length > 1 ? ` (${site.name ?? site.id})` : ""}: ${tag}`,
        })),
      ),
    [machines, sites],
  );
  const signals = uniq(chosen).slice(0, MAX_SIGNALS).flatMap(parseSignal);
  const siteIds = uniq(signals.map(({ site }) => site));
  const zone = commonZone(sites.filter(({ id }) => siteIds.length === 0 || siteIds.includes(id)));
  const { from, to } = stretch;
  const shows = { states: hidden.states !== "off", stops: hidden.stops !== "off" };
  const byMachine = groupBy(signals, ({ site, equipmentId }) => JSON.stringify([site, equipmentId]));
  const asExport = search({
    site: siteIds[0],
    equipmentId: uniq(signals.map(({ equipmentId }) => equipmentId)),
    tag: uniq(signals.map(({ tag }) => tag)),
    from,
    to,
  });

  return (
    <Page
      title={t("Trends")}
      about={t("Any tags side by side. Drag across a chart to zoom in.")}
      actions={
        siteIds.length === 1 && (
          <Button component={Link} to={`/export${asExport}`} variant="default" size="xs">
            {t("Export these")}
          </Button>
        )
      }
    >
      <MultiPicker
        label={t("Tags")}
        placeholder={t("Type a machine and a tag")}
        hidePickedOptions
        nothingFoundMessage={t("No machine has such a tag")}
        maxValues={MAX_SIGNALS}
        filter={byEveryWord}
        data={options}
        value={chosen}
        onChange={choose}
      />
      <Group>
        <StretchPicker stretch={stretch} zone={zone} />
        {(["states", "stops"] as const).map((name) => (
          <Checkbox
            key={name}
            label={name === "states" ? t("Show states") : t("Show stops")}
            checked={shows[name]}
            onChange={({ target }) => set({ [name]: target.checked ? null : "off" })}
          />
        ))}
      </Group>
      <Loaded query={equipment.query}>
        {() =>
          signals.length === 0 ? (
            <Empty>
              {t("Pick up to {{signals}} tags above, of one machine or of several.", {
                signals: MAX_SIGNALS,
              })}
            </Empty>
          ) : (
            Object.entries(byMachine).map(
              ([key, own]) =>
                own[0] && (
                  <MachineTrends
                    key={key}
                    site={own[0].site}
                    equipmentId={own[0].equipmentId}
                    tags={own.map(({ tag }) => tag)}
                    axis={{ from, to, zone, onZoom: stretch.set }}
                    equipment={equipment}
                    shows={shows}
                  />
                ),
            )
          )
        }
      </Loaded>
    </Page>
  );
}
