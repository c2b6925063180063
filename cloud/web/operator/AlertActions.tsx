import { Button } from "@mantine/core";
import { notifications } from "@mantine/notifications";
import type { MouseEvent } from "react";
import { isClosed, type Alert } from "../../../shared/model/alert.ts";
import { t } from "../../../shared/text/translate.ts";
import { localState } from "../../../shared/text/state-name.ts";
import { call, path, queries, useChange } from "../kit/api.ts";
import { useSession } from "../kit/session.ts";
import { useAlertTitle } from "./AlertCard.tsx";
import type { Asking } from "./AlertDialog.tsx";
import classes from "./Alerts.module.css";
import type { ListedAlert } from "./steady-list.ts";

type Action = "acknowledge" | "take" | "unshelve";

interface Props extends ListedAlert {
  onAsk: (asking: Asking) => void;
  onAct: (answer?: Alert) => void;
}

function describeDeed(action: Action, { kind, acknowledged }: Alert, me: string): string {
  if (action !== "acknowledge") return action === "take" ? t("Taken over") : t("Unshelved");
  if (acknowledged && acknowledged.by !== me)
    return t(kind === "task" ? "Finished already by {{by}}" : "Acknowledged already by {{by}}", {
      by: acknowledged.by,
    });
  return kind === "task" ? t("Finished") : t("Acknowledged");
}

export function AlertActions({ alert, held, unsettled, onAsk, onAct }: Props) {
  const [me, title] = [useSession().user.name, useAlertTitle(alert)];
  const change = useChange(async (action: Action) => {
    const body = { revision: alert.revision ?? 0 };
    const answer = await call<Alert>("POST", path`alerts/${alert.id}/${action}`, { body });
    onAct(answer);
    notifications.show({
      title: describeDeed(action, answer, me),
      message: `${localState(answer.state)}, ${title}`,
      color: "gray",
    });
  });
  const guarded = (act: (event: MouseEvent) => void) => ({
    "aria-disabled": unsettled,
    onClick(event: MouseEvent) {
      // A key, which counts no clicks, cannot miss: the focus moves with its card.
      if (unsettled && event.detail > 0)
        notifications.show({ message: t("The list has just changed. Look again, then tap."), color: "gray" });
      else act(event);
    },
  });
  const doing = (action: Action) => ({
    loading: change.isPending && change.variables === action,
    ...guarded(({ currentTarget }) => {
      // The button is about to go, and the keyboard's place must not go with it.
      currentTarget.closest("article")?.focus({ preventScroll: true });
      onAct();
      change.mutate(action, { onError: () => void queries.invalidateQueries() });
    }),
  });
  const asking = (about: Asking["about"]) => guarded(() => onAsk({ alert, about }));
  /** A button that has done its work stays in its place, disabled, while the list is held. */
  const offer = (isNeeded: (one: Alert) => boolean) =>
    (isNeeded(alert) || isNeeded(held)) && { disabled: !isNeeded(alert) };
  const acknowledging = offer((one) => !isClosed(one) && !one.acknowledged);
  const taking = offer((one) => !isClosed(one) && one.owner?.by !== me);
  const shelving = offer((one) => !isClosed(one) || one.shelved !== null);
  return (
    <div className={classes.actions}>
      {acknowledging && (
        <Button {...acknowledging} {...doing("acknowledge")}>
          {alert.kind === "task" ? t("Finish") : t("Acknowledge")}
        </Button>
      )}
      {taking && (
        <Button variant="default" {...taking} {...doing("take")}>
          {t("Take over")}
        </Button>
      )}
      <Button variant="default" {...asking("comment")}>
        {t("Comment")}
      </Button>
      {shelving && (
        <Button variant="default" {...shelving} {...(alert.shelved ? doing("unshelve") : asking("shelf"))}>
          {alert.shelved ? t("Unshelve") : t("Shelve")}
        </Button>
      )}
    </div>
  );
}
