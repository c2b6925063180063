import type { Backtest } from "../../../../shared/backtest.ts";
import type { Rule } from "../../../../shared/rule.ts";
import { call } from "../../kit/api.ts";

/** A file that the server holds, and how to read it. */
export interface Upload {
  id: string;
  name: string;
  timezone: string;
  /** The machine, where the file names none. */
  equipmentId?: string;
  /** By a machine of the rule, the file's machine that stands in for it. */
  machines?: Record<string, string>;
  dateOrder?: string | undefined;
  decimal?: string | undefined;
}

export interface Question {
  rule: Rule;
  from?: number;
  to?: number;
  upload?: Upload | undefined;
}

/** An answer with its question, so that an older one is never drawn with a newer draft's limits. */
export interface Run extends Backtest {
  asked: Question;
}

/** The reasons of later transitions are fetched when they are wanted. */
const LISTED = 100;

export async function runBacktest(asked: Question): Promise<Run> {
  return { ...(await call<Backtest>("POST", "backtests", { body: { ...asked, limit: LISTED } })), asked };
}

/** The server's messages name the command line's flags, for which the page has fields. */
export function withoutFlags(message: string): string {
  return message
    .replace(/say --date-order(?: (?:[dmy]{3},?|or))*/g, "choose the date order")
    .replace(/say --decimal(?: point| comma| or --decimal)*/g, "choose the decimal mark");
}
