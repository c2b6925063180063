import { Text } from "@mantine/core";
import { t } from "../../../shared/text/translate.ts";
import { formatAge } from "../../../shared/text/duration.ts";
import { BUILT_IN_STATES } from "../../../shared/model/state.ts";
import type { Evidence, Explanation } from "../../../shared/model/transition.ts";
import { localState } from "../../../shared/text/state-name.ts";
import { valueText } from "./format.ts";
import { StateBadge } from "./StateBadge.tsx";
import classes from "./Votes.module.css";

interface Props {
  evidence: Evidence;
  /** The winning group. */
  winner: string | null;
  /** The moment of the evidence, from which running delays are counted. */
  now: number;
}

/** A rule's ranking: its groups, heaviest first, each with its vote and the conditions behind that. */
export function Votes({ evidence, winner, now }: Props) {
  const groups = [...evidence.groups].sort((a, b) => b.weight - a.weight);
  return (
    <ol className={classes.groups}>
      {groups.map(({ id, weight, vote, blind, states }) => (
        <li key={id} className={classes.group} data-wins={id === winner || undefined}>
          <div className={classes.heading}>
            <b>{id}</b>
            <Text span c="dimmed" size="xs" mr="auto">
              {t("weight {{weight}}", { weight })}
            </Text>
            {vote === null ? (
              <Text span c="dimmed" size="sm">
                {blind ? t("cannot tell") : t("no vote")}
              </Text>
            ) : (
              <StateBadge state={vote} severity={BUILT_IN_STATES.get(vote) ?? "ok"} />
            )}
            {id === winner && <b>{vote === null ? t("decides") : t("wins")}</b>}
          </div>
          {states.map(({ state, when }, s) => (
            <div key={s}>
              <Text size="xs" c="dimmed" fw={600}>
                {t("{{state}} when", { state: localState(state) })}
              </Text>
              <Conditions parts={[when]} now={now} />
            </div>
          ))}
        </li>
      ))}
    </ol>
  );
}

function Conditions({ parts, now }: { parts: Explanation[]; now: number }) {
  return (
    <ul className={classes.conditions}>
      {parts.map(({ text, result, observed, delay, flipsAt, parts: inner }, p) => (
        <li key={p}>
          <span className={classes.result} data-result={result}>
            {result === null ? t("unknown") : result ? t("yes") : t("no")}
          </span>
          <div>
            {[text, delay].filter(Boolean).join(", ")}
            {observed !== undefined && (
              <Text
                span
                inherit
                c="dimmed"
              >{` ${t("(is {{observed}})", { observed: valueText(observed) })}`}</Text>
            )}
            {flipsAt !== undefined && (
              <b>{` ${t("· turns in {{flipsAt}}", { flipsAt: formatAge(flipsAt - now) })}`}</b>
            )}
            {inner && <Conditions parts={inner} now={now} />}
          </div>
        </li>
      ))}
    </ul>
  );
}
