import { Accordion, Alert, Button, Group, Stack, Text } from "@mantine/core";
import { useState } from "react";
import { own } from "../../../shared/own.ts";
import { faultsOfValue, isMargin, labelOf, valueIn } from "../../../shared/parameters.ts";
import type { ParameterValue, TemplateUse } from "../../../shared/template.ts";
import { call, path, search, useApi, useChange } from "../kit/api.ts";
import { withoutPaths } from "../kit/fault-words.ts";
import { Empty, Loaded, Section } from "../kit/Page.tsx";
import { ParameterInput } from "../kit/ParameterInput.tsx";

const SET_BY = {
  template: "",
  site: " The site has its own value.",
  machine: " This machine has its own value.",
};

const marginsOf = ({ parameters }: TemplateUse) =>
  Object.entries(parameters).filter(([, one]) => isMargin(one));

/** The limits that an operator may move, by template. */
export function Margins({ site, equipmentId }: { site: string; equipmentId: string }) {
  const query = useApi<{ items: TemplateUse[] }>(`template-uses${search({ site, equipmentId })}`);
  return (
    <Section title="Margins" about="Changes hold for this machine alone, and are logged with your name.">
      <Loaded query={query}>
        {({ items }) => {
          const uses = items.filter((use) => use.enabled && marginsOf(use).length > 0);
          if (uses.length === 0)
            return (
              <Empty>
                This machine has no margins to set. An engineer can give it some through a template.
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
                            `${labelOf(name)} ${valueIn(one, one.value)}${one.from === "machine" ? " (changed)" : ""}`,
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

/** Sends only what was changed, so that it undoes nobody else's change of another margin. */
function MarginForm({ use }: { use: TemplateUse }) {
  const [edits, setEdits] = useState<Record<string, ParameterValue>>({});
  const route = path`sites/${use.site}/machines/${use.equipmentId}/overrides/${use.templateId}`;
  const change = useChange(
    async (parameters: Record<string, ParameterValue | null>) => {
      await call("PATCH", route, { body: { parameters } });
      setEdits((all) =>
        Object.fromEntries(Object.entries(all).filter(([name]) => !Object.hasOwn(parameters, name))),
      );
    },
    { done: "Margins saved", showsOwnError: true },
  );
  const margins = marginsOf(use).map(([name, margin]) => ({
    name,
    margin,
    value: own(edits, name) ?? margin.value,
  }));
  const edited = Object.keys(edits).length > 0;
  const valid = margins.every(({ margin, value }) => faultsOfValue(margin, value).length === 0);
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
          <Alert color="red" title="These margins are not in force">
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
              onChange={(next) => setEdits({ ...edits, [name]: next })}
            />
            <Group justify="space-between" gap="xs" mt={4}>
              <Text size="xs" c="dimmed">
                Default {valueIn(margin, margin.default)}.{SET_BY[margin.from]}
              </Text>
              {margin.from === "machine" && (
                <Button
                  variant="default"
                  size="xs"
                  aria-label={`Reset ${labelOf(name)}`}
                  onClick={() => change.mutate({ [name]: null })}
                >
                  Reset
                </Button>
              )}
            </Group>
          </div>
        ))}
        {change.error && (
          <Alert color="red" title="Not saved">
            {change.error.message}
          </Alert>
        )}
        <Group gap="xs">
          <Button type="submit" disabled={!edited || !valid} loading={change.isPending}>
            Save margins
          </Button>
          {edited && (
            <Button variant="default" onClick={() => setEdits({})}>
              Discard
            </Button>
          )}
        </Group>
      </Stack>
    </form>
  );
}
