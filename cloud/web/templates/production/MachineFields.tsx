import { Button, Fieldset, NativeSelect, TagsInput, TextInput } from "@mantine/core";
import { useState } from "react";
import { activityReader } from "../../../../shared/model/activity-codes.ts";
import type { Equipment } from "../../../../shared/model/equipment.ts";
import { ACTIVITY_LISTS, type ActivitySource } from "../../../../shared/model/line-settings.ts";
import { t } from "../../../../shared/text/translate.ts";
import { localState } from "../../../../shared/text/state-name.ts";
import classes from "../templates.module.css";
import type { Tags } from "./proposals.ts";
import { useSeenValues } from "./seen-values.ts";
import type { MachineSetup } from "./setup.ts";
import { TagField } from "./TagField.tsx";

const KINDS = {
  none: t("Nothing"),
  packml: t("A PackML state"),
  weihenstephan: t("A Weihenstephan state"),
  listed: t("A state with values of its own"),
  bit: t("A running bit"),
  rule: t("A rule"),
};
type Kind = keyof typeof KINDS;

const LISTS = {
  running: t("Running at"),
  starved: t("Starved at"),
  blocked: t("Blocked at"),
  waiting: t("Waiting at"),
  planned: t("Planned stop at"),
  down: t("Down at"),
  unknown: t("Unknown at"),
};

function kindOf(source: ActivitySource | undefined): Kind {
  if (!source) return "none";
  return source.rule !== undefined ? "rule" : (source.preset ?? (source.running ? "listed" : "bit"));
}

function withKind(
  { tag = "", context, program, ...rest }: ActivitySource,
  kind: Kind,
): ActivitySource | undefined {
  if (kind === "none") return undefined;
  if (kind === "rule") return { rule: "", context };
  if (kind === "bit") return { tag, context, program };
  const state = { ...rest, tag, context, program, rule: undefined };
  const running = rest.running?.length ? rest.running : undefined;
  return kind === "listed"
    ? { ...state, preset: undefined, running: running ?? [] }
    : { ...state, preset: kind, running };
}

interface Props {
  site: string;
  name: string;
  setup: MachineSetup;
  /** The line's other machines. */
  others: Equipment[];
  tags: Tags;
  faultAt: (field: string) => string | undefined;
  onChange: (setup: MachineSetup) => void;
}

export function MachineFields({ site, name, setup, others, tags, faultAt, onChange }: Props) {
  const { activity: source, parallelTo, feeds } = setup;
  const kind = kindOf(source);
  const [wantsAll, setWantsAll] = useState(false);
  const set = (fields: Partial<ActivitySource>) => onChange({ ...setup, activity: { ...source, ...fields } });
  const isState = kind === "listed" || source?.preset !== undefined;
  const states = useSeenValues(site, setup.id, tags, isState ? source?.tag : undefined);
  const programs = useSeenValues(site, setup.id, tags, source?.program?.tag);
  const lists = ACTIVITY_LISTS.filter(
    (list) => isState && (wantsAll || source?.[list] || (kind === "listed" && list === "planned")),
  );
  const places = others.flatMap(({ id, name = id }) => [
    { value: `parallel:${id}`, label: t("In parallel to {{name}}", { name }) },
    { value: `feeds:${id}`, label: t("A side feed of {{name}}", { name }) },
  ]);
  function place(value: string): void {
    const other = (prefix: string) => (value.startsWith(prefix) ? value.slice(prefix.length) : undefined);
    onChange({ ...setup, parallelTo: other("parallel:"), feeds: other("feeds:") });
  }
  return (
    <Fieldset legend={name} miw={0}>
      <div className={classes.fields}>
        <NativeSelect
          label={t("Activity from")}
          data={Object.entries(KINDS).map(([value, label]) => ({ value, label }))}
          value={kind}
          error={faultAt("activity")}
          onChange={({ target }) =>
            onChange({ ...setup, activity: withKind(source ?? {}, target.value as Kind) })
          }
        />
        {source?.tag !== undefined && (
          <TagField
            label={t("Tag")}
            tags={tags}
            value={source.tag}
            meaning={t("which is {{activity}}", {
              activity: localState(activityReader(source)(tags.get(source.tag))),
            })}
            error={faultAt("activity.tag")}
            onChange={(tag) => set({ tag })}
          />
        )}
        {source?.rule !== undefined && (
          <TextInput
            label={t("Id of the rule or template")}
            value={source.rule}
            error={faultAt("activity.rule")}
            onChange={({ target }) => set({ rule: target.value })}
          />
        )}
        <NativeSelect
          label={t("Place")}
          data={[{ value: "", label: t("In the main flow") }, ...places]}
          value={
            parallelTo !== undefined ? `parallel:${parallelTo}` : feeds === undefined ? "" : `feeds:${feeds}`
          }
          error={faultAt("parallelTo") ?? faultAt("feeds")}
          onChange={({ target }) => place(target.value)}
        />
        {lists.map((list) => (
          <TagsInput
            key={list}
            label={LISTS[list]}
            placeholder={t("A value, then Enter")}
            data={states}
            value={(source?.[list] ?? []).map(String)}
            error={faultAt(`activity.${list}`)}
            onChange={(values) =>
              set({
                [list]: values.length > 0 || (kind === "listed" && list === "running") ? values : undefined,
              })
            }
          />
        ))}
        {source?.tag !== undefined && (wantsAll || source.program) && (
          <TagField
            label={t("Tag of its program or mode")}
            placeholder={t("None")}
            tags={tags}
            value={source.program?.tag ?? ""}
            onChange={(tag) => set({ program: tag ? { ...source.program, tag } : undefined })}
          />
        )}
        {source?.program && (
          <TagsInput
            label={t("Not meant to run at")}
            placeholder={
              source.preset && !source.program.planned ? t("The standard's values") : t("A value, then Enter")
            }
            data={programs}
            value={(source.program.planned ?? []).map(String)}
            error={faultAt("activity.program")}
            onChange={(planned) =>
              set({
                program: {
                  tag: source.program?.tag ?? "",
                  planned: planned.length > 0 ? planned : undefined,
                },
              })
            }
          />
        )}
        {source && (wantsAll || source.context) && (
          <TagsInput
            label={t("Tags to record when it goes down")}
            placeholder={source.context ? "" : "fault_code"}
            data={[...tags.keys()].sort()}
            value={source.context ?? []}
            error={faultAt("activity.context")}
            onChange={(context) => set({ context: context.length > 0 ? context : undefined })}
          />
        )}
      </div>
      {source && !wantsAll && (
        <Button variant="subtle" size="compact-sm" mt="xs" onClick={() => setWantsAll(true)}>
          {t("Planned stops and more")}
        </Button>
      )}
    </Fieldset>
  );
}
