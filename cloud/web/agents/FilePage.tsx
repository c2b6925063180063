import { Anchor, Button, Group, Paper, Stack } from "@mantine/core";
import { useState } from "react";
import { Link, useParams, useSearchParams } from "react-router";
import type { AgentView, RolloutView } from "../../../shared/api/agents.ts";
import { NO_SITE } from "../../../shared/model/rule-name.ts";
import { t } from "../../../shared/text/translate.ts";
import { isSame } from "../../../shared/util/compare.ts";
import { Confirm } from "../admin/parts/Dialogs.tsx";
import { Note } from "../admin/parts/Note.tsx";
import { call, path, search, useChange } from "../kit/api.ts";
import { useDraft } from "../kit/draft.ts";
import { Failure } from "../kit/Failure.tsx";
import { LeaveGuard } from "../kit/LeaveGuard.tsx";
import { Empty, Loaded, Page, Section } from "../kit/Page.tsx";
import { Versions } from "../kit/Versions.tsx";
import { YamlEditor } from "../kit/YamlEditor.tsx";
import { agentRoute, fileRoute, listRunners, useFile, useFleet } from "./fleet.ts";
import { Rollout } from "./Rollout.tsx";
import { MultiPicker } from "../kit/Pickers.tsx";

type Fields = Record<string, unknown>;

export function FilePage() {
  const [{ id = "" }, site, query] = [useParams(), useSearchParams()[0].get("site"), useFleet()];
  const file = query.data?.files.find(
    (one) => one.id === id && (site === null || site === (one.site ?? NO_SITE)),
  );
  const document = useFile(file);
  return (
    <Page
      title={id}
      about={t(
        "What its agents read. A change goes to one of them first, and to the others once that one does well.",
      )}
    >
      <Loaded query={query}>
        {(fleet) =>
          file ? (
            <Loaded query={document}>
              {(saved) => saved && <Editor file={file} runners={listRunners(fleet, file)} saved={saved} />}
            </Loaded>
          ) : (
            <Empty>{t("There is no such agent file.")}</Empty>
          )
        }
      </Loaded>
    </Page>
  );
}

function Editor({
  file,
  runners,
  saved,
}: {
  file: RolloutView;
  runners: AgentView[];
  saved: { content: Fields; version: number };
}) {
  const { id, site, version } = file;
  // With the version that it rests on, so that saving it never undoes a colleague's change unseen.
  const [kept, keep] = useDraft<{ content: Fields; base: number }>(JSON.stringify(["agent-file", id, site]));
  const [draft, base] = [kept?.content ?? saved.content, kept?.base ?? saved.version];
  const [broken, setBroken] = useState<string>();
  const save = useChange(
    (body: Fields) => call("PUT", fileRoute(file), { body, base }).then(() => keep(undefined)),
    {
      done: t("Saved."),
      showsOwnError: true,
    },
  );
  function edit(content: Fields): void {
    keep(isSame(content, saved.content) ? undefined : { content, base });
    setBroken(undefined);
    save.reset();
  }
  const pilot = Array.isArray(draft.pilot) ? draft.pilot.map(String) : [];
  const candidates = runners.flatMap((agent) => [agent.site, `${agent.site}/${agent.id}`]);
  const troubled = runners.filter(({ troubles }) => troubles.length > 0);
  const isHeld = file.released !== version && !file.isNamedPilot && troubled.length > 0;
  return (
    <>
      <LeaveGuard unsaved={kept !== undefined} onDiscard={() => keep(undefined)} />
      <Section
        title={t("Roll-out")}
        actions={
          !kept &&
          (file.isNamedPilot ? (
            <Button
              loading={save.isPending}
              onClick={() => save.mutate({ ...saved.content, pilot: undefined })}
            >
              {t("Give it to all")}
            </Button>
          ) : (
            isHeld && (
              <Confirm
                verb={t("Release")}
                name={id}
                work={() =>
                  call("POST", path`agent-files/${id}/versions/${version}/release` + search({ site }))
                }
              >
                {t("All its agents get this version, although the first has trouble with it.")}
              </Confirm>
            )
          ))
        }
      >
        <Rollout file={file} runners={runners} />
        {troubled.map((agent) => (
          <Note key={agentRoute(agent)} severity="warning">
            <Anchor component={Link} to={`/${agentRoute(agent)}`} size="sm" underline="always">
              {`${agent.site}/${agent.id}`}
            </Anchor>
            {`: ${agent.troubles.join(" ")}`}
          </Note>
        ))}
      </Section>
      <Paper p="md">
        <Stack gap="md">
          <YamlEditor
            label={t("The file as YAML")}
            value={draft}
            onChange={(fields) => edit({ ...fields, id })}
            broken={broken}
            onBroken={setBroken}
          />
          <MultiPicker
            label={t("Pilot")}
            description={t("Only these sites or agents get this version, until you give it to all")}
            data={[...new Set([...candidates, ...pilot])]}
            value={pilot}
            onChange={(next) => edit({ ...draft, pilot: next.length > 0 ? next : undefined })}
          />
          {save.error && <Failure error={save.error} title={t("Not saved")} />}
          <Group gap="xs">
            <Button
              disabled={!kept || broken !== undefined}
              loading={save.isPending}
              onClick={() => save.mutate(draft)}
            >
              {t("Save")}
            </Button>
            {kept && (
              <Button variant="default" onClick={() => keep(undefined)}>
                {t("Discard")}
              </Button>
            )}
          </Group>
        </Stack>
      </Paper>
      <Versions kind="agent-files" id={id} site={site} current={saved.version} unsaved={kept !== undefined} />
    </>
  );
}
