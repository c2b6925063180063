import { Button, Checkbox, SegmentedControl, Text, TextInput, Title } from "@mantine/core";
import { useRef, useState } from "react";
import {
  findMachine,
  machinesOf,
  type Equipment,
  type Override,
  type Site,
} from "../../../shared/model/equipment.ts";
import { t } from "../../../shared/text/translate.ts";
import { own } from "../../../shared/util/own.ts";
import { faultsOfValue, nameParameter, valueIn } from "../../../shared/model/parameters.ts";
import type { TemplateEntry, TemplateUse } from "../../../shared/model/template.ts";
import { ApiError, call, path, search } from "../kit/api.ts";
import { ParameterInput } from "../kit/ParameterInput.tsx";
import { writtenSite } from "../kit/site-document.ts";
import { Dialog } from "./Dialog.tsx";
import { withEntry } from "./entries.ts";
import { TagNames, tagsSeenOn } from "./TagNames.tsx";

interface Props {
  entry: TemplateEntry;
  use: TemplateUse;
  site: Site;
  machine: Equipment;
  onClose: () => void;
}

type Scope = "machine" | "site";

const differ = (a: unknown, b: unknown) => JSON.stringify(a) !== JSON.stringify(b);

/** Only what was changed is sent, so that what somebody else has set meanwhile stays. */
function editFrom(before: Override, after: Override) {
  const names = Object.keys({ ...before.parameters, ...after.parameters });
  const changed = names.filter((name) => differ(own(before.parameters, name), own(after.parameters, name)));
  return {
    parameters: Object.fromEntries(changed.map((name) => [name, own(after.parameters, name) ?? null])),
    ...(before.enabled !== after.enabled && { enabled: after.enabled ?? null }),
    ...(differ(before.tagNames, after.tagNames) && { tagNames: after.tagNames ?? null }),
  };
}

/** An override's values for the fields that an edit names. */
function fieldsLike(edit: ReturnType<typeof editFrom>, { parameters, enabled, tagNames }: Override) {
  return {
    parameters: Object.fromEntries(
      Object.keys(edit.parameters).map((name) => [name, own(parameters, name) ?? null]),
    ),
    ...("enabled" in edit && { enabled: enabled ?? null }),
    ...("tagNames" in edit && { tagNames: tagNames ?? null }),
  };
}

function overridesAt(
  site: Site,
  machine: Equipment | undefined,
  templateId: string,
): Record<Scope, Override> {
  return { machine: own(machine?.overrides, templateId) ?? {}, site: own(site.overrides, templateId) ?? {} };
}

export function OverrideDialog({ entry: { template, tags }, use, site, machine, onClose }: Props) {
  const [before] = useState(overridesAt(site, machine, template.id));
  // What the user knows to be stored: what the dialog opened with, until a refusal tells of more.
  const seenAs = useRef(before);
  const [drafts, setDrafts] = useState(before);
  const [scope, setScope] = useState<Scope>("machine");
  const [comment, setComment] = useState("");
  const draft = drafts[scope];
  const above = scope === "machine" ? drafts.site : {};
  const set = (change: Override) => setDrafts({ ...drafts, [scope]: { ...draft, ...change } });
  const machines =
    scope === "machine"
      ? [machine]
      : machinesOf(site)
          .map((one) => one.machine)
          .filter(({ type = "" }) => template.types.includes(type));
  const seen = tagsSeenOn(machines);
  const parameters = Object.entries(use.parameters);
  const changed = (["site", "machine"] as const).filter((one) => differ(before[one], drafts[one]));
  const isFaulty = changed.some((one) =>
    parameters.some(
      ([name, parameter]) =>
        faultsOfValue(parameter, own(drafts[one].parameters, name) ?? parameter.default).length > 0,
    ),
  );

  async function save() {
    const editAt = (one: Scope) => {
      const edit = editFrom(before[one], drafts[one]);
      return { ...edit, was: fieldsLike(edit, seenAs.current[one]) };
    };
    const atSite = changed.includes("site") ? editAt("site") : undefined;
    const [holder, body] = changed.includes("machine")
      ? [path`sites/${site.id}/machines/${machine.id}`, { ...editAt("machine"), site: atSite }]
      : [path`sites/${site.id}`, atSite];
    try {
      await call("PATCH", holder + path`/overrides/${template.id}` + search({ comment }), { body });
    } catch (error) {
      if (!(error instanceof ApiError) || error.status !== 409) throw error;
      const latest = (await writtenSite(site.id)).site;
      seenAs.current = overridesAt(latest, findMachine(latest, machine.id).machine, template.id);
      throw new ApiError(
        409,
        t("Not saved: {{message}} Save again to replace that, or cancel.", { message: error.message }),
      );
    }
  }

  return (
    <Dialog
      title={t("Override: {{templateName}}", { templateName: use.templateName })}
      work={save}
      done={t("The override is saved.")}
      onClose={onClose}
      disabled={changed.length === 0 || isFaulty}
    >
      <SegmentedControl
        aria-label={t("For")}
        value={scope}
        onChange={(value) => setScope(value as Scope)}
        data={[
          { value: "machine", label: machine.name ?? machine.id },
          { value: "site", label: t("All of {{name}}", { name: site.name ?? site.id }) },
        ]}
      />
      <Checkbox
        label={t(scope === "site" ? "Use this template at this site" : "Use this template on this machine")}
        checked={draft.enabled ?? above.enabled ?? true}
        onChange={({ target }) =>
          set({ enabled: target.checked === (above.enabled ?? true) ? undefined : target.checked })
        }
      />
      {parameters.map(([name, parameter]) => {
        const [mine, ofSite] = [own(draft.parameters, name), own(above.parameters, name)];
        const inherited = ofSite ?? parameter.default;
        const source = ofSite === undefined ? "template" : "site";
        return (
          <div key={scope + name}>
            <ParameterInput
              name={name}
              parameter={parameter}
              tags={seen}
              value={mine ?? inherited}
              onChange={(value) => set({ parameters: withEntry(draft.parameters, name, value) })}
            />
            {mine !== undefined && (
              <Button
                variant="default"
                size="compact-sm"
                fw={400}
                mt={4}
                maw="100%"
                onClick={() => set({ parameters: withEntry(draft.parameters, name, undefined) })}
              >
                {t(
                  source === "site"
                    ? "{{name}}: back to the site's {{value}}"
                    : "{{name}}: back to the template's {{value}}",
                  { name: nameParameter(name), value: valueIn(parameter, inherited) },
                )}
              </Button>
            )}
            {mine === undefined && source === "site" && (
              <Text size="xs" c="dimmed">
                {t("Set by the site")}
              </Text>
            )}
          </div>
        );
      })}
      <Title order={3} mt="xs">
        {t("Tag names")}
      </Title>
      <TagNames
        tags={tags}
        machines={machines}
        value={draft.tagNames}
        onChange={(tagNames) => set({ tagNames })}
        inherited={(tag) => own(above.tagNames, tag) ?? own(template.tagNames, tag) ?? tag}
      />
      <TextInput
        label={t("Why (kept with the version)")}
        maxLength={2000}
        value={comment}
        onChange={({ target }) => setComment(target.value)}
      />
    </Dialog>
  );
}
