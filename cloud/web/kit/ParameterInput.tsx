import {
  ActionIcon,
  Autocomplete,
  Button,
  Fieldset,
  Group,
  Input,
  Stack,
  Text,
  TextInput,
} from "@mantine/core";
import { IconX } from "@tabler/icons-react";
import { useState } from "react";
import {
  fallbackOf,
  faultsOfValue,
  nameParameter,
  findMeasure,
  describeRange,
} from "../../../shared/model/parameters.ts";
import {
  isTable,
  type Parameter,
  type ParameterValue,
  type PlainValue,
  type Table,
} from "../../../shared/model/template.ts";
import { t } from "../../../shared/text/translate.ts";
import { retellSentence } from "../../../shared/text/retell/sentences.ts";
import { useApi } from "./api.ts";
import { PlainValueInput } from "./PlainValueInput.tsx";
import { useSession } from "./session.ts";

interface Props {
  name: string;
  parameter: Parameter;
  value: ParameterValue;
  /** Also gets what is half typed or out of range; `faultsOfValue` tells whether it can be saved. */
  onChange: (value: ParameterValue) => void;
  error?: string | undefined;
  /** Only amounts can be changed: no table is made, and its rows stay. */
  marginOnly?: boolean;
  /** In place of the parameter's name. */
  label?: string;
  /** Offered as what a table may go by. */
  tags?: string[];
}

/** The value of a template's parameter, in the shape of its default, or a table of such values. */
export function ParameterInput(props: Props) {
  const { name, parameter, value, onChange, error, marginOnly, label = nameParameter(name) } = props;
  // The built-in templates call their lists of channels and of tags so.
  const listsChannels = useSession().may("engineer") && name === "notify";
  const channels = useApi<{ items: { id: string }[] }>(listsChannels ? "channels" : null).data?.items;
  const offered = name === "context" ? props.tags : channels?.map(({ id }) => id);
  const description = [parameter.description, describeRange(parameter)].filter(Boolean).join(" · ");
  if (isTable(value)) return <TableInput {...props} value={value} label={label} description={description} />;
  const mayVary = !marginOnly && findMeasure(fallbackOf(parameter.default)) !== undefined;
  return (
    <Group gap="xs" align="flex-start">
      <div style={{ flex: "1 1 11rem", minWidth: 0 }}>
        <PlainValueInput
          {...{ label, description, parameter, value, onChange, offered }}
          error={findFaults(parameter, value)[0]?.cause ?? error}
        />
      </div>
      {mayVary && (
        <Button
          variant="default"
          mt={25}
          fw={400}
          aria-label={t("By product: {{label}}", { label })}
          onClick={() => onChange({ by: "product", values: {}, fallback: value })}
        >
          {t("By product")}
        </Button>
      )}
    </Group>
  );
}

const findFaults = (parameter: Parameter, value: ParameterValue) =>
  faultsOfValue(parameter, value).map((fault) => ({ ...fault, cause: retellSentence(fault.cause) }));

type TableProps = Omit<Props, "value"> & { value: Table; label: string; description: string };

function TableInput({ label, description, parameter, value, onChange, error, marginOnly, tags }: TableProps) {
  const [key, setKey] = useState("");
  const faults = findFaults(parameter, value);
  const rows = Object.entries(value.values);
  const setRows = (next: [string, PlainValue][]) => onChange({ ...value, values: Object.fromEntries(next) });
  const isNew = key.trim() !== "" && !Object.hasOwn(value.values, key.trim());
  function add() {
    if (!isNew) return;
    setRows([...rows, [key.trim(), fallbackOf(value)]]);
    setKey("");
  }
  return (
    <Fieldset legend={label} p="sm" miw={0}>
      <Stack gap="xs">
        {description && (
          <Text size="xs" c="dimmed">
            {description}
          </Text>
        )}
        {!marginOnly && (
          <Autocomplete
            label={t("Depends on the tag")}
            data={tags ?? []}
            limit={50}
            value={value.by}
            onChange={(by) => onChange({ ...value, by })}
          />
        )}
        {rows.map(([row, cell]) => (
          <Group key={row} gap="xs" wrap="nowrap" align="flex-start">
            <div style={{ flex: 1, minWidth: 0 }}>
              <PlainValueInput
                label={t("When {{by}} is {{row}}", { by: value.by, row })}
                parameter={parameter}
                value={cell}
                error={faults.find(({ path }) => path[1] === row)?.cause}
                onChange={(next) => setRows(rows.map((one) => (one[0] === row ? [row, next] : one)))}
              />
            </div>
            {!marginOnly && (
              <ActionIcon
                variant="default"
                size={36}
                mt={25}
                aria-label={t("Remove the row {{row}}", { row })}
                onClick={() => setRows(rows.filter(([one]) => one !== row))}
              >
                <IconX size={16} />
              </ActionIcon>
            )}
          </Group>
        ))}
        <PlainValueInput
          label={t("For any other {{by}}", { by: value.by })}
          parameter={parameter}
          value={value.fallback}
          error={faults.find(({ path }) => path[0] === "fallback")?.cause}
          onChange={(fallback) => onChange({ ...value, fallback })}
        />
        {!marginOnly && (
          <Group gap="xs" align="flex-end">
            <TextInput
              label={t("Another {{by}}", { by: value.by })}
              flex="1 1 8rem"
              value={key}
              onChange={(event) => setKey(event.target.value)}
              onKeyDown={(event) => {
                if (event.key !== "Enter") return;
                event.preventDefault();
                add();
              }}
            />
            <Button variant="default" disabled={!isNew} onClick={add}>
              {t("Add row")}
            </Button>
            <Button variant="default" onClick={() => onChange(value.fallback)}>
              {t("One value for all")}
            </Button>
          </Group>
        )}
        {error && faults.length === 0 && <Input.Error>{error}</Input.Error>}
      </Stack>
    </Fieldset>
  );
}
