import { useState } from "react";
import type { Rule } from "../../../../shared/model/rule.ts";
import type { TemplateEntry } from "../../../../shared/model/template.ts";
import { t } from "../../../../shared/text/translate.ts";
import { search, useApi } from "../../kit/api.ts";
import { MultiPicker } from "../../kit/Pickers.tsx";

const MAX_OFFERED = 50;

interface Props {
  rules: string[];
  templates: string[];
  onChange: (changes: { rules: string[] } | { templates: string[] }) => void;
  errors: { rules: string | undefined; templates: string | undefined };
}

function offer(known: { id: string; name?: string | undefined }[], value: string[]) {
  const labels = new Map(value.map((id) => [id, id]));
  for (const { id, name } of known) labels.set(id, name ? `${name} (${id})` : id);
  const data = Array.from(labels, ([id, label]) => ({ value: id, label }));
  return { data, value };
}

/** The rules and templates to whose alerts a route is limited. */
export function SourceFields({ rules, templates, onChange, errors }: Props) {
  const [typed, setTyped] = useState("");
  const query = search({ search: typed, origin: "own", limit: MAX_OFFERED });
  const found = useApi<{ items: { rule: Rule }[] }>(`rules${query}`, { keep: true }).data?.items ?? [];
  const made = useApi<{ items: TemplateEntry[] }>("templates").data?.items ?? [];
  const placeholder = rules.length + templates.length > 0 ? "" : t("Any");
  return (
    <>
      <MultiPicker
        label={t("Rules")}
        description={t("With a rule or a template chosen, it carries only their alerts")}
        {...offer(
          found.map(({ rule }) => rule),
          rules,
        )}
        placeholder={placeholder}
        nothingFoundMessage={t("No such rule")}
        onSearchChange={setTyped}
        onChange={(next) => onChange({ rules: next })}
        error={errors.rules}
      />
      <MultiPicker
        label={t("Templates")}
        {...offer(
          made.map(({ template }) => template),
          templates,
        )}
        placeholder={placeholder}
        nothingFoundMessage={t("No such template")}
        onChange={(next) => onChange({ templates: next })}
        error={errors.templates}
      />
    </>
  );
}
