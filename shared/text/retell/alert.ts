import type { Alert, AlertEvent } from "../../model/alert.ts";
import { isTemplateRuleId } from "../../model/template.ts";
import { currentLanguage, ENGLISH, withDecimalMark } from "../translate.ts";
import { ESTIMATE, retellReason, type Subject } from "./reason.ts";
import { retellAfterName, retellLibraryText, retellSentence } from "./sentences.ts";
import { localState } from "../state-name.ts";
import { formatValue } from "../format-value.ts";

/** A rule's name or message. Those of a rule that a person wrote are never touched. */
export function retellRuleText(text: string, ruleId: string | null): string {
  return ruleId !== null && isTemplateRuleId(ruleId) ? retellLibraryText(text) : text;
}

/** A number with decimals, and not a piece of a date or of an address. */
const DECIMAL = /(?<![\d.])\d+\.\d+(?!\.?\d)/g;
const OBSERVED = /(?<=\bis -?)\d+\.\d+/g;
const TIME_LEFT = new RegExp(`(?<= in )${ESTIMATE}`, "g");

/**
 * A rule's message, with what the engine has filled in: the `values` of its tags, and the time left that its `reason`
 * gives. A number that the rule's author wrote, as in `Kapitel 3.2`, stays.
 */
export function retellMessage(
  message: string,
  reason: string,
  ruleId: string | null,
  values: Subject["values"],
): string {
  // A list of transitions comes without their values.
  const filled =
    values?.flatMap(({ value }) => (typeof value === "number" ? formatValue(Math.abs(value)) : [])) ??
    Array.from(reason.match(OBSERVED) ?? []);
  return (reason.match(TIME_LEFT) ?? [])
    .reduce((text, left) => text.replaceAll(left, retellSentence(left)), retellRuleText(message, ruleId))
    .replace(DECIMAL, (number) => (filled.includes(number) ? withDecimalMark(number) : number));
}

/** The alert in the current language. */
export function retellAlert(alert: Alert): Alert {
  if (currentLanguage() === ENGLISH) return alert;
  const { ruleId, title, message, reason, values, lineStop } = alert;
  if (ruleId !== null) {
    return {
      ...alert,
      title: retellRuleText(title, ruleId),
      message: message && retellMessage(message, reason, ruleId, values),
      reason: retellReason(reason, { values, fromTemplate: isTemplateRuleId(ruleId) }),
    };
  }
  const folded = lineStop?.folded.map((one) => ({ ...one, title: retellRuleText(one.title, one.ruleId) }));
  return {
    ...alert,
    // That of a built-in alert is its kind, and then perhaps a name.
    title: alert.builtIn === null ? retellSentence(title) : title.replace(/^[^:]+/, retellSentence),
    message: message && retellAfterName(message),
    reason: retellSentence(reason),
    ...(lineStop && folded && { lineStop: { ...lineStop, folded } }),
  };
}

/** `subject` is null for an alert that no rule raised. What a person wrote stays. */
export function retellEventText({ kind, text = "", by }: AlertEvent, subject: Subject | null): string {
  if (by !== undefined) return text;
  if (["opened", "worsened", "changed", "recurred"].includes(kind))
    return text.replace(
      /(.*?): (.*)/s,
      (_, state: string, why: string) =>
        `${localState(state)}: ${subject ? retellReason(why, subject) : retellSentence(why)}`,
    );
  const sentence = retellSentence(text);
  const mayBeReason = subject !== null && (kind === "cleared" || kind === "no-data");
  return mayBeReason && sentence === text ? retellReason(text, subject) : sentence;
}
