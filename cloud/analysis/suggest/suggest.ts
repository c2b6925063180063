import type { MachineSuggestion, Suggestions } from "../../../shared/api/suggestion.ts";
import { InputError } from "../../../shared/node/errors.ts";
import { inLanguage } from "../../../shared/node/languages.ts";
import { ENGLISH } from "../../../shared/text/translate.ts";
import { counted } from "../../../shared/text/words.ts";
import type { Recording } from "../replay/recording.ts";
import { MIN_SAMPLES, type Span } from "./grid.ts";
import { learnMachine } from "./learn-machine.ts";
import { findRunningByRule } from "./rule-activity.ts";
import { findRunning } from "./running.ts";
import { findSettings, type Plant } from "./settings.ts";
import { summarise } from "./summary.ts";
import { splitRecording, type Scope, type Trace } from "./traces.ts";
import { DEFAULT_TUNING } from "./tuning.ts";
import { chooseId, writeCoverageRule, writeSignalRule, writeTogetherRule } from "./write-rules.ts";

function spanAll(traces: readonly Trace[]): Span {
  return {
    from: traces.reduce((time, { times }) => Math.min(time, times[0] ?? time), Infinity),
    to: traces.reduce((time, { times }) => Math.max(time, times.at(-1) ?? time), -Infinity) + 1,
  };
}

/**
 * A rule for each signal that a recording of good production says enough about, and a reason for every one.
 * The rules become their user's own, so their words are in the current language. Reasons and notes are English.
 */
export function suggestRules(
  recording: Recording,
  scope: Scope = {},
  plant: Plant = { sites: [], rules: [] },
  tuning = DEFAULT_TUNING,
): Suggestions {
  const machines = splitRecording(recording, scope);
  const traces = machines.flatMap((machine) => machine.traces);
  const most = traces.reduce(
    (count, { times, texts }) => Math.max(count, texts.length > 0 ? 0 : times.length),
    0,
  );
  if (most < MIN_SAMPLES) {
    throw new InputError(
      `The recording is too short to learn from: no signal has more than ${counted(most, "numeric point")} ` +
        `of good quality, and it takes at least ${MIN_SAMPLES}.`,
    );
  }
  const recorded = spanAll(traces);
  const suggestions: Suggestions = { rules: [], signals: [], machines: [] };
  const ids = new Set<string>();
  for (const machine of machines) {
    const { site, equipmentId } = machine;
    const home = { equipmentId, ...(site !== undefined && { site }) };
    // A machine that reports only a few changes lasts as long as the recording; any other ends with its points.
    const isBusy = machine.traces.some(({ times }) => times.length >= MIN_SAMPLES);
    const whole = isBusy ? spanAll(machine.traces) : recorded;
    const { activity, activityRule, productTag } = findSettings(plant, machine);
    const running = activityRule
      ? findRunningByRule(activityRule, recording, whole)
      : findRunning(machine.traces, whole, activity);
    const learnt = learnMachine(machine.traces, whole, running, productTag, tuning);
    const stateTags = learnt.states[0]?.gates.map(({ tag }) => tag) ?? [];
    for (const trace of machine.traces) {
      const { tag } = trace;
      const { body, findings } =
        tag === stateTags[0]
          ? writeCoverageRule(learnt)
          : stateTags.includes(tag) || running?.tags.includes(tag)
            ? { findings: { reason: "It says when the other rules apply." } }
            : writeSignalRule(trace, learnt);
      const rule = body && {
        id: chooseId(`${site ?? ""} ${equipmentId} ${tag}`, ids),
        name: body.name,
        ...home,
        ...body,
      };
      if (rule) suggestions.rules.push(rule);
      suggestions.signals.push({ equipmentId, tag, ruleId: rule?.id ?? null, ...findings });
    }
    const notes = inLanguage(ENGLISH, () => summarise(learnt, whole, machine.traces.length));
    const summary: MachineSuggestion = { ...home, ...notes };
    const together = writeTogetherRule(learnt);
    if (together) {
      const id = chooseId(`${site ?? ""} ${equipmentId} together`, ids);
      suggestions.rules.push({ id, name: together.body.name, ...home, ...together.body });
      summary.together = { ruleId: id, groups: together.groups };
    }
    suggestions.machines.push(summary);
  }
  if (suggestions.machines.every(({ learntMs }) => learntMs === 0)) {
    const [first] = suggestions.machines;
    throw new InputError(
      `The recording is too short to learn from. ${first?.equipmentId ?? ""}: ${first?.notes.join(" ") ?? ""}`,
    );
  }
  return suggestions;
}
