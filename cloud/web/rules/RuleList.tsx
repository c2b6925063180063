import { Button, Group, NativeSelect, Pagination, Paper, Pill, Table, Text, TextInput } from "@mantine/core";
import { useDebouncedValue } from "@mantine/hooks";
import { IconPlus, IconSearch } from "@tabler/icons-react";
import { Link } from "react-router";
import type { RuleList as Listing } from "../../../shared/api/rule-list.ts";
import { BUILT_IN_STATES } from "../../../shared/model/state.ts";
import { t } from "../../../shared/text/translate.ts";
import { localState } from "../../../shared/text/state-name.ts";
import { useFilters } from "../kit/address.ts";
import { search, useApi } from "../kit/api.ts";
import { useEquipment } from "../kit/equipment.ts";
import { Empty, Loaded, Page } from "../kit/Page.tsx";
import { useSession } from "../kit/session.ts";
import { RuleRow } from "./RuleRow.tsx";
import { useSentences } from "./Sentence.tsx";

const PAGE_SIZE = 50;
const LIVE_MS = 5000;
const PAUSE_MS = 200;

export function RuleList() {
  const { may } = useSession();
  const equipment = useEquipment();
  const sentencesOf = useSentences();
  const [{ page: written, ...filters }, setFilters] = useFilters(
    "search",
    "site",
    "equipmentId",
    "origin",
    "state",
    "page",
  );
  const page = Math.max(1, Math.floor(Number(written)) || 1);
  const [words] = useDebouncedValue(filters.search, PAUSE_MS);
  const query = useApi<Listing>(
    `rules${search({ ...filters, search: words, limit: PAGE_SIZE, offset: (page - 1) * PAGE_SIZE })}`,
    { everyMs: LIVE_MS, keep: true },
  );
  const { site, equipmentId } = filters;
  const filter = (name: keyof typeof filters) => ({
    defaultValue: filters[name],
    onChange: (event: { currentTarget: { value: string } }) => {
      setFilters({ [name]: event.currentTarget.value, page: null });
    },
  });
  const choice = (name: keyof typeof filters) => ({
    onChange: filter(name).onChange,
    value: filters[name],
    flex: "1 1 8rem",
    maw: "13rem",
  });
  const states = new Set(
    [
      ...BUILT_IN_STATES.keys(),
      filters.state,
      ...(query.data?.items.map(({ state }) => state ?? "") ?? []),
    ].filter(Boolean),
  );

  return (
    <Page
      title={t("Rules")}
      about={t("What is watched on each machine")}
      actions={
        may("engineer") && (
          <Button
            component={Link}
            to={`/rules/-/new${search(equipmentId ? { site, equipmentId } : {})}`}
            leftSection={<IconPlus size={16} />}
          >
            {t("New rule")}
          </Button>
        )
      }
    >
      <Group gap="xs">
        <TextInput
          type="search"
          aria-label={t("Search")}
          placeholder={t("Rule or machine")}
          maxLength={200}
          leftSection={<IconSearch size={16} />}
          flex="3 1 14rem"
          {...filter("search")}
        />
        {(equipment.sites.length > 1 || site) && (
          <NativeSelect
            aria-label={t("Site")}
            {...choice("site")}
            data={[
              { value: "", label: t("All sites") },
              ...equipment.sites.map(({ id, name = id }) => ({ value: id, label: name })),
            ]}
          />
        )}
        <NativeSelect
          aria-label={t("Made by")}
          {...choice("origin")}
          data={[
            { value: "", label: t("All rules") },
            { value: "own", label: t("Written singly") },
            { value: "template", label: t("From templates") },
          ]}
        />
        <NativeSelect
          aria-label={t("State")}
          {...choice("state")}
          data={[
            { value: "", label: t("Any state") },
            ...Array.from(states, (value) => ({ value, label: localState(value) })),
          ]}
        />
        {equipmentId && (
          <Pill
            size="md"
            withRemoveButton
            removeButtonProps={{ "aria-label": t("Show all machines"), "aria-hidden": false, tabIndex: 0 }}
            onRemove={() => {
              setFilters({ equipmentId: null, page: null });
            }}
          >
            {equipment.machineName(site || null, equipmentId)}
          </Pill>
        )}
      </Group>
      <Loaded query={query}>
        {({ items, total }) =>
          total === 0 ? (
            <Empty>
              {Object.values(filters).some(Boolean)
                ? t("No rule fits these filters.")
                : may("engineer")
                  ? t(
                      "There is no rule yet. Write one with New rule, or apply a template to all machines of a type.",
                    )
                  : t("There is no rule yet. An engineer can write one.")}
            </Empty>
          ) : (
            <>
              <Paper>
                <Table highlightOnHover>
                  <Table.Thead>
                    <Table.Tr>
                      <Table.Th>{t("Rule")}</Table.Th>
                      <Table.Th visibleFrom="sm" w="18%">
                        {t("Machine")}
                      </Table.Th>
                      <Table.Th visibleFrom="md" w="16%">
                        {t("Template")}
                      </Table.Th>
                      <Table.Th w="9rem">{t("State")}</Table.Th>
                    </Table.Tr>
                  </Table.Thead>
                  <Table.Tbody>
                    {items.map((item) => (
                      <RuleRow
                        key={`${item.rule.site}/${item.rule.id}`}
                        item={item}
                        sentence={sentencesOf(item.rule)[0]}
                        equipment={equipment}
                      />
                    ))}
                  </Table.Tbody>
                </Table>
              </Paper>
              <Group justify="space-between">
                <Text size="sm" c="dimmed">
                  {t("{{count}} rules", { count: total }, { one: "{{count}} rule" })}
                </Text>
                {(total > PAGE_SIZE || page > 1) && (
                  <Pagination
                    total={Math.ceil(total / PAGE_SIZE)}
                    value={page}
                    siblings={0}

                    onChange={(next) => {
                      setFilters({ page: next });
                    }}
                  />
                )}
              </Group>
            </>
          )
        }
      </Loaded>
    </Page>
  );
}
