import { useMemo, useState } from "react";
import { useNavigate } from "react-router";
import { t } from "../../../shared/text/translate.ts";
import { compareDocuments } from "../../../shared/text/document-diff.ts";
import type { Fault } from "../../../shared/model/faults.ts";
import { checkRule, type Rule } from "../../../shared/model/rule.ts";
import { NO_SITE } from "../../../shared/model/rule-name.ts";
import { retellSentence } from "../../../shared/text/retell/sentences.ts";
import { atSite, ApiError, call, path, queries, useChange } from "../kit/api.ts";
import { useDraft } from "../kit/draft.ts";
import { SETTLED } from "../kit/LeaveGuard.tsx";
import { useAdvice } from "./advice.ts";
import { blankTags, type Draft } from "./edit.ts";
import { followId } from "./fresh.ts";
import { fetchRule, savedKey, type Saved } from "./saved.ts";

interface Work {
  draft: Draft;
  /** The version that the editing began from. */
  base: Saved | undefined;
  /** YAML that does not parse yet. */
  broken?: string;
}

function check(draft: Draft, id: string | undefined): { rule: Rule | undefined; faults: Fault[] } {
  const checked = checkRule(draft);
  const found = checked.ok
    ? []
    : checked.faults.map((fault) => ({ ...fault, cause: retellSentence(fault.cause) }));
  const faults = [...blankTags(draft), ...found];
  if (id !== undefined && draft.id !== id)
    faults.push({
      path: ["id"],
      cause: t("must stay {{id}}; duplicate the rule to give it another", { id }),
    });
  return { rule: checked.ok && faults.length === 0 ? checked.value : undefined, faults };
}

export const draftKeyFor = ({ id, site = NO_SITE }: Pick<Rule, "id" | "site">) =>
  // eslint-disable-next-line texts/untranslated -- a key of stored drafts
  `rule ${site}/${id}`;

/** The version from which this user's draft of a rule began, if there is a draft. */
export function useDraftBase(named: Pick<Rule, "id" | "site">): Saved | undefined {
  return useDraft<Work>(draftKeyFor(named))[0]?.base;
}

/** A rule's draft, from the first keystroke to the save. `start` is what a new rule begins as. */
export function useEditing(key: string, start: Draft, saved: Saved | undefined) {
  const navigate = useNavigate();
  const [kept, keep] = useDraft<Work>(key);
  const { draft, base, broken }: Work = kept ?? { draft: start, base: saved };
  const id = saved?.rule.id;
  const { rule, faults } = useMemo(() => check(draft, id), [draft, id]);
  const advice = useAdvice(rule, !saved || saved.rule.site !== rule?.site);
  const [conflict, setConflict] = useState<{ theirs: Saved | null }>();

  const save = useChange(
    async ({ comment, over = base?.version ?? 0 }: { comment: string; over?: number }) => {
      if (!rule) return;
      const route = path`rules/${rule.id}`;
      const moves = saved !== undefined && saved.rule.site !== rule.site;
      const from = moves ? (saved.rule.site ?? NO_SITE) : undefined;
      setConflict(undefined);
      try {
        const { version } = await call<{ version: number }>(
          "PUT",
          route + atSite(rule.site, { comment, from }),
          {
            body: rule,
            base: over,
          },
        );
        queries.setQueryData<Saved>(savedKey(rule), { rule, version });
      } catch (error) {
        if (!(error instanceof ApiError) || (error.status !== 412 && error.status !== 409)) throw error;
        if (!saved)
          throw new ApiError(
            error.status,
            t("Another rule has this id. Change the name, or the id under More settings."),
          );
        const theirs = await fetchRule(saved.rule);
        // Nobody has changed it, so it is its new site that has one of this id.
        if (moves && theirs?.version === over) throw error;
        queries.setQueryData(savedKey(saved.rule), theirs);
        setConflict({ theirs });
        throw error;
      }
      keep(undefined);
      if (!saved || moves) await navigate(`/${route}${atSite(rule.site)}`, { ...SETTLED, replace: true });
    },
    { done: t("The rule is saved"), showsOwnError: true },
  );

  return {
    draft,
    base,
    broken,
    rule,
    faults,
    advice,
    save,
    conflict,
    unsaved: kept !== undefined,
    change: (next: Draft) => {
      const isBack = compareDocuments(start, next) === "";
      keep(isBack ? undefined : { draft: saved ? next : followId(draft, next), base });
    },
    keepBroken: (text: string) => {
      keep({ draft, base, broken: text });
    },
    rebase: (next: Draft, onto: Saved) => {
      keep({ draft: next, base: onto });
      queries.setQueryData(savedKey(onto.rule), onto);
      setConflict(undefined);
      save.reset();
    },
    discard: () => {
      keep(undefined);
      setConflict(undefined);
      save.reset();
      void queries.invalidateQueries({ queryKey: ["rule"] });
    },
    closeConflict: () => {
      setConflict(undefined);
    },
  };
}
export type Editing = ReturnType<typeof useEditing>;
