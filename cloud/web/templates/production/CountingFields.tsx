import { ActionIcon, Autocomplete, Button, Group, NativeSelect, TextInput } from "@mantine/core";
import { IconPlus, IconTrash } from "@tabler/icons-react";
import {
  DEFAULT_SHORT_STOP,
  DEFAULT_TARGET_OEE,
  DEFAULT_UNIT,
} from "../../../../shared/model/line-settings.ts";
import { t } from "../../../../shared/text/translate.ts";
import { nameUnit } from "../../../../shared/text/production-words.ts";
import classes from "../templates.module.css";
import type { Tags } from "./proposals.ts";
import type { Counting } from "./setup.ts";
import { TagField } from "./TagField.tsx";

interface Props {
  counting: Counting;
  /** The lead's. */
  tags: Tags;
  faultAt: (field: string) => string | undefined;
  onChange: (counting: Counting) => void;
}

const JUDGES = [
  { value: "rejects", label: t("A counter of rejects") },
  { value: "good", label: t("A counter of good pieces") },
  { value: "none", label: t("Nothing, so there is no OEE") },
];
const RATES = [
  { value: "fixed", label: t("Always the same") },
  { value: "table", label: t("By product") },
  { value: "tag", label: t("From a tag") },
];

function bind({ counting, onChange }: Props, name: Exclude<keyof Counting, "rows">) {
  return { value: counting[name], onChange: (value: string) => onChange({ ...counting, [name]: value }) };
}

function typed(props: Props, name: Exclude<keyof Counting, "rows">, field: string = name) {
  const { value, onChange } = bind(props, name);
  return {
    value,
    error: props.faultAt(field),
    onChange: ({ target }: { target: { value: string } }) => onChange(target.value),
  };
}

export function CountingFields(props: Props) {
  const { counting, tags, faultAt } = props;
  return (
    <>
      <TagField
        label={t("Counter of all pieces")}
        counts
        tags={tags}
        error={faultAt("total")}
        {...bind(props, "total")}
      />
      <NativeSelect label={t("Quality from")} data={JUDGES} {...typed(props, "judgedBy")} />
      {counting.judgedBy !== "none" && (
        <TagField
          label={t("That counter")}
          counts
          tags={tags}
          error={faultAt(counting.judgedBy)}
          {...bind(props, "judge")}
        />
      )}
      <Autocomplete
        label={t("The counters wrap at")}
        placeholder={t("They do not")}
        data={["65536", "4294967296"]}
        error={faultAt("wrapsAt")}
        {...bind(props, "wrapsAt")}
      />
      <TagField
        label={t("Tag of the product")}
        placeholder={t("None")}
        tags={tags}
        {...bind(props, "product")}
      />
      <TextInput
        label={t("The pieces are called")}
        placeholder={nameUnit(DEFAULT_UNIT)}
        {...typed(props, "unit")}
      />
    </>
  );
}

export function RateFields(props: Props) {
  const { counting, tags, faultAt, onChange } = props;
  const { rateKind, rateTag, product, rows } = counting;
  const setRows = (next: Counting["rows"]) => onChange({ ...counting, rows: next });
  function chooseKind(kind: Counting["rateKind"]): void {
    const by = kind === "table" ? product : "";
    const first: Counting["rows"] = [[String(tags.get(by) ?? ""), ""]];
    onChange({ ...counting, rateKind: kind, rateTag: by, rows: rows.length > 0 ? rows : first });
  }
  return (
    <>
      <div className={classes.fields}>
        <NativeSelect
          label={t("Ideal rate")}
          data={RATES}
          value={rateKind}
          onChange={({ target }) => chooseKind(target.value as Counting["rateKind"])}
        />
        {rateKind !== "fixed" && (
          <TagField
            label={rateKind === "tag" ? t("Tag, in pieces an hour") : t("Tag that picks the rate")}
            counts={rateKind === "tag"}
            tags={tags}
            error={faultAt("rateTag")}
            value={rateTag}
            onChange={(tag) => onChange({ ...counting, rateTag: tag })}
          />
        )}
      </div>
      {rateKind === "table" && (
        <>
          {rows.map(([name, rate], i) => (
            <Group key={i} gap="xs" align="flex-start" wrap="nowrap" maw="36rem">
              <TextInput
                flex={1}
                aria-label={t("Product {{number}}", { number: i + 1 })}
                placeholder={t("Product")}
                value={name}
                error={faultAt(`rows.${i}.product`)}
                onChange={({ target }) => setRows(rows.with(i, [target.value, rate]))}
              />
              <TextInput
                flex={1}
                aria-label={t("Pieces an hour of product {{number}}", { number: i + 1 })}
                placeholder={t("Pieces an hour")}
                inputMode="decimal"
                value={rate}
                error={faultAt(`rows.${i}.rate`)}
                onChange={({ target }) => setRows(rows.with(i, [name, target.value]))}
              />
              <ActionIcon
                variant="default"
                size={36}
                aria-label={t("Remove product {{number}}", { number: i + 1 })}
                onClick={() => setRows(rows.toSpliced(i, 1))}
              >
                <IconTrash size={16} />
              </ActionIcon>
            </Group>
          ))}
          <Group>
            <Button
              variant="default"
              leftSection={<IconPlus size={16} />}
              onClick={() => setRows([...rows, ["", ""]])}
            >
              {t("Add a product")}
            </Button>
          </Group>
        </>
      )}
      <div className={classes.fields}>
        {rateKind !== "tag" && (
          <TextInput
            label={rateKind === "fixed" ? t("Pieces an hour") : t("Pieces an hour for other products")}
            placeholder={rateKind === "fixed" ? "" : t("Not known")}
            inputMode="decimal"
            {...typed(props, "rate")}
          />
        )}
        <TextInput
          label={t("Target OEE, in %")}
          inputMode="decimal"
          placeholder={String(100 * DEFAULT_TARGET_OEE)}
          {...typed(props, "targetPercent", "targetOee")}
        />
        <TextInput
          label={t("A short stop is under")}
          placeholder={DEFAULT_SHORT_STOP}
          {...typed(props, "shortStop")}
        />
      </div>
    </>
  );
}
