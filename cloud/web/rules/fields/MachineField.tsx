import { t } from "../../../../shared/text/translate.ts";
import { useEquipment } from "../../kit/equipment.ts";
import { present } from "../edit.ts";
import { useForm } from "./form.ts";
import { Entry, useField } from "./inputs.tsx";
import { Picker } from "../../kit/Pickers.tsx";

const MAX_OPTIONS = 100;

/** Picks the machine, and with it the site. The id of one that has not been seen yet is typed. */
export function MachineField() {
  const { draft, set, site, equipmentId } = useForm();
  const { machines, sites, siteName, machineName, query } = useEquipment();
  const field = { path: ["equipmentId"], label: t("Machine"), size: "wide" } as const;
  const isNew = query.data && equipmentId && !machines.some(({ machine }) => machine.id === equipmentId);
  const { props } = useField({ ...field, hint: isNew && t("No machine with this id has sent data yet") });
  if (query.data && machines.length === 0)
    return <Entry {...field} hint={t("No machine has sent data yet. Type its id")} />;

  const keyOf = (...place: (string | undefined)[]) => JSON.stringify(place);
  const places = machines.map((one): [string | undefined, string] => [one.site.id, one.machine.id]);
  if (equipmentId) places.push([site, equipmentId]);
  const byKey = new Map(places.map((place) => [keyOf(...place), place]));
  const data = [...byKey].map(([value, [at, id]]) => {
    const name = machineName(at, id);
    return {
      value,
      label: [name === id ? id : `${name} (${id})`, ...(sites.length > 1 || !at ? [siteName(at)] : [])].join(
        " · ",
      ),
    };
  });
  return (
    <Picker
      {...props}
      allowDeselect={false}
      limit={MAX_OPTIONS}
      data={data}
      placeholder={t("Pick a machine")}
      nothingFoundMessage={t("None has that name. It will be taken as a new machine's id")}
      onOther={(id) => set(["equipmentId"], id)}
      value={equipmentId ? keyOf(site, equipmentId) : null}
      onChange={(key) => {
        const [at, id] = byKey.get(key ?? "") ?? [];
        set([], present({ ...draft, equipmentId: id, site: at }));
      }}
    />
  );
}
