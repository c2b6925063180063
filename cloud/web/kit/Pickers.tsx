// Mantine's searchable lists forget, without a word, what is typed and not picked. These take it, or say that they cannot.
import { MultiSelect, Select, type MultiSelectProps, type SelectProps } from "@mantine/core";
import { useState, type FocusEvent, type KeyboardEvent } from "react";
import { t } from "../../../shared/text/translate.ts";
import { findLike, findNamed, type Choice } from "./find-typed.ts";

interface Listing {
  data: readonly (string | Choice)[];
  /** Takes text that names no choice. Without it, such text counts if just one choice is like it. */
  onOther?: (typed: string) => void;
}

type Field = Listing & Pick<SelectProps, "value" | "error" | "onBlur">;

function useTyped({ data, value, error, onOther, onBlur }: Field, pick: (value: string) => void) {
  const [refusal, setRefusal] = useState("");
  const choices = data.map((one) => (typeof one === "string" ? { value: one, label: one } : one));
  const shown = choices.find((one) => one.value === value)?.label;
  const readTyped = (input: HTMLInputElement) => (input.value === shown ? "" : input.value.trim());

  /** Gives why it cannot, or nothing. */
  function take(typed: string): string {
    const named = findNamed(choices, typed);
    const [first, second] = named.length > 0 || onOther ? named : findLike(choices, typed);
    if (second) return t("Several fit “{{typed}}”. Pick one from the list", { typed });
    if (first) pick(first.value);
    else if (onOther) onOther(typed);
    else return t("“{{typed}}” is not in the list", { typed });
    return "";
  }
  return {
    data,
    searchable: true,
    error: refusal || error,
    onInput: () => setRefusal(""),
    onOptionSubmit: () => setRefusal(""),
    onBlur(event: FocusEvent<HTMLInputElement>) {
      const typed = readTyped(event.currentTarget);
      const cause = typed && take(typed);
      setRefusal(cause);
      // The tap that leaves the field may be on Save, which must not go through without it.
      event.currentTarget.setCustomValidity(cause);
      onBlur?.(event);
    },
    onFocusCapture: (event: FocusEvent<HTMLInputElement>) => event.currentTarget.setCustomValidity(""),
    onKeyDownCapture(event: KeyboardEvent<HTMLInputElement>) {
      const input = event.currentTarget;
      if (event.key !== "Enter" || input.getAttribute("aria-activedescendant") || !readTyped(input)) return;
      event.preventDefault();
      input.blur();
    },
  };
}

type PickerProps = Omit<SelectProps, "data" | "onChange"> &
  Listing & { onChange: (value: string | null) => void };

export function Picker({ onOther, ...props }: PickerProps) {
  return <Select {...props} {...useTyped({ ...props, onOther }, props.onChange)} />;
}

type MultiPickerProps = Omit<MultiSelectProps, "data"> &
  Pick<Listing, "data"> & { value: string[]; onChange: (values: string[]) => void };

export function MultiPicker(props: MultiPickerProps) {
  const { value, onChange, maxValues = Infinity } = props;
  const add = (one: string) => onChange([...new Set([...value, one])].slice(0, maxValues));
  return <MultiSelect {...props} {...useTyped({ ...props, value: null }, add)} />;
}
