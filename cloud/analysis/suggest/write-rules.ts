import type { SignalSuggestion } from "../../../shared/api/suggestion.ts";
import type { Condition } from "../../../shared/model/condition.ts";
import { MAX_NAME_LENGTH } from "../../../shared/model/point.ts";
import { MAX_GROUPS, MAX_ID_LENGTH, type Rule } from "../../../shared/model/rule.ts";
import { formatDuration } from "../../../shared/text/duration.ts";
import { localList } from "../../../shared/text/local-format.ts";
import { t } from "../../../shared/text/translate.ts";
import { slugOf } from "../../../shared/text/words.ts";
import { allOf, checkGate, describeGates } from "./gates.ts";
import { chooseDelay, type LearntMachine, type LearntState } from "./learn-machine.ts";
import { nameInText, type Lesson } from "./lesson.ts";
import type { Trace } from "./traces.ts";

type Group = Rule["groups"][number];
/** A rule's own part, without its id and machine. */
export type RuleBody = Pick<Rule, "name" | "groups" | "states">;
export type Findings = Omit<SignalSuggestion, "equipmentId" | "tag" | "ruleId">;

/** Longer words about a state would take a label past its limit. */
const MAX_STATE_TEXT = 200;

/** Adds the id to those that are `taken`. */
export function chooseId(words: string, taken: Set<string>): string {
  const stem = slugOf(words, (MAX_ID_LENGTH - 10) / 2) || "signal";
  let id = stem;
  for (let n = 2; taken.has(id); n += 1) id = `${stem}-${n}`;
  taken.add(id);
  return id;
}

function writeCondition(lesson: Lesson, state: LearntState, { running, lagMs }: LearntMachine): Condition {
  const clearAfter = formatDuration(lesson.windowMs);
  const gates = [...(running?.checks ?? []), ...state.gates.map(checkGate)];
  if (gates.length === 0) return { any: lesson.checks, clearAfter };
  const gate = {
    label: [running?.words, describeGates(state.gates)]
      .filter(Boolean)
      .join(" and ")
      .slice(0, MAX_STATE_TEXT),
    ...allOf(gates),
    // Until then the windows still hold the time before.
    for: formatDuration(state.settleMs + lesson.lookBackMs),
  };
  return { all: [gate, { any: lesson.checks }], for: formatDuration(lagMs), clearAfter };
}

/** The limits that hold in every state. */
function joinRanges(lessons: readonly Lesson[]): Partial<Findings> {
  const ranges = lessons.flatMap(({ range }) => range ?? []);
  const { windowMs = 0, kind } = lessons.find((lesson) => lesson.kind !== "relation") ?? {};
  const all = (field: keyof (typeof ranges)[number]) => ranges.map((range) => range[field]);
  return {
    ...(ranges.length > 0 && {
      low: Math.min(...all("low")),
      high: Math.max(...all("high")),
      least: Math.min(...all("least")),
      mean: all("mean").reduce((sum, mean) => sum + mean / ranges.length, 0),
      greatest: Math.max(...all("greatest")),
      caution: lessons.find(({ caution }) => caution)?.caution,
    }),
    ...(kind !== "flag" && { over: formatDuration(windowMs) }),
    for: formatDuration(chooseDelay(windowMs)),
  };
}

/** A group for each lesson in each state. */
function writeGroups(machine: LearntMachine, lessonsIn: (state: LearntState) => readonly Lesson[]) {
  const ids = new Set<string>();
  return machine.states.flatMap((state) =>
    lessonsIn(state).map((lesson) => {
      const id = chooseId([lesson.kind, ...state.gates.flatMap(({ values }) => values)].join(" "), ids);
      const when = writeCondition(lesson, state, machine);
      const group: Group = { id, states: [{ state: "WARNING", message: lesson.message, when }] };
      const heading = state.gates.length > 0 ? `While ${describeGates(state.gates)}: ` : "";
      return { lesson, group, reason: heading + lesson.reason };
    }),
  );
}

/** The rule that watches many signals at once, if there are enough. */
export function writeTogetherRule(machine: LearntMachine) {
  const taught = writeGroups(machine, ({ together }) => together).slice(0, MAX_GROUPS);
  if (taught.length === 0) return undefined;
  const message = t(
    "Look for what they share, such as the supply or the material. If this is good production too, learn again with it.",
  );
  const body: RuleBody = {
    name: t("The signals together are unusual"),
    groups: taught.map(({ group }) => group),
    states: { WARNING: { message } },
  };
  return { body, groups: taught.map(({ group, reason }) => ({ id: group.id, reason })) };
}

export function writeSignalRule(
  trace: Trace,
  machine: LearntMachine,
): { body?: RuleBody; findings: Findings } {
  const { tag } = trace;
  const outcome = ({ lessons }: LearntState) => lessons.get(trace) ?? [];
  const excuses = machine.states.map(outcome).filter((own) => typeof own === "string");
  const taught = writeGroups(machine, (state) => {
    const own = outcome(state);
    return typeof own === "string" ? [] : own;
  });
  if (taught.length === 0) {
    return { findings: { reason: excuses[0] ?? "The machine produced for too short a time." } };
  }
  const reading = /^[^{}]+$/.test(tag) ? `${t("It reads {{value}}.", { value: `{${tag}}` })} ` : "";
  const advice =
    reading + t("Check the machine and the sensor. If this is good production too, learn again with it.");
  return {
    body: {
      name: t("{{tag}} is unusual", { tag }).slice(-MAX_NAME_LENGTH),
      groups: taught.map(({ group }) => group),
      states: { WARNING: { message: advice } },
    },
    findings: {
      reason: taught.map(({ reason }) => reason).join(" "),
      groups: taught.map(({ group, reason }) => ({ id: group.id, reason })),
      ...joinRanges(taught.map(({ lesson }) => lesson)),
    },
  };
}

/** In a state that was not learnt the other rules read OK. This one says that they are not looking. */
export function writeCoverageRule({ running, states }: LearntMachine): {
  body?: RuleBody;
  findings: Findings;
} {
  const tags = states[0]?.gates.map(({ tag }) => tag) ?? [];
  const learnt = states.filter(({ isLearnt }) => isLearnt);
  const reason = "It tells products or operating states apart, each of which has limits of its own.";
  if (learnt.length === 0) return { findings: { reason } };
  const unknown = { not: { any: learnt.map(({ gates }) => allOf(gates.map(checkGate))) } };
  const names = localList(tags.map(nameInText)).slice(0, MAX_STATE_TEXT);
  const when = {
    label: t("nothing is learnt for this {{names}}", { names }),
    ...(running ? { all: [...running.checks, unknown] } : unknown),
  };
  const group = { id: "not-learnt", states: [{ state: "INFO", message: when.label, when }] };
  return {
    body: {
      name: t("Nothing is learnt for this {{names}}", { names }),
      groups: [group],
      states: {
        INFO: {
          message: t("The learnt limits do not apply now. Learn again from a stretch that includes this."),
        },
      },
    },
    findings: {
      reason,
      groups: [{ id: group.id, reason: "At any other value no learnt limit applies, and this says so." }],
    },
  };
}
