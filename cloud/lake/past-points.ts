import pMap from "p-map";
import { isReservedTag, siteOf, type Point } from "../../shared/model/point.ts";
import { compareText } from "../../shared/model/state.ts";
import { remembered } from "../../shared/util/remembered.ts";
import { DEFAULT_TIME_SETTINGS } from "../core/time/settings.ts";
import type { Backend } from "../storage/backend.ts";
import { joinSpans, readExcerpt, type Excerpt, type PastQuery, type Span } from "./excerpt.ts";
import { listSilences, type Silence } from "./gaps.ts";
import { listPoints } from "./point-rows.ts";
import { readSummaries } from "./read-summaries.ts";
import type { RecorderOptions } from "./recorder.ts";
import {
  ALL,
  groupBySignal,
  toHour,
  toWanted,
  type Selection,
  type Signal,
  type Stretch,
  type Wanted,
} from "./signals.ts";
import { SiteView } from "./site-view.ts";
import { findRuns } from "./source.ts";
import { eachSignal, PARALLEL_READS } from "./source.ts";
import { FileGone, LakeStore } from "./store.ts";
import { startOfInterval, type Summary } from "./summary-rows.ts";
import { Tail } from "./tail.ts";
import { PastWriter } from "./writer.ts";

export interface SummaryQuery extends Stretch {
  /** `null` for all sites. */
  site: string | null;
  signals: Selection;
  intervalMs: number;
  /** The start of any one interval, such as a local midnight. By default 1970. */
  origin?: number | undefined;
}

/** The points that one sender has of some signals in a stretch. */
export interface Replacement extends Stretch {
  sourceId: string;
  signals: Selection;
}

const MAX_LISTINGS = 5;
/** With the time added, it is above any number that a sender gives, and above those of earlier replacements. */
const REPLACEMENT_NUMBER = 2 ** 52;

/** Reads the lake. It sees every point that the stream has taken in, once, from any thread or process. */
export class PastPoints {
  readonly store: LakeStore;
  private readonly backend: Pick<Backend, "files" | "records" | "points" | "status">;
  private readonly tail: Tail;
  private replacedAt = 0;

  constructor(backend: PastPoints["backend"], options: Partial<RecorderOptions> = {}) {
    const { keepPointsMs = Infinity, maxClockAheadMs = DEFAULT_TIME_SETTINGS.maxClockAheadMs } = options;
    this.backend = backend;
    this.store = new LakeStore(backend);
    this.tail = new Tail(backend, { keepPointsMs, maxClockAheadMs });
  }

  /** Every kept point of the signals in the stretch, the earlier ones asked for, and each signal's last before those. */
  read(query: PastQuery): Promise<Excerpt> {
    return this.view(listSites(query.site), toWanted(query.signals), (views) => readExcerpt(views, query));
  }

  /**
   * Summaries of the intervals that the stretch touches, up to the site's latest point or heartbeat. Whole minutes
   * and hours outlive the points, and whole hours are the quickest. Other intervals are made from the points.
   */
  async summarise({ site, signals, intervalMs, origin = 0, ...stretch }: SummaryQuery): Promise<Summary[]> {
    const [wanted, grid] = [toWanted(signals), { intervalMs, origin }];
    const [from, to] = [
      startOfInterval(stretch.from, grid),
      startOfInterval(stretch.to - 1, grid) + intervalMs,
    ];
    return this.view(listSites(site), wanted, async (views) => {
      const silences = await this.findSilences();
      const read = (view: SiteView) =>
        readSummaries(view, { from, to, wanted, grid, silences: silences(view.site) });
      return (await pMap(views, read, { concurrency: 1 })).flat();
    });
  }

  sites(): Promise<string[]> {
    return this.view(null, ALL, (views) => Promise.resolve(views.map(({ site }) => site)));
  }

  /** By equipment, then tag. */
  signals(site: string | null): Promise<Signal[]> {
    return this.view(listSites(site), ALL, async (views) => {
      const signals: Signal[] = [];
      for (const view of views)
        for await (const { signal } of eachSignal(view.listEarlier(Infinity), ALL)) signals.push(signal);
      return groupBySignal(signals).map(({ signal }) => signal);
    });
  }

  /** How many points the signals have in the hours that the span touches. It reads none of them. */
  count(site: string | null, signals: Selection, { from, to }: Span): Promise<number> {
    const wanted = toWanted(signals);
    return this.view(listSites(site), wanted, async (views) => {
      const sources = views.flatMap((view) => view.between(toHour(from), toHour(to)));
      return (await findRuns(sources, wanted)).reduce((sum, { count }) => sum + count, 0);
    });
  }

  span(site: string | null): Promise<Span | null> {
    return this.view(listSites(site), toWanted([]), (views) => Promise.resolve(joinSpans(views)));
  }

  /**
   * Puts `points` in the place of those that are kept, in one step for each hour. No rule sees them. They get
   * numbers of their own, which win over a repeat of the old points. Doing it again is harmless.
   */
  async replace({ sourceId, signals, from, to }: Replacement, points: readonly Point[]): Promise<void> {
    const { traces } = await this.read({ site: siteOf(sourceId), signals, from, to: to - 1 });
    const writer = new PastWriter(this.backend);
    const sequenceNumber = REPLACEMENT_NUMBER + (this.replacedAt = Math.max(this.replacedAt + 1, Date.now()));
    for (const old of traces.flatMap(listPoints))
      if (old.sourceId === sourceId && old.timestamp >= from) writer.buffer.erase({ ...old, sequenceNumber });
    for (const point of points)
      if (!isReservedTag(point.tag)) writer.add({ ...point, sourceId, sequenceNumber });
    await writer.flush();
  }

  /** By site, where the values of silent senders end. */
  async findSilences(): Promise<(site: string) => Silence[]> {
    const status = await this.backend.status.latest();
    const bySite = groupBySite(status ? listSilences(status) : []);
    return (site) => bySite.get(site) ?? [];
  }

  /** `use` is called again if a file is replaced under it. Of what is not yet in files, it sees the wanted signals. */
  async view<T>(
    sites: readonly string[] | null,
    wanted: Wanted,
    use: (views: SiteView[]) => Promise<T>,
  ): Promise<T> {
    const unwritten = groupBySite(await this.tail.read(sites, wanted));
    const open = (site: string) => SiteView.open(this.store, site, unwritten.get(site));
    for (let listings = 1; ; listings += 1) {
      const names = new Set(sites ?? [...(await this.store.sites()), ...unwritten.keys()]);
      try {
        return await use(await pMap([...names].sort(compareText), open, { concurrency: PARALLEL_READS }));
      } catch (error) {
        if (!(error instanceof FileGone) || listings === MAX_LISTINGS) throw error;
      }
    }
  }
}

function groupBySite<T extends { site: string }>(all: readonly T[]): Map<string, T[]> {
  const bySite = new Map<string, T[]>();
  for (const one of all) remembered(bySite, one.site, () => []).push(one);
  return bySite;
}

const listSites = (site: string | null) => (site === null ? null : [site]);
