import { Button, Group, NativeSelect, Table, Text, TextInput, Title } from "@mantine/core";
import { useState } from "react";
import type { TagInfo } from "../../../../shared/model/equipment.ts";
import { t } from "../../../../shared/text/translate.ts";
import { own } from "../../../../shared/util/own.ts";
import { Pages } from "../Pages.tsx";

const PAGE = 20;
const TYPES = [
  { value: "", label: t("As sent") },
  { value: "number", label: t("Number") },
  { value: "boolean", label: t("On or off") },
  { value: "text", label: t("Text") },
];

type Tags = Record<string, TagInfo>;

/** A machine's tags, with `edits` laid over what is known of them. */
export function TagTable({
  tags,
  edits,
  onChange,
}: {
  tags: Tags | undefined;
  edits: Tags;
  onChange: (edits: Tags) => void;
}) {
  const [typed, setTyped] = useState("");
  const [offset, setOffset] = useState(0);
  const all = Object.keys({ ...tags, ...edits }).sort();
  const name = typed.trim();
  const found = all.filter((tag) => tag.toLowerCase().includes(name.toLowerCase()));
  const edit = (tag: string, info: TagInfo) => onChange({ ...edits, [tag]: { ...own(edits, tag), ...info } });
  return (
    <>
      <Title order={3} mt="xs">
        {t("Tags")}
      </Title>
      <Group gap="xs">
        <TextInput
          flex={1}
          aria-label={t("Find or add a tag")}
          placeholder={t("Find or add a tag")}
          value={typed}
          onChange={({ target }) => {
            setTyped(target.value);
            setOffset(0);
          }}
        />
        <Button variant="default" disabled={!name || all.includes(name)} onClick={() => edit(name, {})}>
          {t("Add tag")}
        </Button>
      </Group>
      {all.length === 0 && (
        <Text size="sm" c="dimmed">
          {t("None yet. They appear when the machine sends them.")}
        </Text>
      )}
      {found.length > 0 && (
        <Table layout="fixed" horizontalSpacing={4} verticalSpacing={4}>
          <Table.Thead>
            <Table.Tr>
              <Table.Th>{t("Tag")}</Table.Th>
              <Table.Th w="7rem">{t("Kind")}</Table.Th>
              <Table.Th w="29%">{t("Unit")}</Table.Th>
            </Table.Tr>
          </Table.Thead>
          <Table.Tbody>
            {found.slice(offset, offset + PAGE).map((tag) => {
              const { type = "", unit = "", description } = { ...own(tags, tag), ...own(edits, tag) };
              return (
                <Table.Tr key={tag}>
                  <Table.Td>
                    {tag}
                    <Text size="xs" c="dimmed">
                      {description}
                    </Text>
                  </Table.Td>
                  <Table.Td>
                    <NativeSelect
                      aria-label={t("Kind of {{tag}}", { tag })}
                      data={TYPES}
                      value={type}
                      onChange={({ target }) =>
                        edit(tag, { type: (target.value || undefined) as TagInfo["type"] })
                      }
                    />
                  </Table.Td>
                  <Table.Td>
                    <TextInput
                      aria-label={t("Unit of {{tag}}", { tag })}
                      maxLength={40}
                      value={unit}
                      onChange={({ target }) => edit(tag, { unit: target.value || undefined })}
                    />
                  </Table.Td>
                </Table.Tr>
              );
            })}
          </Table.Tbody>
        </Table>
      )}
      <Pages noun={t("Tags")} offset={offset} size={PAGE} total={found.length} onChange={setOffset} />
    </>
  );
}
