import { Accordion, Alert, Button, Group, Stack, Text } from "@mantine/core";
import { useState } from "react";
import { t } from "../../../shared/text/translate.ts";
import { own } from "../../../shared/util/own.ts";
import {
  faultsOfOrder,
  faultsOfValue,
  isMargin,
  nameParameter,
  valueIn,
} from "../../../shared/model/parameters.ts";
import type { ParameterValue, TemplateUse } from "../../../shared/model/template.ts";
import { withoutPaths } from "../kit/fault-words.ts";
import { Failure } from "../kit/Failure.tsx";
import { ApiError, call, DOCUMENT_REFRESH_MS, path, queries, search, useApi, useChange } from "../kit/api.ts";
import { Empty, Loaded, Section } from "../kit/Page.tsx";
import { ParameterInput } from "../kit/ParameterInput.tsx";

type Margin = TemplateUse["parameters"][string];

/** What Reset gives. */
const inherited = (margin: Margin) => margin.atSite ?? margin.default;
const ownValue = ({ from, value }: Margin) => (from === "machine" ? value : null);

const usesRoute = (site: string, equipmentId: string) => `template-uses${search({ site, equipmentId })}`;

const marginsOf = ({ parameters }: TemplateUse) =>
  Object.entries(parameters).filter(([, one]) => isMargin(one));

/** The limits that an operator may move, by template. */
export function Margins({ site, equipmentId }: { site: string; equipmentId: string }) {
  const query = useApi<{ items: TemplateUse[] }>(usesRoute(site, equipmentId), {
    everyMs: DOCUMENT_REFRESH_MS,
  });
  return (
    <Section
      title={t("Margins")}
      about={t("Changes hold for this machine alone, and are logged with your name.")}
    >
      <Loaded query={query}>
        {({ items }) => {
          const uses = items.filter((use) => use.enabled && marginsOf(use).length > 0);
          if (uses.length === 0)
            return (
              <Empty>
                {t("This machine has no margins to set. An engineer can give it some through a template.")}
              </Empty>
            );
          return (
            <Accordion multiple mx="-md">
              {uses.map((use) => (
                <Accordion.Item key={use.templateId} value={use.templateId}>
                  <Accordion.Control>
                    <Text span display="block" size="sm" fw={600}>
                      {use.templateName}
                    </Text>
                    <Text span display="block" size="xs" c="dimmed">
                      {marginsOf(use)
                        .map(
                          ([name, one]) =>
                            `${nameParameter(name)} ${valueIn(one, one.value)}${one.from === "machine" ? ` ${t("(changed)")}` : ""}`,
                        )
                        .join(" · ")}
                    </Text>
                  </Accordion.Control>
                  <Accordion.Panel>
                    <MarginForm use={use} />
                  </Accordion.Panel>
                </Accordion.Item>
              ))}
            </Accordion>
          );
        }}
      </Loaded>
    </Section>
  );
}

/** Sends only what was changed, with what it was, so that it undoes nobody else's change. */
function MarginForm({ use }: { use: TemplateUse }) {
  const [edits, setEdits] = useState<Record<string, ParameterValue>>({});
  // The machine's own values as they were shown when each edit began.
  const [seen, setSeen] = useState<Record<string, ParameterValue | null>>({});
  const route = path`sites/${use.site}/machines/${use.equipmentId}/overrides/${use.templateId}`;
  const change = useChange(
    async (parameters: Record<string, ParameterValue | null>) => {
      const changed = Object.entries(use.parameters).filter(([name]) => Object.hasOwn(parameters, name));
      const shown = Object.fromEntries(changed.map(([name, margin]) => [name, ownValue(margin)]));
      const without = <T,>(all: Record<string, T>) =>
        Object.fromEntries(Object.entries(all).filter(([name]) => !Object.hasOwn(parameters, name)));
      const was = {
        parameters: {
          ...shown,
          ...Object.fromEntries(Object.entries(seen).filter(([name]) => Object.hasOwn(shown, name))),
        },
      };
      try {
        await call("PATCH", route, { body: { parameters, was } });
      } catch (error) {
        // The refusal tells of the other's value, so the next try replaces it knowingly.
        if (error instanceof ApiError && error.status === 409) setSeen(without);
        throw error;
      } finally {
        await queries.invalidateQueries({ queryKey: [usesRoute(use.site, use.equipmentId)] });
      }
      setEdits(without);
      setSeen(without);
    },
    { done: t("Margins saved"), showsOwnError: true },
  );
  function edit(name: string, margin: Margin, value: ParameterValue): void {
    if (!Object.hasOwn(edits, name)) setSeen({ ...seen, [name]: ownValue(margin) });
    setEdits({ ...edits, [name]: value });
  }
  function discard(): void {
    setEdits({});
    setSeen({});
    change.reset();
  }
  const margins = marginsOf(use).map(([name, margin]) => ({
    name,
    margin,
    value: own(edits, name) ?? margin.value,
  }));
  const crossed = faultsOfOrder(
    use.parameters,
    (name) => own(edits, name) ?? own(use.parameters, name)?.value,
  );
  const edited = Object.keys(edits).length > 0;
  const valid =
    !crossed.some(({ names }) => names.some((name) => Object.hasOwn(edits, name))) &&
    margins.every(({ margin, value }) => faultsOfValue(margin, value).length === 0);
  return (
    <form
      aria-label={use.templateName}
      onSubmit={(event) => {
        event.preventDefault();
        change.mutate(edits);
      }}
    >
      <Stack gap="sm">
        {use.problem && (
          <Alert color="red" title={t("These margins are not in force")}>
            {withoutPaths(use.problem)}
          </Alert>
        )}
        {margins.map(({ name, margin, value }) => (
          <div key={name}>
            <ParameterInput
              marginOnly
              name={name}
              parameter={margin}
              value={value}
              onChange={(next) => edit(name, margin, next)}
            />
            <Group justify="space-between" gap="xs" mt={4}>
              <Text size="xs" c="dimmed">
                {Object.hasOwn(edits, name) &&
                  `${t("Now {{margin}}.", { margin: valueIn(margin, margin.value) })} `}
                {t(margin.atSite === undefined ? "Default {{value}}." : "The site's value is {{value}}.", {
                  value: valueIn(margin, inherited(margin)),
                })}
                {margin.from === "machine" && ` ${t("This machine has its own value.")}`}
              </Text>
              {margin.from === "machine" && (
                <Button
                  variant="default"
                  size="xs"
                  aria-label={t("Reset {{name}}", { name: nameParameter(name) })}
                  onClick={() => change.mutate({ [name]: null })}
                >
                  {t("Reset")}
                </Button>
              )}
            </Group>
          </div>
        ))}
        {crossed.map(({ cause }) => (
          <Alert key={cause} color="red">
            {cause}.
          </Alert>
        ))}
        {change.error && <Failure error={change.error} title={t("Not saved")} />}
        {change.error?.status === 409 && edited && (
          <Text size="sm">{t("Save again to replace their value, or discard yours.")}</Text>
        )}
        <Group gap="xs">
          <Button type="submit" disabled={!edited || !valid} loading={change.isPending}>
            {t("Save margins")}
          </Button>
          {edited && (
            <Button variant="default" onClick={discard}>
              {t("Discard")}
            </Button>
          )}
        </Group>
      </Stack>
    </form>
  );
}
