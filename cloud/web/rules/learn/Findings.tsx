import { Button, Checkbox, Group, List, Spoiler, Stack, Text } from "@mantine/core";
import { useState } from "react";
import type { Suggestions } from "../../../../shared/api/suggestion.ts";
import type { Rule } from "../../../../shared/model/rule.ts";
import { t } from "../../../../shared/text/translate.ts";
import { retellParagraph } from "../../../../shared/text/retell/sentences.ts";
import { Empty } from "../../kit/Page.tsx";
import { fitInOneRule, listFindings, TOGETHER } from "./learnt-groups.ts";

interface Props {
  suggestions: Suggestions;
  equipmentId: string;
  /** How many groups were learnt before. */
  replaced: number;
  onTake: (groups: Rule["groups"]) => void;
  onCancel: () => void;
}

/** What was learnt, to be ticked signal by signal. */
export function Findings({ suggestions, equipmentId, replaced, onTake, onCancel }: Props) {
  const [findings] = useState(() => listFindings(suggestions, equipmentId));
  const [fitting] = useState(() => fitInOneRule(findings));
  const [ticked, setTicked] = useState(fitting);
  const machine = suggestions.machines.find((one) => one.equipmentId === equipmentId);
  const skipped = suggestions.signals.filter((one) => one.equipmentId === equipmentId && one.ruleId === null);
  const signals = ticked.filter(({ tag }) => tag !== TOGETHER).length;
  if (!machine)
    return <Empty>{t("This machine has no points there. Choose another stretch or file.")}</Empty>;
  return (
    <>
      <List size="sm" aria-label={t("What was learnt from")}>
        {machine.notes.map((note, i) => (
          <List.Item key={i}>{retellParagraph(note)}</List.Item>
        ))}
      </List>
      {fitting.length < findings.length && (
        <Text size="sm" fw={600}>
          {t(
            "One rule holds only the first {{count}} signals. Learn the others in a second rule.",
            { count: fitting.length },
            { one: "One rule holds only the first {{count}} signal. Learn the others in a second rule." },
          )}
        </Text>
      )}
      {findings.map((finding) => (
        <Stack key={finding.tag} gap={4} style={{ overflowWrap: "anywhere" }}>
          <Checkbox
            label={t("Watch {{tag}}", { tag: finding.tag })}
            checked={ticked.includes(finding)}
            onChange={({ target }) =>
              setTicked(findings.filter((one) => (one === finding ? target.checked : ticked.includes(one))))
            }
          />
          {finding.reasons.map((reason, i) => (
            <Text key={i} size="xs" c="dimmed" pl="xl">
              {retellParagraph(reason)}
            </Text>
          ))}
        </Stack>
      ))}
      {skipped.length > 0 && (
        <Spoiler
          maxHeight={0}
          styles={{ control: { fontSize: "var(--mantine-font-size-sm)" } }}
          showLabel={t(
            "{{count}} tags not watched",
            { count: skipped.length },
            { one: "{{count}} tag not watched" },
          )}
          hideLabel={t("Hide")}
        >
          {skipped.map(({ tag, reason }) => (
            <Text key={tag} size="xs" c="dimmed" style={{ overflowWrap: "anywhere" }}>
              <b>{tag}:</b> {retellParagraph(reason)}
            </Text>
          ))}
        </Spoiler>
      )}
      {replaced > 0 && (
        <Text size="sm">
          {t(
            "This replaces the {{count}} groups learnt before.",
            { count: replaced },
            { one: "This replaces the {{count}} group learnt before." },
          )}
        </Text>
      )}
      <Group justify="flex-end">
        <Button variant="default" onClick={onCancel}>
          {t("Cancel")}
        </Button>
        <Button disabled={ticked.length === 0} onClick={() => onTake(ticked.flatMap(({ groups }) => groups))}>
          {signals > 0 || ticked.length === 0
            ? t("Watch {{count}} signals", { count: signals }, { one: "Watch {{count}} signal" })
            : t("Watch {{tag}}", { tag: TOGETHER })}
        </Button>
      </Group>
    </>
  );
}
