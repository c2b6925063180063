import type { Suggestions } from "../../../../shared/api/suggestion.ts";
import { checkRule, MAX_ID_LENGTH, type Rule } from "../../../../shared/model/rule.ts";
import { t } from "../../../../shared/text/translate.ts";
import { slugOf } from "../../../../shared/text/words.ts";
import { isSame } from "../../../../shared/util/compare.ts";
import { localState } from "../../../../shared/text/state-name.ts";
import { fieldsOf, getIn, listOf, textOf, type Draft } from "../edit.ts";
import { blankCondition } from "../fields/forms.ts";

/** Marks the groups that learning again replaces. */
const PREFIX = "learnt-";
const NAME = t("Not as in good production");
export const TOGETHER = t("the signals together");

/** What was learnt of one signal, or of all `TOGETHER`. */
export interface Finding {
  tag: string;
  groups: Rule["groups"];
  reasons: string[];
}

/** Of one machine, with ids that keep the groups apart in a single rule. */
export function listFindings({ rules, signals, machines }: Suggestions, equipmentId: string): Finding[] {
  const taken = new Set<string>();
  function rename(words: string): string {
    const stem = PREFIX + slugOf(words, MAX_ID_LENGTH / 4);
    let id = stem;
    for (let n = 2; taken.has(id); n += 1) id = `${stem}-${n}`;
    taken.add(id);
    return id;
  }
  const sets = machines.flatMap(({ together }) => (together ? { ...together, tag: TOGETHER } : []));
  return [...signals, ...sets].flatMap(({ tag, ruleId, groups = [] }) => {
    const rule = rules.find(({ id }) => id === ruleId);
    if (rule?.equipmentId !== equipmentId) return [];
    return {
      tag,
      groups: rule.groups.map((group) => ({ ...group, id: rename(`${tag} ${group.id}`) })),
      reasons: groups.map(({ reason }) => reason),
    };
  });
}

/** The first findings, as many as one rule can hold. */
export function fitInOneRule(findings: readonly Finding[]): Finding[] {
  const fits = (some: readonly Finding[]) =>
    checkRule({ id: "r", equipmentId: "m", groups: some.flatMap(({ groups }) => groups) }).ok;
  if (fits(findings)) return [...findings];
  const tooMany = findings.findIndex((_, i) => !fits(findings.slice(0, i + 1)));
  return findings.slice(0, tooMany);
}

export const isLearnt = (group: unknown) => textOf(fieldsOf(group).id)?.startsWith(PREFIX) ?? false;

/** As an empty form has it. */
const isUntouched = (group: unknown) =>
  listOf(fieldsOf(group).states).length === 1 &&
  isSame(getIn(group, ["states", 0, "when"]), blankCondition());

/** The draft with these groups in place of those learnt before. A draft that has nothing else gets a name. */
export function withLearnt(draft: Draft, groups: readonly unknown[]): Draft {
  const own = listOf(draft.groups).filter((group) => !isLearnt(group) && !isUntouched(group));
  return { ...(own.length === 0 && { name: NAME }), ...draft, groups: [...own, ...groups] };
}

/** Learnt groups read better by what they say than by their formulas. `rest` has the groups that those leave. */
export function describeLearnt(rule: Rule): { sentences: string[]; rest: Rule } {
  const isAsLearnt = (group: Rule["groups"][number]) =>
    isLearnt(group) && group.weight === undefined && group.states.every(({ message }) => message);
  const votes = rule.groups.filter(isAsLearnt).flatMap(({ states }) => states);
  const sentences = [...new Set(votes.map(({ state }) => state))].map((state) => {
    const messages = new Set(votes.filter((vote) => vote.state === state).map(({ message }) => message));
    return t("As learnt from good production, it votes {{state}} when {{conditions}}.", {
      state: localState(state),
      conditions: [...messages].join(`; ${t("or when")} `),
    });
  });
  return { sentences, rest: { ...rule, groups: rule.groups.filter((group) => !isAsLearnt(group)) } };
}
