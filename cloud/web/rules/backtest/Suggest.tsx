import { Button, Checkbox, Group, Modal, Stack, Text } from "@mantine/core";
import { useQuery } from "@tanstack/react-query";
import { useState } from "react";
import { signalsReadBy } from "../../../../shared/model/rule-parts.ts";
import type { Rule } from "../../../../shared/model/rule.ts";
import type { SignalSuggestion, Suggestions } from "../../../../shared/api/suggestion.ts";
import { phrase, t } from "../../../../shared/text/translate.ts";
import { retellParagraph } from "../../../../shared/text/retell/sentences.ts";
import { localDuration } from "../../../../shared/text/duration.ts";
import { rich } from "../../kit/rich.tsx";
import { call } from "../../kit/api.ts";
import { useEquipment } from "../../kit/equipment.ts";
import { clockTime, valueText } from "../../kit/format.ts";
import { Empty, Loaded, Section } from "../../kit/Page.tsx";
import { isLearned } from "../limits.ts";
import { proposeMargins, withMargins, type Proposal } from "../margins.ts";
import { Sentence } from "../Sentence.tsx";
import type { Run } from "./run.ts";

interface Props {
  run: Run;
  zone: string;
  onSuggest: (rule: Rule) => void;
  onClose: () => void;
}

/** For each signal of the rule, on whichever machine it is. */
async function suggestionsFor({ from, to, asked: { rule, upload } }: Run): Promise<SignalSuggestion[]> {
  const read = signalsReadBy([rule]);
  const found: SignalSuggestion[] = [];
  for (const equipmentId of new Set(read.map((signal) => signal.equipmentId))) {
    const tags = read.filter((signal) => signal.equipmentId === equipmentId).map(({ tag }) => tag);
    const body = { site: rule.site, equipmentId, tags, from, to, upload };
    const { signals } = await call<Suggestions>("POST", "suggestions", { body });
    found.push(...signals.filter((one) => one.equipmentId === equipmentId && tags.includes(one.tag)));
  }
  return found;
}

const ADDING = {
  low: phrase("Add the lower limit of {{tag}} at {{value}}"),
  high: phrase("Add the upper limit of {{tag}} at {{value}}"),
};
const MOVING = {
  low: phrase("Move the lower limit of {{tag}} to {{value}}"),
  high: phrase("Move the upper limit of {{tag}} to {{value}}"),
};

/** A signal's `reason` describes the rule that `suggest` would write, which is not the one that is edited here. */
function explain(signal: SignalSuggestion, hasProposals: boolean): string {
  if (signal.ruleId === null) return retellParagraph(signal.reason);
  if (!isLearned(signal))
    return t("It is a counter or a switch. Margins are only filled in for measured values.");
  const { over, least, greatest, caution = "" } = signal;
  return hasProposals
    ? t("Its {{over}} average stayed within {{least}} to {{greatest}}. {{caution}}", {
        over: localDuration(over),
        least: valueText(least),
        greatest: valueText(greatest),
        caution: retellParagraph(caution),
      })
    : t(
        "The rule has no warning limit on its value or average. A gate, such as a speed above 0, is no limit.",
      );
}

function Choices({
  run,
  signals,
  onSuggest,
  onClose,
}: Omit<Props, "zone"> & { signals: SignalSuggestion[] }) {
  const { rule } = run.asked;
  const { unitOf } = useEquipment();
  const [proposals] = useState(() => proposeMargins(rule, signals));
  const [ticked, setTicked] = useState(() => proposals.filter(({ doubt }) => doubt === undefined));
  const changed = withMargins(
    rule,
    proposals.filter((one) => ticked.includes(one)),
  );

  function choice(proposal: Proposal) {
    const { signal, side, isNew, doubt } = proposal;
    const value = valueText(signal[side], unitOf(rule.site, signal.equipmentId, signal.tag));
    return (
      <Checkbox
        key={side}
        label={t((isNew ? ADDING : MOVING)[side], { tag: signal.tag, value })}
        description={doubt}
        checked={ticked.includes(proposal)}
        onChange={({ target }) =>
          setTicked(target.checked ? [...ticked, proposal] : ticked.filter((one) => one !== proposal))
        }
      />
    );
  }

  return (
    <>
      {signals.length === 0 && (
        <Empty>{t("None of this rule’s tags has values there. Choose another stretch or file.")}</Empty>
      )}
      {signals.map((signal, i) => {
        const own = proposals.filter((one) => one.signal === signal);
        return (
          <Stack key={i} gap={6} role="group" aria-label={signal.tag}>
            <Text fw={600}>
              {signal.tag}
              {own.length === 0 && ` ${t("stays as it is")}`}
            </Text>
            {own.map(choice)}
            <Text size="xs" c="dimmed">
              {explain(signal, own.length > 0)}
            </Text>
          </Stack>
        );
      })}
      {ticked.length > 0 && (
        <Section title={t("The rule would then read")}>
          <Sentence rule={changed} />
        </Section>
      )}
      <Group justify="flex-end">
        <Button variant="default" onClick={onClose}>
          {t("Cancel")}
        </Button>
        <Button
          disabled={ticked.length === 0}
          onClick={() => {
            onSuggest(changed);
            onClose();
          }}
        >
          {t("Fill in these margins")}
        </Button>
      </Group>
    </>
  );
}

/** Margins from the stretch that is shown, taken as good production. */
export function Suggest({ zone, ...props }: Props) {
  const { run, onClose } = props;
  const query = useQuery({
    queryKey: ["suggestions", run.asked],
    gcTime: 0,
    staleTime: "static",
    queryFn: () => suggestionsFor(run),
  });
  return (
    <Modal opened onClose={onClose} title={t("Suggested margins")} size="lg">
      <Stack gap="md">
        <Text size="sm">
          {rich(
            phrase(
              "All from {{from}} to {{to}} is taken as good production, but for stops where the machine’s activity is known. If a fault or another stop lies within it, the margins come out too wide: zoom in on a good stretch first.",
            ),
            { from: <b>{clockTime(run.from, zone)}</b>, to: <b>{clockTime(run.to, zone)}</b> },
          )}
        </Text>
        <Loaded query={query}>{(signals) => <Choices {...props} signals={signals} />}</Loaded>
      </Stack>
    </Modal>
  );
}
