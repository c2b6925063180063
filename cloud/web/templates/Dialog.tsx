import { Button, Group, Modal, Stack } from "@mantine/core";
import type { ReactNode } from "react";
import { t } from "../../../shared/text/translate.ts";
import { describeFailure, useChange } from "../kit/api.ts";
import { Problem } from "./Problem.tsx";

interface Props {
  title: string;
  /** The words on the button. */
  action?: string;
  work: () => Promise<unknown>;
  done: string;
  onClose: () => void;
  disabled?: boolean;
  /** A second thing to do, across from the buttons. */
  aside?: ReactNode;
  children: ReactNode;
}

/** A small form. If its change fails, it stays open with what was entered, and says why. */
export function Dialog({ title, action = t("Save"), work, done, onClose, disabled, aside, children }: Props) {
  const change = useChange(work, { done, showsOwnError: true });
  return (
    <Modal
      opened
      title={title}
      size="lg"
      onClose={onClose}
      closeOnClickOutside={false}
      styles={{ title: { fontWeight: 650 } }}
    >
      <form
        onSubmit={(event) => {
          event.preventDefault();
          change.mutate(undefined, { onSuccess: onClose });
        }}
      >
        <Stack gap="sm">
          {children}
          {change.error && <Problem severity="critical">{describeFailure(change.error, "").message}</Problem>}
          <Group gap="xs" mt="xs">
            {aside}
            <Group gap="xs" ml="auto">
              <Button variant="default" onClick={onClose}>
                {t("Cancel")}
              </Button>
              <Button type="submit" loading={change.isPending} disabled={disabled}>
                {action}
              </Button>
            </Group>
          </Group>
        </Stack>
      </form>
    </Modal>
  );
}
