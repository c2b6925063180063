import { Checkbox } from "@mantine/core";
import { t } from "../../../../shared/text/translate.ts";
import { useEquipment } from "../../kit/equipment.ts";
import { useSession } from "../../kit/session.ts";
import { MultiPicker } from "../../kit/Pickers.tsx";

/** The sites that the user can hand on, among them any that nothing has come from yet. */
export function useSiteChoices(chosen: readonly string[] = []) {
  const { sites, siteName } = useEquipment();
  const own = useSession().user.sites ?? sites.map(({ id }) => id);
  return [...new Set([...own, ...chosen])].map((value) => ({ value, label: siteName(value) }));
}

export function useSitesText() {
  const { siteName } = useEquipment();
  return (sites: readonly string[] | null | undefined) => sites?.map(siteName).join(", ") ?? t("All sites");
}

interface Props {
  /** `null` is all sites. An empty list never stands for that, so that nobody grants them by a slip. */
  value: string[] | null;
  onChange: (sites: string[] | null) => void;
  error: string | undefined;
}

export function SitesField({ value, onChange, error }: Props) {
  const choices = useSiteChoices(value ?? []);
  const hasAll = useSession().user.sites === null;
  return (
    <>
      {hasAll && (
        <Checkbox
          label={t("For all sites")}
          checked={value === null}
          onChange={(event) => onChange(event.target.checked ? null : [])}
        />
      )}
      {value && (
        <MultiPicker label={t("Sites")} data={choices} value={value} onChange={onChange} error={error} />
      )}
    </>
  );
}
