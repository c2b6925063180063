import { Anchor, Button, NativeSelect, Text, TextInput } from "@mantine/core";
import { useDebouncedValue } from "@mantine/hooks";
import { useState } from "react";
import { Link } from "react-router";
import { phrase, t } from "../../../shared/text/translate.ts";
import { own } from "../../../shared/util/own.ts";
import { isMargin, nameParameter, valueIn } from "../../../shared/model/parameters.ts";
import type { TemplateEntry, TemplateUse } from "../../../shared/model/template.ts";
import { rich } from "../kit/rich.tsx";
import { useFilters } from "../kit/address.ts";
import { path, search, useApi } from "../kit/api.ts";
import { withoutPaths } from "../kit/fault-words.ts";
import { useEquipment } from "../kit/equipment.ts";
import { Empty, Loaded, Section } from "../kit/Page.tsx";
import { listAny } from "../kit/words.ts";
import { OverrideDialog } from "./OverrideDialog.tsx";
import { Pages } from "./Pages.tsx";
import { Problem } from "./Problem.tsx";
import classes from "./templates.module.css";

const PAGE = 50;
const REFRESH_MS = 15_000;
const SHOWN = [
  { value: "", label: t("All machines") },
  { value: "overridden", label: t("Overridden") },
  { value: "optedOut", label: t("Opted out") },
  { value: "problems", label: t("With a problem") },
];

/** Where a template is applied, and overridden. */
export function Uses({ entry }: { entry: TemplateEntry }) {
  const { template, version } = entry;
  const [filters, setFilters] = useFilters("site", "search", "only", "offset");
  const [typed, setTyped] = useState(filters.search);
  const [words] = useDebouncedValue(typed, 200);
  const query = useApi<{ items: TemplateUse[]; total: number }>(
    `template-uses${search({ ...filters, search: words, templateId: template.id, limit: PAGE })}`,
    { keep: true, everyMs: REFRESH_MS },
  );
  const { sites, siteName, find } = useEquipment();
  const [edited, setEdited] = useState<TemplateUse>();
  const place = edited && find(edited.site, edited.equipmentId);
  return (
    <Section
      title={t("Where it applies")}
      about={t(
        "A machine's own value beats its site's, which beats the template's. Overrides are in bold, and outlast a new version.",
      )}
    >
      <div className={classes.fields}>
        <TextInput
          label={t("Find a machine")}
          type="search"
          value={typed}
          onChange={({ target }) => {
            setTyped(target.value);
            setFilters({ search: target.value, offset: null });
          }}
        />
        {sites.length > 1 && (
          <NativeSelect
            label={t("Site")}
            data={[
              { value: "", label: t("All sites") },
              ...sites.map(({ id, name }) => ({ value: id, label: name ?? id })),
            ]}
            value={filters.site}
            onChange={({ target }) => setFilters({ site: target.value, offset: null })}
          />
        )}
        <NativeSelect
          label={t("Show")}
          data={SHOWN}
          value={filters.only}
          onChange={({ target }) => setFilters({ only: target.value, offset: null })}
        />
      </div>
      <Loaded query={query}>
        {({ items, total }) => (
          <>
            {total === 0 && (
              <Empty>
                {entry.reach.machines > 0 ? (
                  t("No machine fits these filters.")
                ) : (
                  <>
                    {rich(phrase("No machine is of the type {{types}}. Give one that type under {{link}}."), {
                      types: listAny(template.types),
                      link: (
                        <Anchor component={Link} to="/equipment">
                          {t("Equipment")}
                        </Anchor>
                      ),
                    })}
                  </>
                )}
              </Empty>
            )}
            <ul className={classes.rows}>
              {items.map((use) => {
                const { machine, line, site } = find(use.site, use.equipmentId) ?? {};
                const name = machine?.name ?? use.equipmentId;
                const [atSite, atMachine] = [site, machine].map((holder) =>
                  own(holder?.overrides, template.id),
                );
                return (
                  <li key={use.ruleId} className={`${classes.row} ${classes.use}`}>
                    <div>
                      <Anchor
                        component={Link}
                        size="sm"
                        fw={600}
                        to={path`/machines/${use.site}/${use.equipmentId}`}
                      >
                        {name}
                      </Anchor>
                      <Text size="xs" c="dimmed">
                        {[
                          siteName(use.site),
                          line?.name ?? line?.id,
                          use.version < version
                            ? t("version {{version}} of {{latest}}", {
                                version: use.version,
                                latest: version,
                              })
                            : t("version {{version}}", { version: use.version }),
                        ]
                          .filter(Boolean)
                          .join(" · ")}
                      </Text>
                    </div>
                    <div>
                      {use.enabled ? (
                        <Values use={use} tagNames={{ ...atSite?.tagNames, ...atMachine?.tagNames }} />
                      ) : (
                        <b>
                          {atMachine?.enabled === false ? t("Opted out") : t("Opted out with its whole site")}
                        </b>
                      )}
                      {use.problem && <Problem>{withoutPaths(use.problem)}</Problem>}
                    </div>
                    <Button
                      variant="default"
                      w="fit-content"
                      aria-label={t("Override on {{name}}", { name })}
                      onClick={() => setEdited(use)}
                    >
                      {t("Override")}
                    </Button>
                  </li>
                );
              })}
            </ul>
            <Pages
              noun={t("Machines")}
              offset={Number(filters.offset)}
              size={PAGE}
              total={total}
              onChange={(offset) => setFilters({ offset: offset || null })}
            />
          </>
        )}
      </Loaded>
      {edited && place && (
        <OverrideDialog
          entry={entry}
          use={edited}
          site={place.site}
          machine={place.machine}
          onClose={() => setEdited(undefined)}
        />
      )}
    </Section>
  );
}

function Values({ use, tagNames }: { use: TemplateUse; tagNames: Record<string, string> }) {
  const shown = Object.entries(use.parameters).filter(
    ([, one]) => one.from !== "template" || isMargin(one) || typeof one.value === "number",
  );
  const renamed = Object.entries(tagNames);
  return (
    <div className={classes.values}>
      {shown.map(([name, one]) => (
        <span key={name}>
          <Text span inherit c="dimmed">
            {nameParameter(name)}{" "}
          </Text>
          {one.from === "template" ? (
            valueIn(one, one.value)
          ) : (
            <b>
              {valueIn(one, one.value)} ({one.from === "site" ? t("site") : t("machine")})
            </b>
          )}
        </span>
      ))}
      {renamed.map(([tag, name]) => (
        <b key={tag}>{t("Reads {{name}} for “{{tag}}”", { name, tag })}</b>
      ))}
      {shown.length + renamed.length === 0 && t("As the template says")}
    </div>
  );
}
