import { keyOf, useSample } from "./sample.ts";
import { Picker } from "../kit/Pickers.tsx";

interface Props {
  types: string[];
  label: string;
  description?: string;
}

/** Picks the machine on which the template is tried. */
export function SampleSelect({ types, ...words }: Props) {
  const { candidates, sample, choose } = useSample(types);
  return (
    <Picker
      {...words}
      maw="26rem"
      limit={50}
      allowDeselect={false}
      data={candidates.map((one) => ({
        value: keyOf(one),
        label: [
          one.machine.name ?? one.machine.id,
          one.line?.name ?? one.line?.id,
          one.site.name ?? one.site.id,
        ]
          .filter(Boolean)
          .join(" · "),
      }))}
      value={sample ? keyOf(sample) : null}
      onChange={choose}
    />
  );
}
