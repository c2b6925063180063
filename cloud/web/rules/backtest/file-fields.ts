/** How to read a file, beside its zone. Each has the flag by which the server's messages ask for it. */
export interface Reading {
  dateOrder?: string | undefined;
  decimal?: string | undefined;
  timeColumn?: string[] | undefined;
  equipmentColumn?: string | undefined;
  tagColumn?: string | undefined;
  valueColumn?: string | undefined;
  qualityColumn?: string | undefined;
  goodQuality?: string[] | undefined;
  interval?: string | undefined;
  start?: string | undefined;
  keepLast?: boolean | undefined;
}

export type FileField = { flag: string; label: string } & (
  | { kind: "choice"; name: "dateOrder" | "decimal"; choices: { value: string; label: string }[] }
  | { kind: "list"; name: "timeColumn" | "goodQuality"; placeholder: string }
  | { kind: "check"; name: "keepLast" }
  | {
      kind: "text";
      name: "equipmentColumn" | "tagColumn" | "valueColumn" | "qualityColumn" | "interval" | "start";
      placeholder: string;
    }
);

const AS_SHOWN = { value: "", label: "As the file shows" };
const COLUMN = { kind: "text", placeholder: "Its name in the file" } as const;

export const FILE_FIELDS: FileField[] = [
  {
    kind: "choice",
    name: "dateOrder",
    flag: "--date-order",
    label: "Date order",
    choices: [
      AS_SHOWN,
      { value: "dmy", label: "Day, month, year" },
      { value: "mdy", label: "Month, day, year" },
      { value: "ymd", label: "Year, month, day" },
    ],
  },
  {
    kind: "choice",
    name: "decimal",
    flag: "--decimal",
    label: "Decimal mark",
    choices: [AS_SHOWN, { value: "point", label: "Point: 1.5" }, { value: "comma", label: "Comma: 1,5" }],
  },
  {
    kind: "list",
    name: "timeColumn",
    flag: "--time-column",
    label: "Time column",
    placeholder: "Date; Time",
  },
  { ...COLUMN, name: "equipmentColumn", flag: "--equipment-column", label: "Machine column" },
  { ...COLUMN, name: "tagColumn", flag: "--tag-column", label: "Tag column" },
  { ...COLUMN, name: "valueColumn", flag: "--value-column", label: "Value column" },
  { ...COLUMN, name: "qualityColumn", flag: "--quality-column", label: "Quality column" },
  {
    kind: "list",
    name: "goodQuality",
    flag: "--good-quality",
    label: "Good quality codes",
    placeholder: "128, 216",
  },
  { kind: "text", name: "interval", flag: "--interval", label: "Time between rows", placeholder: "1s" },
  {
    kind: "text",
    name: "start",
    flag: "--start",
    label: "Time of the first row",
    placeholder: "2000-01-01 00:00",
  },
  { kind: "check", name: "keepLast", flag: "--keep-last", label: "Keep the last of rows with one time" },
];

/** The server's messages name the command line's flags, for which the page has fields. */
export function withoutFlags(message: string): string {
  const worded = message
    .replace(/say --date-order(?: (?:[dmy]{3},?|or))*/g, "choose the date order")
    .replace(/say --decimal(?: point| comma| or --decimal)*/g, "choose the decimal mark")
    .replace(/say --timezone/g, "choose the time zone")
    .replace(/say --keep-last/g, "tick --keep-last")
    .replace(/say --/g, "fill in --");
  return FILE_FIELDS.reduce((text, { flag, label }) => text.replaceAll(flag, `“${label}”`), worded);
}
