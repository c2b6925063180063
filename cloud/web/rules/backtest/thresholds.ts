import type { Trend } from "../../../../shared/api/backtest.ts";
import type { Aggregate } from "../../../../shared/model/expression.ts";
import { conditionsIn, type PlacedCondition } from "../../../../shared/model/rule-parts.ts";
import { severityOf, type Rule } from "../../../../shared/model/rule.ts";
import { t } from "../../../../shared/text/translate.ts";
import { localState } from "../../../../shared/text/state-name.ts";
import type { Threshold } from "../../kit/charts/TrendChart.tsx";
import { valueText } from "../../kit/format.ts";
import { isLearnt } from "../learn/learnt-groups.ts";

/** The aggregates that are on the signal's own scale. A limit on any other would mislead as a line. */
const LEVELS: Partial<Record<Aggregate, string>> = {
  avg: t("average"),
  min: t("minimum"),
  max: t("maximum"),
};
const WORDS = {
  ">": t("above"),
  ">=": t("at least"),
  "<": t("below"),
  "<=": t("at most"),
  "==": t("at"),
  "!=": t("not at"),
};

/** A gate only says when the limits beside it apply: `state == 6 and …`, or the first part of a learnt condition. */
function isGate(rule: Rule, { condition, path }: PlacedCondition): boolean {
  if (isLearnt(rule.groups[Number(path[1])]) && path[5] === "all" && path[6] === 0) return true;
  return path.includes("all") && "op" in condition && (condition.op === "==" || condition.op === "!=");
}

function listLimits(rule: Rule, { equipmentId, tag }: Trend, unit: string | undefined) {
  const limits = conditionsIn(rule).flatMap(({ condition, path }) => {
    if (!("tag" in condition) || isGate(rule, { condition, path })) return [];
    if (condition.tag !== tag || (condition.equipmentId ?? rule.equipmentId) !== equipmentId) return [];
    const state = rule.groups[Number(path[1])]?.states[Number(path[3])]?.state ?? "";
    if ("within" in condition) {
      const value = "risesTo" in condition ? condition.risesTo : condition.fallsTo;
      return [
        {
          value,
          state,
          text: t("within {{within}} of {{value}}", {
            within: condition.within,
            value: valueText(value, unit),
          }),
        },
      ];
    }
    if (!("op" in condition)) return [];
    const { op, value } = condition;
    if (typeof value !== "number" || op === "in") return [];
    if ("agg" in condition && !LEVELS[condition.agg]) return [];
    const words = [
      ...("agg" in condition ? [condition.over, LEVELS[condition.agg]] : []),
      path.filter((step) => step === "not").length % 2 === 1 && t("unless"),
      WORDS[op],
      valueText(value, unit),
      condition.for && t("for {{duration}}", { duration: condition.for }),
    ];
    return [{ value, state, text: words.filter(Boolean).join(" ") }];
  });
  return [...new Map(limits.map((limit) => [limit.state + limit.text, limit])).values()];
}

/** The draft's limits on a signal, and those of the saved rule that lie elsewhere. */
export function thresholdsOf(trend: Trend, unit: string | undefined, draft: Rule, saved?: Rule | null) {
  const drawn: Threshold[] = listLimits(draft, trend, unit).map(({ value, state, text }) => ({
    value,
    label: `${localState(state)} ${text}`,
    severity: severityOf(draft, state),
  }));
  const moved = (saved ? listLimits(saved, trend, unit) : [])
    .filter(({ value }) => drawn.every((threshold) => threshold.value !== value))
    .map(({ value, text }): Threshold => ({ value, label: t("Saved: {{text}}", { text }) }));
  return [...drawn, ...moved];
}
