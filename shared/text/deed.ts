import { t } from "./translate.ts";

/** An action of the audit log, for people. It is an operation's summary, of which only the first clause is the deed. */
export function nameDeed(action: string): string {
  const [deed = action] = action.split(/[.;:] |, (?:with|so|until) /);
  return t(deed, {}, { context: "deed" });
}
