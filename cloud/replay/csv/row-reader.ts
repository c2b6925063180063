import type { Row } from "../../../shared/csv-rows.ts";
import { interned } from "../../../shared/interned.ts";
import { MAX_NAME_LENGTH, pointOf, type Point, type Quality } from "../../../shared/point.ts";
import { TimeReader, type DateOrder } from "../../../shared/time-text.ts";
import type { TableOptions } from "../reading-options.ts";
import { cellAt } from "./cells.ts";
import { IntervalClock, WrittenClock } from "./clocks.ts";
import type { Layout, Section } from "./layout.ts";
import { QualityReader } from "./quality.ts";
import { ValueReader } from "./value-reader.ts";

/** Turns a table's rows into points. */
export class RowReader {
  readonly values: ValueReader;
  readonly qualities: QualityReader;
  private readonly layout: Layout;
  private readonly sections: (Section & { clock: WrittenClock })[];
  private readonly interval: IntervalClock | undefined;
  private readonly equipmentId: string | undefined;
  private readonly unnamed: number[];
  /** The tags that a WinCC runtime has logged since it last stopped. */
  private readonly running = new Set<string>();

  /** Throws a `RangeError` for options that it cannot use. */
  constructor(header: string[], layout: Layout, options: TableOptions) {
    const { sections, milliseconds, quality } = layout;
    this.layout = layout;
    this.equipmentId = options.equipmentId;
    this.values = new ValueReader(options);
    const qualityName = cellAt(header, quality);
    // FactoryTalk leaves a good value's status blank, and has a letter for each fault.
    const isFactoryTalk = milliseconds !== undefined && /^status$/i.test(qualityName);
    this.qualities = new QualityReader(
      options.goodQuality ?? (isFactoryTalk ? [] : undefined),
      /opc/i.test(qualityName),
    );
    this.sections = sections.map((one) => ({ ...one, clock: new WrittenClock(one, milliseconds, options) }));
    this.interval = options.interval === undefined ? undefined : new IntervalClock(options.interval, options);
    this.unnamed = header.flatMap((name, column) => (name === "" && column > 0 ? [column] : []));
  }

  timeIn(cells: string[]): string {
    return this.sections.map(({ clock }) => clock.textIn(cells)).find(Boolean) ?? "";
  }

  setDateOrder(order: DateOrder): void {
    for (const { clock } of this.sections) clock.reader.order = order;
  }

  setZone(zone: string): void {
    for (const { clock } of this.sections) clock.reader = new TimeReader(zone, clock.reader.order);
  }

  /** A row gives all its points, or a `RangeError` and none. */
  pointsOf({ line, cells }: Row): Point[] {
    const { layout, sections } = this;
    const tag = "tag" in layout ? cellAt(cells, layout.tag) : "";
    if (layout.kind === "wincc" && tag.startsWith("$RT_") && tag !== "$RT_OFF$") return [];
    if (
      (cells.length > layout.width && cells.slice(layout.width).some(Boolean)) ||
      this.unnamed.some((column) => cells[column])
    ) {
      throw new RangeError("the row has a value in a column that the header does not name");
    }
    const equipmentId = cellAt(cells, layout.equipment) || this.equipmentId;
    const parts = [];
    for (const section of sections) {
      // In a trend export, some tags end before others.
      if (sections.length > 1 && !section.tags.some(({ column }) => cells[column])) continue;
      const timestamp = this.interval?.read(line, equipmentId ?? "") ?? section.clock.read(cells);
      if (equipmentId === undefined) throw new RangeError("the row names no machine; say --equipment ID");
      if (Math.max(tag.length, equipmentId.length) > MAX_NAME_LENGTH)
        throw new RangeError(`a name is longer than ${MAX_NAME_LENGTH} characters`);
      const points = this.pointsIn(cells, section, timestamp, equipmentId, tag);
      parts.push({ clock: section.clock, timestamp, equipmentId, points });
    }
    for (const { clock, timestamp, equipmentId: machine, points } of parts) {
      const shiftMs = clock.shiftMs(timestamp, machine, tag);
      if (shiftMs !== 0) for (const point of points) point.timestamp += shiftMs;
    }
    return parts.length === 1 ? (parts[0]?.points ?? []) : parts.flatMap(({ points }) => points);
  }

  private pointsIn(
    cells: string[],
    section: Section,
    timestamp: number,
    equipmentId: string,
    tag: string,
  ): Point[] {
    const { layout } = this;
    const points: Point[] = [];
    const add = (name: string, cell: string, quality: Quality) => {
      const value = this.values.read(cell, name);
      if (value !== null || quality === "Bad")
        points.push(pointOf({ timestamp, equipmentId, tag: name, value, quality }));
    };
    const quality = layout.quality === undefined ? "Ok" : this.qualities.read(cellAt(cells, layout.quality));
    if (!("tag" in layout)) {
      for (const { column, tag: name } of section.tags) add(name, cellAt(cells, column), quality);
    } else if (tag === "") {
      throw new RangeError("the row names no tag");
    } else if (layout.kind === "long") {
      add(tag, cellAt(cells, layout.value), quality);
    } else if (tag === "$RT_OFF$") {
      for (const name of this.running) add(name, "", "Bad");
      this.running.clear();
    } else {
      const valid = layout.validity === undefined || cells[layout.validity] === "1";
      add(tag, cellAt(cells, layout.value), valid ? quality : "Bad");
      if (!this.running.has(tag)) this.running.add(interned(tag));
    }
    return points;
  }
}
