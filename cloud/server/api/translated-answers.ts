import type { Alert, AlertEvent } from "../../../shared/model/alert.ts";
import { isRecord } from "../../../shared/model/faults.ts";
import { isTemplateRuleId } from "../../../shared/model/template.ts";
import { inLanguage } from "../../../shared/node/languages.ts";
import {
  retellAlert,
  retellEventText,
  retellMessage,
  retellRuleText,
} from "../../../shared/text/retell/alert.ts";
import { retellObserved, retellReason, type Subject } from "../../../shared/text/retell/reason.ts";
import {
  retellAfterName,
  retellCause,
  retellLibraryText,
  retellSentence,
} from "../../../shared/text/retell/sentences.ts";
import { ENGLISH, t } from "../../../shared/text/translate.ts";
import type { Api } from "./context.ts";
import { requestLanguage } from "./request-language.ts";

type Fields = Record<string, unknown>;

/** The routes whose answers hold linewatch's own sentences. Of the others, only errors and warnings are translated. */
const TELLING =
  /^\/api\/v1\/(agents|alerts|alert-history|backtests|channels|coverage|figures|health|lines|status|transitions)(\/|$)/;
/** What users wrote or sent, which may have any shape, and which a page may send back. */
const USERS_OWN = new Set(["attributes", "context", "settings", "values"]);
const FAULTS_IN_ERROR = 10;

/** The rule that a part of an answer is about, as far as the objects around it tell. */
interface Around extends Subject {
  ruleId: string | null;
}

function narrow(fields: Fields, around: Around): Around {
  const { alert, rule, evidence } = fields;
  const holder = isRecord(alert) ? alert : fields;
  const ruleId = holder.ruleId ?? (isRecord(rule) ? rule.id : undefined);
  if (typeof ruleId !== "string") return around;
  const { values } = isRecord(evidence) ? evidence : holder;
  return {
    ruleId,
    fromTemplate: isTemplateRuleId(ruleId),
    values: Array.isArray(values) ? (values as Subject["values"]) : undefined,
  };
}

/** For each field of this object that holds a sentence, how it is translated. Objects are known by their fields. */
function chooseRetellers(fields: Fields, around: Around): Record<string, (text: string) => string> {
  const has = (...names: string[]) => names.every((name) => name in fields);
  const reason = (text: string) => retellReason(text, around);
  const ruleText = (text: string) => retellRuleText(text, around.ruleId);
  const ruleName = ruleText;
  const message = (text: string) => retellMessage(text, String(fields.reason), around.ruleId, around.values);
  if (has("severity", "reason", "message"))
    return { reason, message, ruleName, ...(has("ruleId") && { name: ruleText }) };
  if (has("text", "result")) return { text: reason, delay: reason, observed: retellObserved };
  if (has("text", "flipsAt")) return { text: reason, ruleName };
  if (has("text", "kind", "at"))
    return { text: () => retellEventText(fields as AlertEvent, around.ruleId === null ? null : around) };
  if (has("text", "kind")) return { text: retellSentence };
  if (has("message", "kind", "sourceId")) return { message: retellAfterName };
  if (has("message", "figure")) return { message: retellSentence };
  if (has("cause", "connected")) return { cause: retellCause };
  if (has("title", "ruleId")) return { title: ruleText };
  if (has("problem")) return { problem: retellCause };
  if (has("reason") && !has("by") && ["since", "lastAt", "sent"].some((name) => has(name)))
    return { reason: retellSentence };
  const isName = Object.keys(fields).every((name) => ["id", "site", "name"].includes(name));
  if (isName && typeof fields.id === "string") {
    const { id } = fields;
    return { name: (text) => retellRuleText(text, id) };
  }
  return { ruleName };
}

/** Of an agent. A pattern that began so would take in every other sentence that does. */
const retellTrouble = (text: string) =>
  t("It {{trouble}}", { trouble: retellSentence(text.replace(/^It /, "")) });

function translate(part: unknown, outer: Around): unknown {
  if (Array.isArray(part)) return part.map((one) => translate(one, outer));
  if (!isRecord(part) || "toJSON" in part) return part;
  if ("builtIn" in part && "peakSeverity" in part && "reason" in part) {
    const { events } = part;
    return { ...retellAlert(part as Alert), events: translate(events, narrow(part, outer)) };
  }
  const around = narrow(part, outer);
  const retellers = new Map(Object.entries(chooseRetellers(part, around)));
  return mapFields(part, (value, name) => {
    if (typeof value === "string") return retellers.get(name)?.(value) ?? value;
    if (name === "troubles") return (value as string[]).map(retellTrouble);
    return USERS_OWN.has(name) ? value : translate(value, around);
  });
}

function mapFields(fields: Fields, map: (value: unknown, name: string) => unknown): Fields {
  return Object.fromEntries(Object.entries(fields).map(([name, value]) => [name, map(value, name)]));
}

/** Applies `retell` to the fields of these names, at any depth but within a `rule`. */
function translateFields(part: unknown, names: string[], retell: (text: string) => string): unknown {
  if (Array.isArray(part)) return part.map((one) => translateFields(one, names, retell));
  if (!isRecord(part)) return part;
  return mapFields(part, (value, name) => {
    if (typeof value === "string") return names.includes(name) ? retell(value) : value;
    return name === "rule" ? value : translateFields(value, names, retell);
  });
}

function translateFaults(answer: Fields): Fields {
  const join = (faults: unknown) =>
    (Array.isArray(faults) ? (faults as { path: string; cause: string }[]) : [])
      .slice(0, FAULTS_IN_ERROR)
      .map(({ path, cause }) => (path === "" ? cause : `${path}: ${cause}`))
      .join("; ");
  const translated = mapFields(answer, (value, name) =>
    name === "faults" || name === "warnings" ? translateFields(value, ["cause"], retellSentence) : value,
  );
  const { error, faults } = answer;
  if (typeof error !== "string") return translated;
  return { ...translated, error: error === join(faults) ? join(translated.faults) : retellSentence(error) };
}

/** An answer in the current language. The answer itself may be shared, and stays as it is. */
function translateAnswer(route: string, answer: Fields): unknown {
  const plain = translateFaults(answer);
  if (route === "/api/v1/library") return translateFields(plain, ["name", "description"], retellLibraryText);
  if (route === "/api/v1/template-uses")
    return translateFields(plain, ["templateName", "description", "unit"], retellLibraryText);
  if (route === "/api/v1/channel-types")
    return translateFields(plain, ["label", "description", "placeholder"], (text) => t(text));
  return TELLING.test(route) ? translate(plain, { ruleId: null, fromTemplate: false }) : plain;
}

/** Handlers, and all that they store, know only English. Their answers are translated as they go out. */
export function translateAnswers(app: Api): void {
  app.addHook("preSerialization", (request, reply, answer, done) => {
    const language = requestLanguage(request);
    void reply.header("vary", "accept-language");
    const translated =
      language === ENGLISH || !isRecord(answer)
        ? answer
        : inLanguage(language, () => translateAnswer(request.routeOptions.url ?? "", answer));
    done(null, translated);
  });
}
