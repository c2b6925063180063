import { spellDuration } from "../conditions/words.ts";
import { findForm, partsOf, type Condition } from "../model/condition.ts";
import { meaningOf, type Rule } from "../model/rule.ts";
import { parseDuration } from "./duration.ts";
import { t, phrase } from "./translate.ts";
import { localState } from "./state-name.ts";

/** What the registry knows of the rule's site. */
export interface Names {
  machineName: (equipmentId: string) => string;
  unitOf: (equipmentId: string, tag: string) => string | undefined;
}

interface Scope extends Names {
  equipmentId: string;
}

function clause(condition: Condition, scope: Scope): string {
  const plain = findForm(condition).sentence(condition, {
    where: (id = scope.equipmentId) =>
      id === scope.equipmentId ? "" : t("on {{machine}}", { machine: scope.machineName(id) }),
    unit: (id, tag) => scope.unitOf(id ?? scope.equipmentId, tag),
    part: (inner) => part(inner, scope),
  });
  const [on, off] = [condition.for, condition.clearAfter].map(
    (delay) => delay !== undefined && parseDuration(delay) > 0 && spellDuration(delay),
  );
  const isComparison = "op" in condition && !("duration" in condition);
  const lasting = isComparison
    ? phrase("{{condition}} for {{duration}}")
    : phrase("{{condition}}, and that lasts {{duration}}");
  const delayed = on ? t(lasting, { condition: plain, duration: on }) : plain;
  return off
    ? t("{{condition}}, until {{duration}} after it ends", { condition: delayed, duration: off })
    : delayed;
}

/** Brackets keep `and`, `or` and delays from being read as their neighbours'. */
function part(condition: Condition, scope: Scope): string {
  const text = clause(condition, scope);
  return partsOf(condition).length > 0 || condition.for || condition.clearAfter ? `(${text})` : text;
}

/** A valid rule in plain words: a sentence for each vote, the heaviest group first, and then what follows. */
export function sentencesOf(rule: Rule, names: Names): string[] {
  const scope = { ...names, equipmentId: rule.equipmentId };
  const groups = [...rule.groups].sort((a, b) => (b.weight ?? 1) - (a.weight ?? 1));
  const votes = groups.flatMap(({ weight = 1, states }, g) =>
    states.map(({ state, when }, s) => {
      const isTied = s === 0 && g > 0 && (groups[g - 1]?.weight ?? 1) === weight;
      const vote = { state: localState(state), condition: clause(when, scope) };
      if (g + s === 0)
        return t("{{machine}} is {{state}} when {{condition}}.", {
          ...vote,
          machine: names.machineName(rule.equipmentId),
        });
      return t(
        isTied
          ? "With equal weight, it is {{state}} when {{condition}}."
          : "Otherwise it is {{state}} when {{condition}}.",
        vote,
      );
    }),
  );
  const hasTies = new Set(groups.map(({ weight = 1 }) => weight)).size < groups.length;
  const effects = Object.keys(rule.states ?? {}).flatMap((state) => {
    const { notify = [], task } = meaningOf(rule, state);
    if (notify.length === 0) return task ? t("On {{state}}, open a task.", { state: localState(state) }) : [];
    return t(task ? "On {{state}}, open a task and tell {{channels}}." : "On {{state}}, tell {{channels}}.", {
      state: localState(state),
      channels: notify.join(", "),
    });
  });
  return [
    ...votes,
    t("Otherwise it is {{state}}.", { state: localState(rule.defaultState ?? "OK") }),
    ...(hasTies ? [t("Among equal weights the more severe state wins.")] : []),
    ...effects,
    ...(rule.staleAfter
      ? [t("A value that is {{duration}} old is not believed.", { duration: spellDuration(rule.staleAfter) })]
      : []),
  ];
}
