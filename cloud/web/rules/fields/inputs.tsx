import {
  Autocomplete,
  Group,
  NativeSelect,
  TagsInput,
  Text,
  Textarea,
  TextInput,
  type ComboboxStringItem,
} from "@mantine/core";
import { useState, type ReactNode } from "react";
import type { Path } from "../../../../shared/model/faults.ts";
import { t } from "../../../../shared/text/translate.ts";
import { isSame } from "../../../../shared/util/compare.ts";
import { own } from "../../../../shared/util/own.ts";
import classes from "./fields.module.css";
import { useForm, usePlace } from "./form.ts";
import { DURATION, NUMERIC, TEXT, type Notation } from "./notation.ts";

const MAX_OPTIONS = 100;

export interface Option {
  value: string;
  note?: string | undefined;
}

interface FieldProps {
  path: Path;
  label: string;
  size?: "narrow" | "operator" | "medium" | "wide";
  hint?: ReactNode;
  placeholder?: string;
  /** In place of writing the value at `path`. */
  onChange?: (value: unknown) => void;
}

export function Row({ children }: { children: ReactNode }) {
  return <div className={classes.row}>{children}</div>;
}

/** What all inputs share. A fault waits until its field has been left, or saving was tried. */
export function useField({ path, label, size = "medium", hint, onChange }: FieldProps) {
  const { value, fault, warning, change } = usePlace(path);
  const { showAll } = useForm();
  const [phase, setPhase] = useState<"untouched" | "typing" | "left">("untouched");
  const isEmpty = value === undefined || value === "" || isSame(value, []);
  const isDue = showAll || phase === "left" || (phase === "untouched" && !isEmpty);
  const props = {
    label,
    className: classes[size],
    error: isDue && fault && (isEmpty ? t("Fill this in") : fault),
    description: warning ? (
      <span className={classes.warning} data-severity="warning">
        ▲ {warning}
      </span>
    ) : (
      hint
    ),
    inputWrapperOrder: ["label", "input", "error", "description"] satisfies (
      "label" | "input" | "error" | "description"
    )[],
    onFocus() {
      if (!isDue || !fault) setPhase("typing");
    },
    onBlur() {
      setPhase("left");
    },
  };
  return { value, change: onChange ?? change, props };
}

/** The options with a template's parameters after them, as a combobox takes them. */
function useOptions(options: Option[]) {
  const named = Object.entries(useForm().parameters ?? {}).map(([name, { description }]) => ({
    value: `$${name}`,
    note: description ?? t("parameter"),
  }));
  const notes = new Map([...options, ...named].map(({ value, note }) => [value, note]));
  return {
    data: [...notes.keys()],
    limit: MAX_OPTIONS,
    comboboxProps: { width: "max-content", position: "bottom-start", keepMounted: false } as const,
    renderOption: ({ option }: { option: ComboboxStringItem }) => (
      <Group justify="space-between" gap="lg" w="100%" maw="80vw">
        {option.value}
        <Text span size="xs" opacity={0.85}>
          {notes.get(option.value)}
        </Text>
      </Group>
    ),
  };
}

interface EntryProps extends FieldProps {
  notation?: Notation;
  options?: Option[] | undefined;
  unit?: string | undefined;
}

/** One value, typed or picked. */
export function Entry({ notation = TEXT, options, unit, ...field }: EntryProps) {
  const { value, change, props } = useField(field);
  const offered = useOptions(options ?? []);
  // `4.` and `4.0` stay as typed while they stand for the value.
  const [typed, setTyped] = useState("");
  const text = isSame(notation.parse(typed), value) ? typed : notation.print(value);
  function type(next: string): void {
    setTyped(next);
    change(notation.parse(next));
  }
  const shared = {
    ...props,
    error: notation.refuse?.(text) ?? props.error,
    value: text,
    placeholder: field.placeholder,
    autoComplete: "off",
    autoCapitalize: "off",
    rightSection: unit && (
      <Text size="xs" c="dimmed" truncate>
        {unit}
      </Text>
    ),
    rightSectionWidth: unit && `${Math.min(unit.length, 6) + 1.5}ch`,
  };
  if (!options && offered.data.length === 0) {
    return (
      <TextInput
        {...shared}
        onChange={(event) => {
          type(event.currentTarget.value);
        }}
      />
    );
  }
  // Once one is chosen, all are offered again.
  const isChosen = offered.data.includes(text);
  return (
    <Autocomplete
      {...shared}
      {...offered}
      onChange={type}
      {...(isChosen && { filter: (all) => all.options.slice(0, MAX_OPTIONS) })}
    />
  );
}

export function NumberEntry(props: EntryProps) {
  return <Entry size="narrow" notation={NUMERIC} {...props} />;
}

export function DurationEntry(props: EntryProps) {
  return <Entry size="narrow" placeholder="30s, 5m" notation={DURATION} {...props} />;
}

export function Message(field: FieldProps) {
  const { value, change, props } = useField({ size: "wide", ...field });
  return (
    <Textarea
      {...props}
      rows={2}
      resize="vertical"
      placeholder={field.placeholder}
      value={TEXT.print(value)}
      onChange={(event) => {
        change(TEXT.parse(event.currentTarget.value));
      }}
    />
  );
}

/** One of a few. A value that is none of them, such as a parameter, is shown as it is. */
export function Choice({ choices, ...field }: FieldProps & { choices: [value: string, label: string][] }) {
  const { value, change, props } = useField(field);
  const { parameters = {} } = useForm();
  const labels = new Map(choices);
  const fitting = Object.entries(parameters).filter(
    ([, one]) => typeof one.default === "string" && labels.has(one.default),
  );
  const text = TEXT.print(value);
  const values = new Set([...labels.keys(), ...fitting.map(([name]) => `$${name}`), text]);
  return (
    <NativeSelect
      {...props}
      value={text}
      data={[...values].map((one) => ({ value: one, label: labels.get(one) ?? one }))}
      onChange={(event) => {
        change(TEXT.parse(event.currentTarget.value));
      }}
    />
  );
}

export function ListEntry({
  notation = TEXT,
  options = [],
  repeats = false,
  ...field
}: EntryProps & { repeats?: boolean }) {
  const { value, change, props } = useField({ size: "wide", ...field });
  const { parameters } = useForm();
  const entries: unknown[] = Array.isArray(value) ? value : value === undefined ? [] : [value];
  const [refusal, setRefusal] = useState<string>();
  function pick(texts: string[]): void {
    const cause = texts.map((text) => notation.refuse?.(text)).find(Boolean);
    setRefusal(cause);
    if (cause) return;
    const [first = "", second] = texts;
    const isWhole =
      second === undefined &&
      first.startsWith("$") &&
      Array.isArray(own(parameters, first.slice(1))?.default);
    const kept = (text: string) =>
      entries.find((entry) => notation.print(entry) === text) ?? notation.parse(text);
    change(isWhole ? first : texts.length > 0 ? texts.map(kept) : undefined);
  }
  return (
    <TagsInput
      {...props}
      {...useOptions(options)}
      error={refusal ?? props.error}
      splitChars={[]}
      allowDuplicates={repeats}
      placeholder={entries.length === 0 ? field.placeholder : undefined}
      value={entries.map(notation.print)}
      onChange={pick}
    />
  );
}
