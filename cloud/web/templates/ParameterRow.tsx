import { ActionIcon, Group, TextInput } from "@mantine/core";
import { IconRestore, IconTrash } from "@tabler/icons-react";
import { useState } from "react";
import { fallbackOf, isMargin, nameParameter, findMeasure } from "../../../shared/model/parameters.ts";
import type { Parameter } from "../../../shared/model/template.ts";
import { t } from "../../../shared/text/translate.ts";
import type { ApiFault } from "../kit/api.ts";
import { ParameterInput } from "../kit/ParameterInput.tsx";
import { AmountInput } from "../kit/PlainValueInput.tsx";
import { printAmount } from "../kit/typed.ts";
import { causeAt } from "./check.ts";
import classes from "./templates.module.css";

interface Props {
  name: string;
  /** What the built-in template says of it. */
  inherited: Partial<Parameter> | undefined;
  written: Partial<Parameter> | undefined;
  tags: string[];
  faults: ApiFault[];
  onChange: (change: Partial<Parameter>) => void;
  onRemove: () => void;
}

const BOUNDS = [
  ["min", t("Least")],
  ["max", t("Most")],
] as const;

export function ParameterRow({ name, inherited, written, tags, faults, onChange, onRemove }: Props) {
  const { default: value = "", ...declared } = { ...inherited, ...written };
  // While the default is half typed it is text, so its field keeps the shape that it had.
  const [first] = useState(fallbackOf(inherited?.default ?? value));
  const measure = findMeasure(first);
  const label = inherited ? nameParameter(name) : `$${name}`;
  // The range has its own fields here, and may be half typed too, so the server judges it.
  const parameter = { ...declared, default: first, min: undefined, max: undefined };
  return (
    <div className={classes.parameter} role="group" aria-label={t("Parameter {{name}}", { name })}>
      <ParameterInput
        {...{ name, label, tags, value }}
        parameter={{ ...parameter, description: inherited && declared.description }}
        error={causeAt(faults, "default") ?? faults.find(({ path }) => path === "")?.cause}
        onChange={(next) => onChange({ default: next })}
      />
      <Group gap="xs" align="flex-start" justify="flex-end">
        {(measure ?? isMargin({ ...declared, default: value })) &&
          BOUNDS.map(([bound, word]) => (
            <div key={bound} style={{ flex: "1 1 4rem" }}>
              <AmountInput
                label={word}
                placeholder={printAmount(inherited?.[bound]) || undefined}
                error={causeAt(faults, bound)}
                value={printAmount(written?.[bound])}
                onChange={(next) => onChange({ [bound]: next === "" ? undefined : next })}
              />
            </div>
          ))}
        {measure === "number" && (
          <TextInput
            label={t("Unit")}
            flex="1 1 4rem"
            maxLength={40}
            placeholder={inherited?.unit}
            value={written?.unit ?? ""}
            onChange={({ target }) => onChange({ unit: target.value || undefined })}
          />
        )}
        {!inherited && (
          <TextInput
            label={t("What it means")}
            flex="3 1 10rem"
            error={causeAt(faults, "description")}
            value={written?.description ?? ""}
            onChange={({ target }) => onChange({ description: target.value || undefined })}
          />
        )}
        <ActionIcon
          variant="default"
          size={36}
          mt={{ sm: 25, base: measure || !inherited ? 25 : 0 }}
          disabled={!written}
          title={inherited ? t("Back to the library's") : t("Remove")}
          aria-label={inherited ? t("Reset {{label}}", { label }) : t("Remove {{label}}", { label })}
          onClick={onRemove}
        >
          {inherited ? <IconRestore size={16} /> : <IconTrash size={16} />}
        </ActionIcon>
      </Group>
    </div>
  );
}
