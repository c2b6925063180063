import { z } from "zod";
import { ACTIVITIES, activitySchema, type Activity } from "../model/production.ts";
import { equipmentField } from "./fields.ts";
import type { ConditionForm } from "./form.ts";
import { joinWords } from "./words.ts";
import { phrase, t } from "../text/translate.ts";
import { localState } from "../text/state-name.ts";

export interface ActivityCondition {
  activity: Activity | Activity[];
  equipmentId?: string;
}

const KNOWN = ACTIVITIES.filter((one) => one !== "UNKNOWN");
const knownSchema = activitySchema.exclude(["UNKNOWN"]);

/** `{activity}` */
export const activity: ConditionForm<ActivityCondition> = {
  title: phrase("Activity"),
  fields: () => ({
    activity: z.union([knownSchema, z.array(knownSchema).min(1).max(KNOWN.length)], {
      error: ({ input }) =>
        input === undefined ? undefined : `must be one or a list of ${KNOWN.join(", ")}`,
    }),
    ...equipmentField,
  }),
  signals({ equipmentId }, _knownTags, readActivity) {
    const { tag, program } = readActivity(equipmentId) ?? {};
    return [tag, program?.tag].flatMap((one) =>
      one === undefined ? [] : { field: "activity", equipmentId, tag: one },
    );
  },
  sentence: (c, { where }) =>
    joinWords(
      t("the activity"),
      where(c.equipmentId),
      t("is"),
      [c.activity]
        .flat()
        .map(localState)
        .join(` ${t("or")} `),
    ),
  inputs: [{ field: "activity", label: phrase("Is"), kind: KNOWN.map((one) => [one, one]) }],
  convert: ({ signal: { equipmentId } }) => ({ activity: "DOWN", equipmentId }),
};
