import { Button, Group, NativeSelect, SimpleGrid, TextInput } from "@mantine/core";
import { useDebouncedValue } from "@mantine/hooks";
import { DateTime } from "luxon";
import type { ChangeEvent } from "react";
import type { AuditEntry } from "../../../../shared/api/access.ts";
import { nameDeed } from "../../../../shared/text/deed.ts";
import { t } from "../../../../shared/text/translate.ts";
import { useFilters } from "../../kit/address.ts";
import { search, useApi } from "../../kit/api.ts";
import { useEquipment } from "../../kit/equipment.ts";
import { clockTime } from "../../kit/format.ts";
import { Loaded, Page } from "../../kit/Page.tsx";
import { Aside, PAGE_SIZE, Row, Rows } from "../parts/Rows.tsx";
import { useSiteChoices, useSitesText } from "../parts/SitesField.tsx";

const TYPING_MS = 200;
/** A token's id, which tells people nothing. */
const HASH = /^[\da-f]{64}$/;

export function Audit() {
  const [filters, set] = useFilters("text", "by", "site", "from", "to", "cursor");
  const [choices, sitesText] = [useSiteChoices(), useSitesText()];
  const zone = useEquipment().zoneOf(filters.site);
  const startOf = (day: string, days: number) =>
    DateTime.fromISO(day, { zone }).plus({ days }).toMillis() || null;
  const asked = search({
    ...filters,
    from: startOf(filters.from, 0),
    to: startOf(filters.to, 1),
    limit: PAGE_SIZE,
  });
  const query = useApi<{ items: AuditEntry[]; next: string | null }>(
    `audit${useDebouncedValue(asked, TYPING_MS)[0]}`,
    { keep: true },
  );
  const onChange = (name: keyof typeof filters) => (event: ChangeEvent<{ value: string }>) =>
    set({ [name]: event.target.value, cursor: null });
  const field = (name: keyof typeof filters) => ({
    defaultValue: filters[name],
    onChange: onChange(name),
    maxLength: 200,
  });
  return (
    <Page
      title={t("Audit log")}
      about={t("Who changed what, newest first. Times are in {{zone}}.", { zone })}
    >
      <SimpleGrid cols={{ base: 2, md: 5 }} spacing="xs">
        <TextInput type="search" label={t("Containing")} {...field("text")} />
        <TextInput type="search" label={t("By")} placeholder={t("A whole name")} {...field("by")} />
        <TextInput type="date" label={t("From")} {...field("from")} />
        <TextInput type="date" label={t("Up to and including")} {...field("to")} />
        <NativeSelect
          label={t("Site")}
          data={[{ value: "", label: t("Any") }, ...choices]}
          value={filters.site}
          onChange={onChange("site")}
        />
      </SimpleGrid>
      <Loaded query={query}>
        {({ items, next }) => (
          <>
            <Rows
              items={items}
              empty={
                next
                  ? t("Nothing so far. There are older entries to look through.")
                  : t("Nothing matches these filters.")
              }
            >
              {({ id, at, by, address, action, params, detail, sites }) => (
                <Row
                  key={id}
                  name={by ?? t("Not signed in")}
                  under={[clockTime(at, zone), address].filter(Boolean).join(" · ")}
                  actions={<Aside>{sitesText(sites)}</Aside>}
                >
                  {nameDeed(action)}
                  <Aside>
                    {[...Object.values(params).filter((value) => !HASH.test(value)), detail]
                      .filter(Boolean)
                      .join(" · ")}
                  </Aside>
                </Row>
              )}
            </Rows>
            <Group gap="xs">
              {next && (
                <Button
                  variant="default"
                  onClick={() => {
                    set({ cursor: next });
                    scrollTo(0, 0);
                  }}
                >
                  {t("Older")}
                </Button>
              )}
              {filters.cursor && (
                <Button variant="default" onClick={() => set({ cursor: null })}>
                  {t("Back to the newest")}
                </Button>
              )}
            </Group>
          </>
        )}
      </Loaded>
    </Page>
  );
}
