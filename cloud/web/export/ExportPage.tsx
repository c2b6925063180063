import { Alert, Button, Group, NativeSelect, Progress, Radio, Stack, Text } from "@mantine/core";
import { randomId } from "@mantine/hooks";
import { IconDownload } from "@tabler/icons-react";
import { useQuery } from "@tanstack/react-query";
import { useState } from "react";
import type { ExportFormat, ExportProgress, ExportSize, Statistic } from "../../../shared/api/export.ts";
import { t } from "../../../shared/text/translate.ts";
import { DAY_MS, MINUTE_MS } from "../../../shared/text/duration.ts";
import { localCount } from "../../../shared/text/local-format.ts";
import { useFilters, useListFilter } from "../kit/address.ts";
import { call, search, useApi } from "../kit/api.ts";
import { useEquipment } from "../kit/equipment.ts";
import { clockTime } from "../kit/format.ts";
import { Empty, Loaded, Page, Section } from "../kit/Page.tsx";
import { StretchPicker, useStretch } from "../kit/StretchPicker.tsx";
import { MultiPicker } from "../kit/Pickers.tsx";

const POLL_MS = 500;
const MAX_PICKED = 200;
const INTERVALS = {
  "": t("Every point"),
  "1s": t("Second"),
  "10s": t("10 seconds"),
  "1m": t("Minute"),
  "15m": t("15 minutes"),
  "1h": t("Hour"),
  "1d": t("Day"),
};
const STATISTICS: Record<Statistic, string> = {
  mean: t("Mean over time"),
  least: t("Least"),
  greatest: t("Greatest"),
  last: t("Last"),
};
const FORMATS: Record<ExportFormat, string> = { xlsx: "Excel", csv: "CSV", parquet: "Parquet" };

const toOptions = (labels: Record<string, string>) =>
  Object.entries(labels).map(([value, label]) => ({ value, label }));

/** The browser saves the file as it comes, so only the server knows how far it is. */
function DownloadProgress({ id }: { id: string }) {
  const { data: { state = "waiting", share = 0, error } = {} } = useQuery({
    queryKey: ["export-progress", id],
    queryFn: () => call<ExportProgress>("GET", `export/progress/${id}`),
    refetchInterval: ({ state: { data } }) => data?.state !== "done" && data?.state !== "failed" && POLL_MS,
  });
  if (state === "failed")
    return (
      <Alert color="red" title={t("The export is not complete")}>
        {error}
      </Alert>
    );
  return (
    <Stack gap={4}>
      <Progress value={share * 100} aria-label={t("Export")} />
      <Text size="sm" role="status">
        {state === "done"
          ? t("Done. The file is among your downloads.")
          : t("{{percent}}% exported", { percent: Math.floor(share * 100) })}
      </Text>
    </Stack>
  );
}

function Download({ query, from, zone }: { query: string; from: number; zone: string }) {
  const { data: size, error } = useApi<ExportSize>(`export/size${query}`);
  const [id, setId] = useState<string>();
  function start() {
    const next = randomId("export-");
    Object.assign(document.createElement("a"), {
      href: `/api/v1/export${query}&progress=${next}`,
      download: "",
    }).click();
    setId(next);
  }
  const isEmpty = size && size.from >= size.to;
  return (
    <>
      {error && <Alert color="red">{error.message}</Alert>}
      <Group>
        <Button
          leftSection={<IconDownload size={16} aria-hidden />}
          disabled={!size || isEmpty}
          onClick={start}
        >
          {t("Download")}
        </Button>
        {size && (
          <Text size="sm">
            {isEmpty
              ? t("Nothing of this time is kept.")
              : t(
                  "{{count}} signals, in about {{rows}} rows.",
                  { count: size.signals, rows: localCount(size.rows) },
                  { one: "{{count}} signal, in about {{rows}} rows." },
                )}
            {!isEmpty &&
              size.from - from > MINUTE_MS &&
              ` ${t("Nothing is kept from before {{time}}.", { time: clockTime(size.from, zone) })}`}
          </Text>
        )}
      </Group>
      {id && <DownloadProgress key={id} id={id} />}
    </>
  );
}

export function ExportPage() {
  const equipment = useEquipment();
  const [filters, set] = useFilters("site", "equipmentId", "tag", "interval", "statistic", "format");
  const [equipmentIds, setEquipmentIds] = useListFilter("equipmentId");
  const [tags, setTags] = useListFilter("tag");
  const stretch = useStretch(DAY_MS);
  const site = filters.site || (equipment.sites[0]?.id ?? "");
  const { interval } = filters;
  const [statistic, format] = [filters.statistic || "mean", filters.format || "xlsx"];
  const zone = equipment.zoneOf(site);

  const machines = equipment.machines.filter((one) => one.site.id === site).map(({ machine }) => machine);
  const picked = machines.filter(({ id }) => equipmentIds.length === 0 || equipmentIds.includes(id));
  const tagNames = new Set([...tags, ...picked.flatMap((machine) => Object.keys(machine.tags ?? {}))]);
  const { from, to } = stretch;
  const query = search({ site, equipmentId: equipmentIds, tag: tags, from, to, interval, statistic, format });
  const list = { clearable: true, limit: 100, maxValues: MAX_PICKED, flex: "1 1 18rem" };

  const form = (
    <>
      <Section title={t("What")}>
        <Group align="flex-start">
          {equipment.sites.length > 1 && (
            <NativeSelect
              label={t("Site")}
              data={equipment.sites.map(({ id }) => ({ value: id, label: equipment.siteName(id) }))}
              value={site}
              onChange={({ target }) => set({ site: target.value, equipmentId: null, tag: null })}
            />
          )}
          <MultiPicker
            {...list}
            label={t("Machines")}
            placeholder={equipmentIds.length === 0 ? t("All machines") : undefined}
            data={machines.map(({ id, name }) => ({ value: id, label: name ?? id }))}
            value={equipmentIds}
            onChange={setEquipmentIds}
          />
          <MultiPicker
            {...list}
            label={t("Tags")}
            placeholder={tags.length === 0 ? t("All tags") : undefined}
            data={[...tagNames].sort()}
            value={tags}
            onChange={setTags}
          />
        </Group>
      </Section>
      <Section title={t("When", {}, { context: "time" })}>
        <StretchPicker stretch={stretch} zone={zone} />
        <Group>
          <NativeSelect
            label={t("A row for each")}
            data={toOptions(interval in INTERVALS ? INTERVALS : { ...INTERVALS, [interval]: interval })}
            value={interval}
            onChange={({ target }) => set({ interval: target.value })}
          />
          {interval && (
            <NativeSelect
              label={t("Value")}
              data={toOptions(STATISTICS)}
              value={statistic}
              onChange={({ target }) => set({ statistic: target.value })}
            />
          )}
        </Group>
        <Text size="sm" c="dimmed">
          {t("Minutes, hours and days are kept for longer than the points themselves.")}
        </Text>
      </Section>
      <Section title={t("File")}>
        <Radio.Group label={t("Format")} value={format} onChange={(value) => set({ format: value })}>
          <Group mt={4}>
            {toOptions(FORMATS).map((option) => (
              <Radio key={option.value} {...option} />
            ))}
          </Group>
        </Radio.Group>
        <Download query={query} from={from} zone={zone} />
      </Section>
    </>
  );
  return (
    <Page title={t("Export")} about={t("Take the values of machines into Excel or another program.")}>
      <Loaded query={equipment.query}>
        {({ sites }) => (sites.length > 0 ? form : <Empty>{t("No machine has sent a point yet.")}</Empty>)}
      </Loaded>
    </Page>
  );
}
