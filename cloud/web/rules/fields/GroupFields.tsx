import { Group, Stack, Text } from "@mantine/core";
import { useState, type ReactNode } from "react";
import type { Path } from "../../../../shared/model/faults.ts";
import { BUILT_IN_STATES } from "../../../../shared/model/state.ts";
import { t } from "../../../../shared/text/translate.ts";
import { localState } from "../../../../shared/text/state-name.ts";
import { fieldsOf, getIn, listOf, setIn, textOf, votedStates, type Draft } from "../edit.ts";
import { isLearnt } from "../learn/learnt-groups.ts";
import { LearntGroup } from "../learn/LearntGroup.tsx";
import { Actions, Add } from "./Actions.tsx";
import { ConditionFields } from "./ConditionFields.tsx";
import classes from "./fields.module.css";
import { useForm, usePlace } from "./form.ts";
import { blankCondition } from "./forms.ts";
import { Choice, Entry, NumberEntry, Row } from "./inputs.tsx";
import { Remarks } from "./Remarks.tsx";

const NEIGHBOURS: [string, string][] = [
  ["", t("Every machine")],
  ["upstream", t("With one upstream")],
  ["downstream", t("With one downstream")],
];

/** The states that a group may vote for. */
export function stateChoices(draft: Draft): [string, string][] {
  return [...new Set([...BUILT_IN_STATES.keys(), ...Object.keys(fieldsOf(draft.states))])]
    .filter((state) => state !== "UNKNOWN" && state !== "DISABLED")
    .map((state) => [state, localState(state)]);
}

/** What to do and whom to tell go along with a state's last vote, unless the new state has its own. */
function withState(draft: Draft, path: Path, state: unknown): unknown {
  const [from = "", to = ""] = [textOf(getIn(draft, path)), textOf(state)];
  const next = fieldsOf(setIn(draft, path, state));
  const meaning = getIn(draft, ["states", from]);
  const stays =
    meaning === undefined ||
    "severity" in fieldsOf(meaning) ||
    [...votedStates(next), next.defaultState].includes(from);
  if (stays || getIn(draft, ["states", to]) !== undefined) return next;
  return setIn(setIn(next, ["states", from], undefined), ["states", to], meaning);
}

function VoteFields({ path }: { path: Path }) {
  const { draft, set } = useForm();
  const vote = fieldsOf(getIn(draft, path));
  const state = localState(textOf(vote.state) ?? t("a state"));
  const name = t("the vote for {{state}}", { state });
  const [worded, setWorded] = useState("message" in vote);
  const hasMessage = worded || "message" in vote;
  return (
    <Stack gap="xs" className={classes.divided} role="group" aria-label={t("Vote for {{state}}", { state })}>
      <Group gap={2} wrap="nowrap" align="flex-start">
        <Row>
          <Choice
            path={[...path, "state"]}
            label={t("State")}
            choices={stateChoices(draft)}
            onChange={(state) => {
              set([], withState(draft, [...path, "state"], state));
            }}
          />
          {hasMessage && (
            <Entry
              path={[...path, "message"]}
              label={t("What happened")}
              size="wide"
              hint={t("Goes in front of what to do")}
            />
          )}
        </Row>
        <Actions
          of={name}
          path={path}
          actions={[
            !hasMessage && [
              t("Say what happened"),
              () => {
                setWorded(true);
              },
            ],
          ]}
        />
      </Group>
      <Remarks path={path} />
      <ConditionFields path={[...path, "when"]} />
    </Stack>
  );
}

/** A rule's only group needs no name and no weight, so it has no frame. `more` stands beside its own button. */
function GroupFields({ index, isAlone, more }: { index: number; isAlone: boolean; more: ReactNode }) {
  const path = ["groups", index];
  const { draft, set, parameters } = useForm();
  const group = fieldsOf(getIn(draft, path));
  const votes = listOf(group.states);
  const taken = votes.map((vote) => fieldsOf(vote).state);
  const free = ["WARNING", "CRITICAL", ...stateChoices(draft).map(([state]) => state)].find(
    (state) => !taken.includes(state),
  );
  const isPlain = isAlone && textOf(group.id) && !("weight" in group || "needs" in group);
  return (
    <Stack
      gap="sm"
      className={isPlain ? undefined : classes.group}
      role="group"
      aria-label={t("Group {{number}}", { number: index + 1 })}
    >
      {!isPlain && (
        <Group gap={2} wrap="nowrap" align="flex-start" className={classes.divided}>
          <Row>
            <Entry path={[...path, "id"]} label={t("Group")} size="wide" />
            <NumberEntry path={[...path, "weight"]} label={t("Weight")} placeholder="1" />
            {parameters && <Choice path={[...path, "needs"]} label={t("Applies to")} choices={NEIGHBOURS} />}
          </Row>
          <Actions of={t("group {{number}}", { number: index + 1 })} path={path} />
        </Group>
      )}
      <Remarks path={path} />
      {votes.map((_, i) => (
        <VoteFields key={i} path={[...path, "states", i]} />
      ))}
      <Group gap="xs">
        <Add
          onClick={() => {
            set([...path, "states", votes.length], { state: free, when: blankCondition() });
          }}
        >
          {t("Add a state")}
        </Add>
        {more}
        {votes.length > 1 && (
          <Text size="xs" c="dimmed">
            {t("The first state whose condition is true counts, so put the worst first.")}
          </Text>
        )}
      </Group>
    </Stack>
  );
}

export function Groups() {
  const { value, change } = usePlace(["groups"]);
  const groups = listOf(value);
  function add(): void {
    let number = groups.length + 1;
    while (groups.some((group) => fieldsOf(group).id === `group-${number}`)) number += 1;
    change([...groups, { id: `group-${number}`, states: [{ state: "WARNING", when: blankCondition() }] }]);
  }
  const isAlone = groups.length === 1;
  const adding = <Add onClick={add}>{t("Add a group")}</Add>;
  return (
    <>
      {groups.map((group, i) =>
        isLearnt(group) && !isAlone ? (
          <LearntGroup key={i} index={i}>
            <GroupFields index={i} isAlone={false} more={null} />
          </LearntGroup>
        ) : (
          <GroupFields key={i} index={i} isAlone={isAlone} more={isAlone && adding} />
        ),
      )}
      {!isAlone && (
        <Group gap="xs">
          {adding}
          <Text size="xs" c="dimmed">
            {t("Each group votes for one state. The heaviest vote wins.")}
          </Text>
        </Group>
      )}
    </>
  );
}
