import { Button, Checkbox, Group, Stack, TextInput } from "@mantine/core";
import { useState } from "react";
import type { ChannelView } from "../../../../shared/model/channel.ts";
import { BUILT_IN_STATES, severitySchema } from "../../../../shared/model/state.ts";
import { t } from "../../../../shared/text/translate.ts";
import { localState } from "../../../../shared/text/state-name.ts";
import { useApi } from "../../kit/api.ts";
import { useSession } from "../../kit/session.ts";
import { StateBadge } from "../../kit/StateBadge.tsx";
import { fieldsOf, getIn, present, textOf, votedStates } from "../edit.ts";
import { SEVERITY_WORDS } from "../../kit/words.ts";
import { Actions, Add } from "./Actions.tsx";
import classes from "./fields.module.css";
import { useForm } from "./form.ts";
import { Choice, ListEntry, Message, Row } from "./inputs.tsx";
import { Remarks } from "./Remarks.tsx";

function Meaning({ state, isUsed }: { state: string; isUsed: boolean }) {
  const { draft, set, site } = useForm();
  const path = ["states", state];
  const meaning = fieldsOf(getIn(draft, path));
  const builtIn = BUILT_IN_STATES.get(state);
  const [opened, setOpened] = useState(false);
  const isDetailed = opened || !builtIn || "severity" in meaning || "task" in meaning;
  const channels = useApi<{ items: ChannelView[] }>(useSession().may("engineer") ? "channels" : null).data
    ?.items;
  const options = (channels ?? [])
    .filter(({ sites }) => !sites || !site || sites.includes(site))
    .map(({ id, type }) => ({ value: id, note: type }));
  const severities = severitySchema.options.map((one): [string, string] => [one, SEVERITY_WORDS[one]]);
  return (
    <Group
      gap={2}
      wrap="nowrap"
      align="flex-start"
      className={classes.divided}
      role="group"
      aria-label={t("On {{state}}", { state: localState(state) })}
    >
      <Stack gap={6} flex={1} miw={0}>
        <div>
          <StateBadge
            state={state}
            severity={severitySchema.safeParse(meaning.severity).data ?? builtIn ?? "info"}
          />
        </div>
        <Remarks path={path} />
        <Row>
          <Message
            path={[...path, "message"]}
            label={t("What to do")}
            hint={t("A tag in braces, such as {pressure}, becomes its value")}
          />
          <ListEntry
            path={[...path, "notify"]}
            label={t("Whom to tell")}
            placeholder={t("Only the screens")}
            options={options}
            hint={channels?.length === 0 && t("An admin adds e-mail, SMS and chat under Channels")}
          />
        </Row>
        {isDetailed && (
          <Row>
            <Choice
              path={[...path, "severity"]}
              label={t("Severity")}
              choices={[
                ...(builtIn
                  ? [
                      ["", t("As usual ({{builtIn}})", { builtIn: SEVERITY_WORDS[builtIn] })] satisfies [
                        string,
                        string,
                      ],
                    ]
                  : []),
                ...severities,
              ]}
            />
            <Checkbox
              mt={32}
              label={t("Open a task, not an alarm")}
              checked={meaning.task === true}
              indeterminate={typeof meaning.task === "string"}
              onChange={(event) => {
                set(path, present({ ...meaning, task: event.currentTarget.checked || undefined }));
              }}
            />
          </Row>
        )}
      </Stack>
      <Actions
        of={localState(state)}
        path={path}
        actions={[
          !isDetailed && [
            t("Change its severity, or make it a task"),
            () => {
              setOpened(true);
            },
          ],
          !isUsed && [
            t("Remove"),
            () => {
              set(path, undefined);
            },
          ],
        ]}
      />
    </Group>
  );
}

function NewState({ taken }: { taken: string[] }) {
  const { set } = useForm();
  const [name, setName] = useState<string>();
  if (name === undefined)
    return (
      <Add
        onClick={() => {
          setName("");
        }}
      >
        {t("Name another state")}
      </Add>
    );
  const state = name.trim();
  const isFree = state !== "" && !taken.includes(state);
  function add(): void {
    if (!isFree) return;
    set(["states", state], BUILT_IN_STATES.has(state) ? {} : { severity: "warning" });
    setName(undefined);
  }
  return (
    <Group gap="xs" align="flex-end">
      <TextInput
        autoFocus
        label={t("Name of the state")}
        description={t("One of your own, such as STARVED, or a built-in one, such as UNKNOWN")}
        value={name}
        onChange={(event) => {
          setName(event.currentTarget.value);
        }}
        onKeyDown={(event) => {
          if (event.key !== "Enter") return;
          event.preventDefault();
          add();
        }}
      />
      <Button variant="default" disabled={!isFree} onClick={add}>
        {t("Add")}
      </Button>
    </Group>
  );
}

/** What each state means and sets off. */
export function Meanings() {
  const { draft } = useForm();
  const used = [...votedStates(draft), textOf(draft.defaultState) ?? []].flat();
  const states = [...new Set([...used, ...Object.keys(fieldsOf(draft.states))])];
  return (
    <>
      {states.map((state) => (
        <Meaning key={state} state={state} isUsed={used.includes(state)} />
      ))}
      <NewState taken={states} />
    </>
  );
}
