import { Alert, Button, Group, MultiSelect, NativeSelect, Stack, TagsInput, Text } from "@mantine/core";
import { useState } from "react";
import { Link, useNavigate, useParams } from "react-router";
import type { Overview } from "../../../../shared/api/overview.ts";
import type { Line, Site } from "../../../../shared/model/equipment.ts";
import type { Value } from "../../../../shared/model/point.ts";
import { t } from "../../../../shared/text/translate.ts";
import { isSame } from "../../../../shared/util/compare.ts";
import { search, useApi, useChange } from "../../kit/api.ts";
import { useEquipment } from "../../kit/equipment.ts";
import { Failure } from "../../kit/Failure.tsx";
import { LeaveGuard, SETTLED } from "../../kit/LeaveGuard.tsx";
import { Empty, Loaded, Page, Section } from "../../kit/Page.tsx";
import { useSession } from "../../kit/session.ts";
import { changeSite } from "../../kit/site-document.ts";
import classes from "../templates.module.css";
import { CountingFields, RateFields } from "./CountingFields.tsx";
import { MachineFields } from "./MachineFields.tsx";
import type { Tags } from "./proposals.ts";
import {
  checkSetup,
  hasProposedTags,
  readSetup,
  withLead,
  withProposals,
  writeSetup,
  type Counting,
} from "./setup.ts";

const LIVE_MS = 3000;

export function SetupPage() {
  const params = useParams();
  const { sites, query } = useEquipment();
  const mayEdit = useSession().may("engineer");
  const site = sites.find(({ id }) => id === params.site);
  const line = site?.lines?.find(({ id }) => id === params.line);
  const status = useApi<Overview>(line ? `status${search({ site: site?.id, line: line.id })}` : null, {
    everyMs: LIVE_MS,
  });

  function tagsOf(equipmentId: string): Tags {
    const named = Object.keys(line?.machines.find(({ id }) => id === equipmentId)?.tags ?? {});
    const tags = new Map<string, Value>(named.map((tag) => [tag, null]));
    for (const reading of status.data?.machines.flatMap(({ values }) => values) ?? [])
      if (reading.equipmentId === equipmentId && reading.quality === "Ok")
        tags.set(reading.tag, reading.value);
    return tags;
  }
  return (
    <Page
      title={t("Production of {{name}}", { name: line?.name ?? params.line ?? "" })}
      about={t(
        "Say how each machine shows that it runs, and what the line counts. The figures are then worked out for the points that are kept, too.",
      )}
    >
      <Loaded query={query}>
        {() => {
          if (!mayEdit) return <Empty>{t("Only an engineer can set a line up.")}</Empty>;
          if (!site || !line) return <Empty>{t("There is no such line.")}</Empty>;
          if (line.machines.length === 0)
            return <Empty>{t("Put the line's machines into it first, under Equipment.")}</Empty>;
          return (
            <Loaded query={status}>
              {() => <SetupForm key={`${site.id}/${line.id}`} site={site} line={line} tagsOf={tagsOf} />}
            </Loaded>
          );
        }}
      </Loaded>
    </Page>
  );
}

function SetupForm({
  site,
  line: latest,
  tagsOf,
}: {
  site: Site;
  line: Line;
  tagsOf: (equipmentId: string) => Tags;
}) {
  const [line] = useState(latest);
  const [before] = useState(() => readSetup(site, line));
  const [first] = useState(() => (line.lead === undefined ? withProposals(before, line, tagsOf) : before));
  const [setup, setSetup] = useState(first);
  const [hasTried, setTried] = useState(false);
  const navigate = useNavigate();
  const back = `/equipment${search({ site: site.id })}`;
  const channels = useApi<{ items: { id: string; sites?: string[] | null }[] }>("channels").data?.items ?? [];
  const usable = channels.filter(({ sites }) => sites?.includes(site.id) ?? true).map(({ id }) => id);
  const save = useChange(
    () => changeSite(site.id, (written) => writeSetup(written, line.id, before, setup)),
    {
      done: t("The line is set up."),
      showsOwnError: true,
    },
  );
  const faults = checkSetup(site, line, before, setup);
  const faultAt = (field: string) => (hasTried ? faults.get(field) : undefined);
  const counting = {
    counting: setup.counting,
    tags: tagsOf(setup.lead),
    faultAt: (field: string) => faultAt(`production.${field}`),
    onChange: (next: Counting) => setSetup({ ...setup, counting: next }),
  };
  return (
    <form
      onSubmit={(event) => {
        event.preventDefault();
        setTried(true);
        if (faults.size === 0) save.mutate(undefined, { onSuccess: () => void navigate(back, SETTLED) });
      }}
    >
      <LeaveGuard unsaved={!isSame(setup, first)} onDiscard={() => setSetup(first)} />
      <Stack gap="md">
        {hasProposedTags(before, first) && (
          <Alert color="gray" title={t("These settings are proposed")}>
            {t(
              "They are guessed from the names and the present values of the tags. Check them, and add the ideal rate.",
            )}
          </Alert>
        )}
        <Section
          title={t("Output")}
          about={t("The lead is the machine whose output is the line's. Its stops are the line's stops.")}
        >
          <div className={classes.fields}>
            <NativeSelect
              label={t("Lead")}
              data={[
                ...line.machines.map(({ id, name = id }) => ({ value: id, label: name })),
                { value: "", label: t("None, so no figures") },
              ]}
              value={setup.lead}
              error={faultAt("lead")}
              onChange={({ target }) => setSetup(withLead(setup, target.value, tagsOf(target.value)))}
            />
            {setup.lead && <CountingFields {...counting} />}
          </div>
        </Section>
        {setup.lead && (
          <Section title={t("Rate")} about={t("A rate that is corrected later mends the past figures too.")}>
            <RateFields {...counting} />
          </Section>
        )}
        <Section
          title={t("Machines")}
          about={t(
            "In the order of flow. The causes of stops are found from their activity. Any value that is not named counts as down.",
          )}
        >
          {setup.machines.map((one, m) => (
            <MachineFields
              key={one.id}
              site={site.id}
              name={line.machines[m]?.name ?? one.id}
              setup={one}
              others={line.machines.filter(({ id }) => id !== one.id)}
              tags={tagsOf(one.id)}
              faultAt={(field) => faultAt(`machines.${m}.${field}`)}
              onChange={(next) => setSetup({ ...setup, machines: setup.machines.with(m, next) })}
            />
          ))}
        </Section>
        <Section title={t("For all lines of {{name}}", { name: site.name ?? site.id })}>
          <div className={classes.fields}>
            <TagsInput
              label={t("Reasons for stops")}
              description={t("Operators pick from these")}
              placeholder={t("A reason, then Enter")}
              splitChars={[]}
              value={setup.reasons}
              error={faultAt("stopReasons")}
              onChange={(reasons) => setSetup({ ...setup, reasons })}
            />
            <MultiSelect
              label={t("Send the shift report to")}
              description={t("At the end of each shift")}
              placeholder={usable.length > 0 ? t("Pick channels") : t("The site has no channel yet")}
              data={[...new Set([...usable, ...setup.channels])]}
              value={setup.channels}
              onChange={(chosen) => setSetup({ ...setup, channels: chosen })}
            />
          </div>
        </Section>
        {save.error && <Failure error={save.error} title={t("The line was not saved")} />}
        <Group justify="flex-end" gap="xs">
          {hasTried && faults.size > 0 && (
            <Text role="alert" size="sm">
              {t(
                "{{count}} fields above need mending:",
                { count: faults.size },
                { one: "{{count}} field above needs mending:" },
              )}{" "}
              {[...faults.values()][0]}
            </Text>
          )}
          <Button variant="default" component={Link} to={back}>
            {t("Cancel")}
          </Button>
          <Button type="submit" loading={save.isPending}>
            {t("Save")}
          </Button>
        </Group>
      </Stack>
    </form>
  );
}
