import { Readable } from "node:stream";
import type { z } from "zod";
import type { Backtest, UploadSignals } from "../../../shared/api/backtest.ts";
import type { RuleChange } from "../../../shared/model/control.ts";
import { InputError } from "../../../shared/node/errors.ts";
import { inLanguage } from "../../../shared/node/languages.ts";
import { HEARTBEAT_TAG, pointOf } from "../../../shared/model/point.ts";
import { signalsReadBy } from "../../../shared/model/rule-parts.ts";
import type { Rule } from "../../../shared/model/rule.ts";
import type { Excerpt } from "../../lake/excerpt.ts";
import { missingSignals } from "../replay/missing-signals.ts";
import { checkOverwrites } from "../replay/overwrites.ts";
import { readInput } from "../replay/read-input.ts";
import type { readingOptionsSchema } from "../replay/reading-options.ts";
import { addRecordedTags } from "../replay/in-order.ts";
import { Recording } from "../replay/recording.ts";
import type { RecordSink } from "../../../shared/model/record-sink.ts";
import { kindsComparedBy, undecidableComparisons } from "../replay/value-kinds.ts";
import type { Plant } from "../suggest/settings.ts";
import { suggestRules } from "../suggest/suggest.ts";
import { doWork, type DerivedWork } from "./derived-inputs.ts";
import { runTrial } from "./derived-trial.ts";
import { outcomeOf, type Stretch } from "./outcome.ts";
import { recordExcerpt } from "./record-excerpt.ts";
import { withStandIns, type StandIns } from "./stand-ins.ts";
import { trendsOf } from "./trends.ts";

/** A small gzipped upload may unpack to any size. */
export const MAX_POINTS = 20_000_000;
const MAX_TRENDS = 20;

type SignalName = { equipmentId: string; tag: string };

export type Source =
  | { kind: "kept"; excerpt: Excerpt; signals: SignalName[] }
  | {
      kind: "upload";
      name: string;
      content: Uint8Array;
      options: z.infer<typeof readingOptionsSchema>;
      machines: StandIns;
    };

/** A rule's versions with their instants. One without an instant applies from the start. */
export interface Trial {
  version: number | null;
  changes: RuleChange[];
}

interface Over {
  source: Source;
  from: number | undefined;
  to: number | undefined;
}

export function rulesOf(trials: readonly (Trial | null)[]): Rule[] {
  return trials
    .flatMap((trial) => trial?.changes ?? [])
    .flatMap((one) => (one.control === "put" ? [one.rule] : []));
}

async function load({ source, from, to }: Over, rules: Rule[] = []) {
  const [recording, notes] = [new Recording(), new Set<string>()];
  if (source.kind === "kept") recordExcerpt(source.excerpt, recording);
  else {
    await readInput(
      { name: source.name, chunks: chunksOf(source.content) },
      withStandIns(limited(recording), source.machines),
      {
        ...source.options,
        comparedWith: kindsComparedBy(rules),
        onNote: (note) => notes.add(note),
      },
    );
    for (const note of checkOverwrites(recording, source.options)) notes.add(note);
  }
  const reach =
    source.kind === "kept" ? source.excerpt.kept : { from: recording.least, to: recording.greatest };
  const stretch: Stretch = {
    from: Math.max(from ?? 0, reach?.from ?? Infinity),
    to: Math.min(to ?? Infinity, reach?.to ?? 0),
  };
  if (stretch.from > stretch.to) throw new InputError("There are no points in that stretch of time.");
  const start = Math.max(source.kind === "kept" ? source.excerpt.completeFrom : 0, reach?.from ?? 0);
  return { recording, stretch, start, notes };
}

function chunksOf(content: Uint8Array): AsyncIterable<Buffer> {
  const size = 2 ** 18;
  const bytes = Buffer.from(content.buffer, content.byteOffset, content.byteLength);
  return Readable.from(
    Array.from({ length: Math.ceil(bytes.length / size) }, (_, n) =>
      bytes.subarray(n * size, (n + 1) * size),
    ),
  );
}

function limited(recording: Recording): RecordSink {
  const withRoom = () => {
    if (recording.length < MAX_POINTS) return recording;
    throw new InputError("The file has more than the limit of 20 million points; use linewatch replay.");
  };
  return {
    point: (point) => withRoom().point(point),
    cell: (point, place) => withRoom().cell(point, place),
    control: () => undefined,
  };
}

/** The work that may take long. Each takes and gives plain data, since it runs on a thread of its own. */
export const JOBS = {
  async backtest(
    job: Over & {
      draft: Trial | null;
      saved: Trial | null;
      limit: number;
      trends: boolean;
      derived?: DerivedWork | undefined;
    },
  ): Promise<Backtest> {
    const rules = rulesOf([job.draft, job.saved]);
    const { recording: input, stretch, start, notes } = await load(job, rules);
    const derivation = job.derived && (await doWork(input, job.derived, stretch.to));
    const recording = derivation?.recording ?? input;
    for (const note of derivation?.notes ?? []) notes.add(note);
    // Time starts with the site's first point, also when that is none of the rule's.
    recording.point(pointOf({ timestamp: start, equipmentId: "", tag: HEARTBEAT_TAG, value: null }));
    const run = (trial: Trial | null) => {
      const changes = trial?.changes.map((one) => ({
        ...one,
        effectiveAt: Math.max(one.effectiveAt ?? 0, start),
      }));
      return trial && changes
        ? { version: trial.version, ...outcomeOf(recording, changes, stretch, job.limit) }
        : null;
    };
    const wanted = signalsReadBy(rules.map((rule) => addRecordedTags(rule, recording)));
    const seen = [...(job.source.kind === "kept" ? job.source.signals : []), ...recording.series];
    return {
      ...stretch,
      warmedUpFrom: start,
      draft: run(job.draft),
      saved: run(job.saved),
      trends: job.trends ? trendsOf(recording, wanted.slice(0, MAX_TRENDS), stretch) : [],
      notes: [
        ...notes,
        ...missingSignals(
          wanted.map((signal) => ({ ...signal, ruleId: rules[0]?.id ?? "" })),
          seen,
        ),
        ...undecidableComparisons(rules, recording.series),
      ],
    };
  },

  async tryDerived(job: Over & { derived: DerivedWork }) {
    const { recording, stretch } = await load(job);
    return runTrial(recording, job.derived, stretch);
  },

  async trends(job: Over & { signals: SignalName[]; limit: number | undefined }) {
    const { recording, stretch } = await load(job);
    return { ...stretch, trends: trendsOf(recording, job.signals, stretch, job.limit) };
  },

  async signals({ source }: Pick<Over, "source">): Promise<UploadSignals> {
    const { recording } = await load({ source, from: undefined, to: undefined });
    const named = recording.series.map(({ equipmentId, tag }) => ({ equipmentId, tag }));
    return { signals: [...new Map(named.map((one) => [JSON.stringify(one), one])).values()] };
  },

  async suggest(job: Over & { site: string | undefined; plant: Plant; language: string }) {
    const { recording, stretch } = await load(job);
    const scope = { site: job.site, from: stretch.from, to: stretch.to + 1 };
    return inLanguage(job.language, () => suggestRules(recording, scope, job.plant));
  },
};

export type Jobs = typeof JOBS;
