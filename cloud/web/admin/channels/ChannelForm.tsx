import { Checkbox, NativeSelect, PasswordInput, Text, Textarea, TextInput } from "@mantine/core";
import type { ChangeEvent } from "react";
import type { ChannelField, ChannelView } from "../../../../shared/model/channel.ts";
import { t, currentLanguage } from "../../../../shared/text/translate.ts";
import { call, path } from "../../kit/api.ts";
import { useSession } from "../../kit/session.ts";
import { useFields } from "../parts/fields.ts";
import { FormDialog } from "../parts/Form.tsx";
import { useOverwriteGuard } from "../parts/overwrite.ts";
import { SitesField } from "../parts/SitesField.tsx";
import { inSentence } from "../../kit/words.ts";
import { findKind, type Kind } from "./kinds.ts";
import { formatSetting, parseSetting, type Typed } from "./settings.ts";

interface SettingProps {
  field: ChannelField;
  text: string | null;
  isSaved: boolean;
  /** What is saved cannot be decrypted. */
  isLocked: boolean;
  error: string | undefined;
  onChange: (text: string | null) => void;
}

function Setting({
  field: { name: _name, kind, choices, ...words },
  text,
  isSaved,
  isLocked,
  error,
  onChange,
}: SettingProps) {
  const props = {
    ...words,
    error,
    value: text ?? "",
    onChange: (event: ChangeEvent<{ value: string }>) => onChange(event.target.value),
  };
  if (choices) return <NativeSelect {...props} data={choices} />;
  if (kind === "list" || kind === "headers" || kind === "json")
    return <Textarea {...props} rows={kind === "json" ? 6 : 3} resize="vertical" spellCheck={false} />;
  if (kind !== "secret") return <TextInput {...props} autoComplete="off" />;
  return (
    <>
      <PasswordInput
        {...props}
        autoComplete="new-password"
        disabled={text === null}
        {...(isSaved &&
          (isLocked
            ? { placeholder: t("Enter it again") }
            : { required: false, placeholder: t("Saved. Leave it blank to keep it") }))}
      />
      {isSaved && !words.required && (
        <Checkbox
          label={t("Remove the saved {{label}}", { label: inSentence(words.label) })}
          checked={text === null}
          onChange={(event) => onChange(event.target.checked ? null : "")}
        />
      )}
    </>
  );
}

const NEW_SETTINGS: Record<string, unknown> = { language: currentLanguage() };

/** How its messages fare changes without anybody's editing it. */
const withoutHealth = (channel: ChannelView | undefined) =>
  channel && { ...channel, failing: null, dropped: null };

export function ChannelForm({
  kinds,
  channel,
  onClose,
}: {
  kinds: Kind[];
  channel?: ChannelView;
  onClose: () => void;
}) {
  const { user } = useSession();
  const first = channel ? findKind(kinds, channel) : kinds[0];
  const { values, set, text } = useFields({
    id: channel?.id ?? "",
    kind: first?.label ?? "",
    sites: (channel ?? user).sites,
  });
  const typed = useFields<Typed>(
    Object.fromEntries(
      (first?.fields ?? []).map((field) => [
        field.name,
        formatSetting(field, (channel ? channel.settings : NEW_SETTINGS)?.[field.name]),
      ]),
    ),
  );
  const guard = useOverwriteGuard(withoutHealth(channel));
  const { fixed, fields = [] } = kinds.find(({ label }) => label === values.kind) ?? {};
  const typedIn = ({ name }: ChannelField) => (typed.values[name] === undefined ? "" : typed.values[name]);
  async function save() {
    const id = channel?.id ?? values.id.trim();
    const settings = Object.fromEntries(
      fields.map((field) => [field.name, parseSetting(field, typedIn(field))]),
    );
    const { items } = await call<{ items: ChannelView[] }>("GET", "channels");
    guard(withoutHealth(items.find((one) => one.id === id)));
    await call("PUT", path`channels/${id}`, {
      body: { ...fixed, ...settings, sites: values.sites ?? undefined },
    });
  }
  return (
    <FormDialog
      title={channel ? t("Edit {{id}}", { id: channel.id }) : t("Add a channel")}
      submit={t("Save")}
      save={save}
      onClose={onClose}
    >
      {(faultOf) => (
        <>
          {!channel && (
            <TextInput
              label={t("Name")}
              description={t("Rules and routes call it by this name")}
              placeholder="line-1-operators"
              required
              pattern=".*\S.*"
              data-autofocus
              error={faultOf("id")}
              {...text("id")}
            />
          )}
          <NativeSelect label={t("Kind")} data={kinds.map(({ label }) => label)} {...text("kind")} />
          {fields.map((field) => (
            <Setting
              key={field.name}
              field={field}
              text={typedIn(field)}
              isSaved={values.kind === first?.label && channel?.secrets?.includes(field.name) === true}
              isLocked={channel?.locked !== undefined}
              error={faultOf(field.name)}
              onChange={(next) => typed.set({ [field.name]: next })}
            />
          ))}
          {Boolean(channel?.secrets?.length) && (
            <Text size="sm" c="dimmed">
              {t(
                "If you change where messages go, enter the secrets again: they are not passed on to a new address.",
              )}
            </Text>
          )}
          <SitesField value={values.sites} onChange={(sites) => set({ sites })} error={faultOf("sites")} />
        </>
      )}
    </FormDialog>
  );
}
