import { phrase, t } from "./translate.ts";

const BUILT_IN: string[] = [
  phrase("OK"),
  phrase("ACTIVE"),
  phrase("INFO"),
  phrase("MAINTENANCE"),
  phrase("UNKNOWN"),
  phrase("DISABLED"),
  phrase("WARNING"),
  phrase("CRITICAL"),
  // The activities, after which the built-in templates name states.
  phrase("RUNNING"),
  phrase("STARVED"),
  phrase("BLOCKED"),
  phrase("WAITING"),
  phrase("PLANNED"),
  phrase("DOWN"),
];

/** A built-in state or an activity in the current language. A state that a user has named stays as it is. */
export function localState(state: string): string {
  return BUILT_IN.includes(state) ? t(state) : state;
}
