import { t } from "../../../../shared/text/translate.ts";
import { Picker } from "../../kit/Pickers.tsx";

export function ZoneSelect({ value, onChange }: { value: string; onChange: (zone: string) => void }) {
  return (
    <Picker
      label={t("Time zone")}
      limit={50}
      allowDeselect={false}
      data={[...new Set([value, "UTC", ...Intl.supportedValuesOf("timeZone")])]}
      value={value}
      onChange={(zone) => zone && onChange(zone)}
    />
  );
}
