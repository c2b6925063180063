import { useState } from "react";
import type { Alert } from "../../../shared/model/alert.ts";
import { t } from "../../../shared/text/translate.ts";
import { localState } from "../../../shared/text/state-name.ts";
import { ApiError, call, path } from "../kit/api.ts";
import { QuickAnswer } from "./QuickAnswer.tsx";

export interface Asking {
  alert: Alert;
  about: "comment" | "shelf";
}

interface Props extends Asking {
  onAct: (answer?: Alert) => void;
  onClose: () => void;
}

export function AlertDialog({ alert: opened, about, onAct, onClose }: Props) {
  const [alert, setAlert] = useState(opened);
  async function post(action: string, body: object) {
    onAct();
    try {
      onAct(await call<Alert>("POST", path`alerts/${alert.id}/${action}`, { body }));
    } catch (error) {
      // The refusal says what it has become, so a second try is about that.
      if (error instanceof ApiError && error.status === 409)
        setAlert(await call<Alert>("GET", path`alerts/${alert.id}`));
      throw error;
    }
  }
  return about === "comment" ? (
    <QuickAnswer
      title={t("Comment on {{title}}", { title: alert.title })}
      presets={[t("On my way"), t("Maintenance is called"), t("Fixed"), t("False alarm")]}
      label={t("Or in your own words")}
      verb={t("Add comment")}
      done={t("Comment added")}
      send={(comment) => post("comments", { comment })}
      onClose={onClose}
    />
  ) : (
    <QuickAnswer
      title={t("Shelve {{title}} ({{state}})", { title: alert.title, state: localState(alert.state) })}
      about={t("Nobody is told of it meanwhile. If it still stands at the end, it comes back.")}
      spans={{ "1h": t("1 hour"), "8h": t("8 hours"), "1d": t("1 day"), "7d": t("7 days") }}
      presets={[
        t("Repair is under way"),
        t("Waiting for a part"),
        t("Faulty sensor"),
        t("Changeover or test run"),
      ]}
      label={t("Or another reason")}
      verb={t("Shelve")}
      done={t("Shelved")}
      send={(reason, span) => post("shelve", { reason, for: span, revision: alert.revision ?? 0 })}
      onClose={onClose}
    />
  );
}
