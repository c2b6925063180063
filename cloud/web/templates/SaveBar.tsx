import { Button, Group, Paper, Stack, TextInput } from "@mantine/core";
import { t } from "../../../shared/text/translate.ts";
import { useEquipment } from "../kit/equipment.ts";
import { Problem } from "./Problem.tsx";
import classes from "./templates.module.css";
import { MultiPicker } from "../kit/Pickers.tsx";

interface Props {
  comment: string;
  onComment: (comment: string) => void;
  pilot: string[] | undefined;
  onPilot: (sites: string[] | undefined) => void;
  problem: string | undefined;
  isBlocked: boolean;
  isSaving: boolean;
  onDiscard: (() => void) | undefined;
  onSave: () => void;
}

export function SaveBar({
  comment,
  onComment,
  pilot = [],
  onPilot,
  problem,
  isBlocked,
  isSaving,
  onDiscard,
  onSave,
}: Props) {
  const { sites, siteName } = useEquipment();
  const ids = [...new Set([...sites.map(({ id }) => id), ...pilot])];
  return (
    <Paper
      component="section"
      aria-label={t("Save")}
      data-save-bar
      className={classes.saving}
      p="sm"
      shadow="md"
    >
      <Stack gap="xs">
        {problem && <Problem severity="critical">{problem}</Problem>}
        <Group gap="xs" align="flex-end">
          <TextInput
            label={t("Why (kept with the version)")}
            flex="2 1 14rem"
            maxLength={2000}
            value={comment}
            onChange={({ target }) => onComment(target.value)}
          />
          {(ids.length > 1 || pilot.length > 0) && (
            <MultiPicker
              label={t("Try it first at")}
              flex="1 1 14rem"
              placeholder={pilot.length > 0 ? undefined : t("No trial: all sites")}
              data={ids.map((id) => ({ value: id, label: siteName(id) }))}
              value={pilot}
              onChange={(next) => onPilot(next.length > 0 ? next : undefined)}
            />
          )}
          {onDiscard && (
            <Button variant="default" onClick={onDiscard}>
              {t("Discard changes")}
            </Button>
          )}
          <Button disabled={isBlocked} loading={isSaving} onClick={onSave}>
            {pilot.length > 0 ? t("Save for the trial") : t("Save")}
          </Button>
        </Group>
      </Stack>
    </Paper>
  );
}
