import { Button, TextInput } from "@mantine/core";
import { useEffect, useRef, useState } from "react";
import type { StateAt, Timeline } from "../../../shared/api/figures.ts";
import { t } from "../../../shared/text/translate.ts";
import { formatTime } from "../../../shared/text/time-text.ts";
import { useFilters } from "../kit/address.ts";
import { search, useApi } from "../kit/api.ts";
import { zoneLabel } from "../kit/format.ts";
import { Loaded, Section } from "../kit/Page.tsx";
import classes from "./maintenance.module.css";
import { machineKey, machineLabel, partsOfKey, type Scope } from "./scope.ts";
import { StateAnswer } from "./StateAnswer.tsx";
import { readTypedTime } from "./typed-time.ts";
import { Picker } from "../kit/Pickers.tsx";

/** The machine and the moment that are asked about. */
export function useQuestion() {
  const [{ at, atSite: site, atMachine: equipmentId }, set] = useFilters("at", "atSite", "atMachine");
  function ask(machine: string, time: number): void {
    const [atSite, atMachine] = partsOfKey(machine);
    set({ atSite, atMachine, at: time });
  }
  return { site, equipmentId, at: equipmentId && /^\d{1,14}$/.test(at) ? Number(at) : undefined, ask };
}

export function StateAtPanel({ scope, machines }: { scope: Scope; machines: Timeline["machines"] }) {
  const { site, equipmentId, at, ask } = useQuestion();
  const question = JSON.stringify([site, equipmentId, at]);
  // What is typed gives way to a moment that is picked in the chart.
  const [typed, setTyped] = useState<{ over: string; machine?: string; time?: string; fault?: string }>();
  const draft = typed?.over === question ? typed : { over: question };
  const query = useApi<StateAt>(
    at === undefined ? null : `figures/state-at${search({ site, equipmentId, at })}`,
    {
      keep: true,
    },
  );

  // Under a long chart, the answer to a pick would be out of sight.
  const answerBox = useRef<HTMLDivElement>(null);
  useEffect(() => {
    if (query.data) answerBox.current?.scrollIntoView({ block: "nearest" });
  }, [query.data]);

  const asked = at === undefined ? [] : [{ site, equipmentId }];
  const options = new Map(
    [...machines, ...asked].map((one) => [
      machineKey(one.site, one.equipmentId),
      machineLabel(scope, one.site, one.equipmentId),
    ]),
  );
  const machine =
    draft.machine ?? (at === undefined ? [...options.keys()][0] : machineKey(site, equipmentId));
  const zone = machine ? scope.equipment.zoneOf(...partsOfKey(machine)) : scope.zone;
  const time = draft.time ?? (at === undefined ? "" : formatTime(at, zone));

  function submit(): void {
    const { from, to } = scope.stretch;
    const now = Date.now();
    const read = readTypedTime(time, zone, scope.stretch.lastMs ? now : Math.min(to, now));
    if (read === undefined)
      setTyped({ ...draft, fault: t("Write a time such as 03:12 or 2024-03-09 03:12.") });
    else if (read > now) setTyped({ ...draft, fault: t("That time is still to come.") });
    else if (machine) {
      ask(machine, read);
      const end = Math.min(now, Math.round(read + (to - from) / 2));
      if (read < from || read > to) scope.stretch.set(Math.max(0, end - (to - from)), end);
    }
  }

  return (
    <Section title={t("What state was it in?")}>
      <form
        className={classes.question}
        onSubmit={(event) => {
          event.preventDefault();
          submit();
        }}
      >
        <Picker
          label={t("Which machine")}
          data={Array.from(options, ([value, label]) => ({ value, label }))}
          value={machine ?? null}
          onChange={(value) => value && setTyped({ ...draft, machine: value })}
        />
        <TextInput
          label={t("At what time ({{zone}})", { zone: zoneLabel(zone) })}
          placeholder="03:12"
          value={time}
          error={draft.fault}
          onChange={({ target }) => setTyped({ ...draft, time: target.value, fault: undefined })}
        />
        <Button type="submit" disabled={!machine}>
          {t("Look up")}
        </Button>
      </form>
      <div ref={answerBox} aria-live="polite" hidden={at === undefined}>
        {at !== undefined && (
          <Loaded query={query}>
            {(answer) => (
              <StateAnswer scope={scope} answer={answer} early={!query.isPlaceholderData && answer.at < at} />
            )}
          </Loaded>
        )}
      </div>
    </Section>
  );
}
