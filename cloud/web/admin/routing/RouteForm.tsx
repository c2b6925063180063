import {
  Button,
  Checkbox,
  CloseButton,
  Fieldset,
  Group,
  NativeSelect,
  Stack,
  TextInput,
} from "@mantine/core";
import type { ChannelView } from "../../../../shared/model/channel.ts";
import { DEFAULT_KINDS, routeSchema, type Route } from "../../../../shared/model/route.ts";
import { t } from "../../../../shared/text/translate.ts";
import { call, path, useApi } from "../../kit/api.ts";
import { useEquipment } from "../../kit/equipment.ts";
import { useSession } from "../../kit/session.ts";
import { explainAmbiguity, readDuration } from "../../kit/typed.ts";
import { checked, replacedAt, useFields, withoutAt } from "../parts/fields.ts";
import { FormDialog } from "../parts/Form.tsx";
import { useOverwriteGuard } from "../parts/overwrite.ts";
import { SitesField } from "../parts/SitesField.tsx";
import { SourceFields } from "./SourceFields.tsx";
import { KINDS, namesAt, SEVERITIES, type ShownRoute } from "./shown.ts";
import { AttributesField } from "../../kit/AttributesField.tsx";
import { MultiPicker } from "../../kit/Pickers.tsx";

const MAX_STEPS = 10;
const unlessEmpty = <T,>(list: T[]) => (list.length > 0 ? list : undefined);

export function RouteForm({ route, onClose }: { route?: Route; onClose: () => void }) {
  const [{ user }, { sites }, guard] = [useSession(), useEquipment(), useOverwriteGuard(route)];
  const channels = useApi<{ items: ChannelView[] }>("channels").data?.items.map(({ id }) => id) ?? [];
  const kinds: string[] = route?.kinds ?? DEFAULT_KINDS;
  const { values, set, text } = useFields({
    id: route?.id ?? "",
    sites: route?.sites ?? user.sites,
    lines: route?.lines ?? [],
    attributes: route?.attributes ?? {},
    shifts: route?.shifts ?? [],
    rules: route?.rules ?? [],
    templates: route?.templates ?? [],
    severity: route?.severity ?? "warning",
    kinds,
    notify: route?.notify ?? [],
    escalate: route?.escalate ?? [],
  });
  const { escalate } = values;
  async function save() {
    const body = checked(routeSchema, {
      ...values,
      sites: values.sites ?? undefined,
      lines: unlessEmpty(values.lines),
      attributes: Object.keys(values.attributes).length > 0 ? values.attributes : undefined,
      shifts: unlessEmpty(values.shifts),
      rules: unlessEmpty(values.rules),
      templates: unlessEmpty(values.templates),
      escalate: unlessEmpty(escalate.map((step) => ({ ...step, after: readDuration(step.after) }))),
    });
    guard(
      (await call<{ items: ShownRoute[] }>("GET", "routes")).items.find((one) => one.route.id === body.id)
        ?.route,
    );
    await call("PUT", path`routes/${body.id}`, { body });
  }
  const channelsIn = (value: string[]) => ({
    value,
    data: [...new Set([...channels, ...value])],
    nothingFoundMessage: t("No such channel. Add it under Channels"),
  });
  function narrowing(key: "lines" | "shifts") {
    const names = namesAt(sites, values.sites, key);
    const data = [...new Set([...names.keys(), ...values[key]])].map((value) => ({
      value,
      label: names.get(value) ?? value,
    }));
    return {
      data,
      value: values[key],
      onChange: (next: string[]) => set({ [key]: next }),
      placeholder: values[key].length > 0 ? "" : t("Any"),
      nothingFoundMessage: key === "lines" ? t("No such lines") : t("No such shifts"),
    };
  }
  return (
    <FormDialog
      title={route ? t("Edit {{id}}", { id: route.id }) : t("Add a route")}
      submit={t("Save")}
      save={save}
      onClose={onClose}
    >
      {(faultOf) => (
        <>
          {!route && (
            <TextInput
              label={t("Name")}
              placeholder="line-1-at-night"
              required
              data-autofocus
              error={faultOf("id")}
              {...text("id")}
            />
          )}
          <Fieldset miw={0} legend={t("Which alerts")}>
            <Stack gap="sm">
              <Checkbox.Group
                label={t("Kinds")}
                value={values.kinds}
                onChange={(kinds) => set({ kinds })}
                error={faultOf("kinds")}
              >
                <Group my={4}>
                  {Object.entries(KINDS).map(([value, label]) => (
                    <Checkbox key={value} value={value} label={label} />
                  ))}
                </Group>
              </Checkbox.Group>
              <NativeSelect
                label={t("Severity")}
                description={t("Tasks go whatever theirs is")}
                data={Object.entries(SEVERITIES).map(([value, label]) => ({ value, label }))}
                {...text("severity")}
              />
              <SitesField
                value={values.sites}
                onChange={(next) => set({ sites: next })}
                error={faultOf("sites")}
              />
              <MultiPicker label={t("Lines")} {...narrowing("lines")} error={faultOf("lines")} />
              <AttributesField
                value={values.attributes}
                onChange={(attributes) => set({ attributes })}
                error={faultOf("attributes")}
              />
              <SourceFields
                rules={values.rules}
                templates={values.templates}
                onChange={set}
                errors={{ rules: faultOf("rules"), templates: faultOf("templates") }}
              />
              <MultiPicker label={t("Shifts")} {...narrowing("shifts")} error={faultOf("shifts")} />
            </Stack>
          </Fieldset>
          <Fieldset miw={0} legend={t("Who is told")}>
            <Stack gap="sm">
              <MultiPicker
                label={t("At once")}
                {...channelsIn(values.notify)}
                onChange={(notify) => set({ notify })}
                error={faultOf("notify")}
              />
              {escalate.map((step, i) => (
                <Group
                  key={i}
                  role="group"
                  aria-label={t("Escalation {{number}}", { number: i + 1 })}
                  align="flex-start"
                  gap="xs"
                >
                  <TextInput
                    label={t("Unacknowledged for")}
                    w={150}
                    placeholder="10m"
                    value={step.after}
                    onChange={(event) =>
                      set({ escalate: replacedAt(escalate, i, { after: event.target.value }) })
                    }
                    error={explainAmbiguity(step.after) ?? faultOf(`escalate[${i}].after`)}
                  />
                  <MultiPicker
                    label={t("Then also")}
                    flex="1 1 10rem"
                    miw={0}
                    {...channelsIn(step.notify)}
                    onChange={(notify) => set({ escalate: replacedAt(escalate, i, { notify }) })}
                    error={faultOf(`escalate[${i}].notify`)}
                  />
                  <CloseButton
                    mt={26}
                    size="lg"
                    aria-label={t("Remove this step")}
                    onClick={() => set({ escalate: withoutAt(escalate, i) })}
                  />
                </Group>
              ))}
              <Button
                variant="default"
                w="fit-content"
                disabled={escalate.length >= MAX_STEPS}
                onClick={() =>
                  set({ escalate: [...escalate, { after: `${10 * (escalate.length + 1)}m`, notify: [] }] })
                }
              >
                {t("Add an escalation")}
              </Button>
            </Stack>
          </Fieldset>
        </>
      )}
    </FormDialog>
  );
}
