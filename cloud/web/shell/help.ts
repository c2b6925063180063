import { matchPath } from "react-router";

/** Each view's place in the manual. The first that fits counts. */
export const HELP = {
  "/": "reference/pages.html#for-operators",
  "/machines/*": "reference/pages.html#for-operators",
  "/alerts/*": "reference/alerts.html",
  "/stops/*": "guides/oee.html#give-a-stop-its-reason",
  "/timeline": "guides/data.html#what-happened-at-0312",
  "/history": "guides/data.html#what-happened-at-0312",
  "/transitions/*": "guides/data.html#what-happened-at-0312",
  "/trends": "guides/data.html#how-did-a-value-move",
  "/reports": "guides/oee.html#find-the-greatest-loss",
  "/shift-report": "guides/oee.html#get-the-shift-report",
  "/export": "reference/data.html#export",
  "/sql": "guides/data.html#any-other-question",
  "/rules/*": "reference/pages.html#rules",
  "/templates/*": "reference/templates.html",
  "/derived/*": "reference/derived.html",
  "/equipment/:site/:line/production": "guides/oee.html#set-the-line-up",
  "/equipment": "guides/commissioning.html#2-describe-the-line",
  "/start": "guides/first-alarm.html",
  "/agents/*": "guides/fleet.html",
  "/agent-files/*": "reference/agent.html#agent-files",
  "/health": "guides/troubleshooting.html",
  "/channels": "reference/channels.html",
  "/routes": "reference/alerts.html#routes",
  "/shifts": "reference/alerts.html#shifts",
  "/account": "reference/access.html",
  "/users": "reference/access.html",
  "/tokens": "reference/access.html",
  "/audit": "reference/access.html",
};

export function findHelp(pathname: string): string {
  const [, place = ""] = Object.entries(HELP).find(([view]) => matchPath(view, pathname)) ?? [];
  return `/manual/${place}`;
}
