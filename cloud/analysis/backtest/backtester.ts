import { uniqBy } from "es-toolkit/array/uniqBy";
import type { z } from "zod";
import type { Backtest } from "../../../shared/api/backtest.ts";
import { DAY_MS, formatAge, MINUTE_MS } from "../../../shared/text/duration.ts";
import { nameTemplateRule } from "../../../shared/model/template.ts";
import { findMachine, type Site } from "../../../shared/model/equipment.ts";
import { InputError } from "../../../shared/node/errors.ts";
import { needsSite, withResolved } from "../../../shared/model/resolve-rule.ts";
import { signalsReadBy } from "../../../shared/model/rule-parts.ts";
import type { Rule } from "../../../shared/model/rule.ts";
import { nameRule } from "../../../shared/model/rule-name.ts";
import type { Backend, StatusBoard } from "../../storage/backend.ts";
import type { History } from "../../history/history.ts";
import { findSilences } from "../../lake/gaps.ts";
import type { PastPoints } from "../../lake/past-points.ts";
import type { readingOptionsSchema } from "../replay/reading-options.ts";
import { AppliedVersions } from "../../documents/applied-versions.ts";
import { changeOf, type RuleStore } from "../../documents/rule-store.ts";
import type { Stored } from "../../documents/versioned.ts";
import { findSettings } from "../suggest/settings.ts";
import type { Derived } from "../../../shared/model/derived.ts";
import { listInputs, Plant } from "../../derived/definition.ts";
import type { DerivedSignals } from "../../derived/derived-signals.ts";
import type { Catalog } from "../../documents/catalog.ts";
import type { Signal, Stretch } from "../../lake/signals.ts";
import { findMemoryMs, findNeeds, packWork } from "./derived-inputs.ts";
import { chooseTrialMs } from "./derived-trial.ts";
import { JOBS, MAX_POINTS, rulesOf, type Source, type Trial } from "./jobs.ts";
import type { StandIns } from "./stand-ins.ts";
import { readLongTrends } from "./long-trends.ts";
import { Uploads } from "./uploads.ts";
import { remembersOnsets, warmUpFor } from "./warm-up.ts";
import { Workers } from "./workers.ts";

/** Thinning so few takes less than starting a worker, and need not wait behind a backtest. */
const POINTS_WITHOUT_WORKER = 100_000;
const DEFAULT_STRETCH_MS = DAY_MS;
const MAX_VERSIONS = 100;
const TRIAL_MACHINES = 20;
const TRIAL_POINTS = 5_000_000;

/** A stretch of the kept points, by default their last day; or of an upload, by default all of it. */
export interface Past {
  /** The sites of whoever asks; `null` for all. */
  sites: readonly string[] | null;
  from?: number | undefined;
  to?: number | undefined;
  upload?:
    | ({ id: string; name?: string | undefined; machines?: StandIns | undefined } & z.infer<
        typeof readingOptionsSchema
      >)
    | undefined;
}

export interface BacktestRequest extends Past {
  draft: Rule | undefined;
  saved: Stored<Rule> | undefined;
  /** Run the saved rule's versions at the instants at which they applied, not its latest throughout. */
  asItRan: boolean;
  limit: number;
  trends: boolean;
}

/** With these, the derived signals that a rule reads are computed where their stored results will not do. */
interface Computing {
  catalog: Catalog;
  derived: DerivedSignals;
}

/** Tries rules on the past. */
export class Backtester {
  readonly uploads: Uploads;
  private readonly past: PastPoints;
  private readonly board: StatusBoard;
  private readonly rules: RuleStore;
  private readonly history: History;
  private readonly applied: AppliedVersions;
  private readonly computing: Computing | undefined;
  private readonly workers = new Workers();

  constructor(
    { files, records, status }: Backend,
    past: PastPoints,
    rules: RuleStore,
    history: History,
    computing?: Computing,
  ) {
    this.computing = computing;
    this.uploads = new Uploads(files);
    this.past = past;
    this.board = status;
    this.rules = rules;
    this.history = history;
    this.applied = new AppliedVersions(records);
  }

  async backtest(request: BacktestRequest): Promise<Backtest> {
    const { draft: rule, saved: stored, limit, upload, sites } = request;
    const notes: string[] = [];
    const result = await this.workers.run("backtest", async () => {
      const [site = null, another] = new Set(
        [rule, stored?.content].flatMap((one) => (one ? [one.site ?? null] : [])),
      );
      const scope = another === undefined ? site : null;
      const { from, to } = upload ? request : await this.stretchOf(scope, request);
      const draft: Trial | null = rule
        ? {
            version: null,
            changes: [
              running(needsSite(rule) ? await this.rules.resolve(rule) : rule, (stored?.version ?? 0) + 1),
            ],
          }
        : null;
      const saved = stored
        ? await this.trialOf(stored, upload ? -1 : request.asItRan ? Infinity : (from ?? 0))
        : null;
      const rules = rulesOf([draft, saved]);
      const { spanMs, earlierPoints } = warmUpFor(rules);
      const [signals, start] = [signalsReadBy(rules), (from ?? 0) - spanMs];
      const job = { from, to, draft, saved, limit, trends: request.trends };
      const needs =
        request.asItRan && !upload
          ? undefined
          : await this.findNeeds(signals, scope, upload ? Infinity : start);
      if (upload)
        return {
          ...job,
          source: await this.uploaded(upload, sites, rules[0]?.equipmentId),
          derived: needs?.work,
        };
      try {
        if (needs) {
          const begins = start - needs.warmUpMs;
          const source = await this.kept(scope, needs.signals, begins, to, needs.signals ? earlierPoints : 0);
          return { ...job, source, derived: { ...needs.work, from: needs.signals ? undefined : begins } };
        }
      } catch (error) {
        if (!(error instanceof InputError)) throw error;
        notes.push(`Derived signals are as they were stored, and not computed anew. ${error.message}`);
      }
      return { ...job, source: await this.kept(scope, signals, start, to, earlierPoints) };
    });

    // The transition before the stretch may lie before the warm-up too.
    const first = upload ? undefined : result.saved?.transitions[0];
    if (first) {
      const query = {
        ruleId: first.ruleId,
        sites: [first.site],
        to: first.timestamp - 1,
        descending: true,
      };
      const [before] = first.timestamp > 0 ? (await this.history.query(query, 1)).items : [];
      if (before?.to === first.from && before.timestamp < result.from) first.previous = before.id;
    }
    result.notes.unshift(...describeShortfalls(request, result), ...notes);
    return result;
  }

  /** The derived signals behind these signals whose stored results do not reach back to `from`. An endpoint is not asked again. */
  private async findNeeds(signals: readonly Signal[], site: string | null, from: number) {
    if (!this.computing) return undefined;
    const { catalog, derived } = this.computing;
    const candidates = (await derived.definitions(catalog.stores.derived)).filter(
      (one) => !one.derived.model?.endpoint && (from === Infinity || one.savedAt + findMemoryMs(one) > from),
    );
    if (candidates.length === 0) return undefined;
    const sites = (await catalog.fleet.registry()).filter(({ id }) => id === (site ?? id));
    const needs = findNeeds(signals, candidates, site, new Plant(sites));
    if (needs.definitions.length === 0) return undefined;
    return { ...needs, work: await packWork(needs.definitions, sites, derived) };
  }

  /** On the last hour of the kept points. What it reads of other derived signals is what they have stored. */
  tryDerived(draft: Derived) {
    return this.workers.run("tryDerived", async () => {
      if (!this.computing) throw new InputError("This server computes no derived signals.");
      const { catalog, derived } = this.computing;
      const site = draft.site ?? null;
      const sites = (await catalog.fleet.registry()).filter(({ id }) => id === (site ?? id));
      const machines = new Plant(sites).place(draft).flatMap(([, ids]) => ids ?? []);
      const tried = [...(draft.equipmentId === undefined ? machines : [draft.equipmentId])].slice(
        0,
        TRIAL_MACHINES,
      );
      const signals = draft.sql === undefined ? tried.flatMap((machine) => listInputs(draft, machine)) : null;
      const [own = { derived: draft, tags: [] }] = await derived.runtime.define([draft]);
      const work = await packWork([own], sites, derived);
      const { to } = await this.stretchOf(site, { sites: null });
      for (let spanMs = chooseTrialMs(draft); ; spanMs /= 10) {
        const from = Math.round(to - spanMs);
        const begins = from - findMemoryMs(own);
        try {
          const source = await this.kept(site, signals, begins, to, 0, TRIAL_POINTS);
          return { source, from, to, derived: { ...work, from: draft.sql === undefined ? begins : from } };
        } catch (error) {
          if (!(error instanceof InputError) || spanMs < MINUTE_MS) throw error;
        }
      }
    });
  }

  /** The machines and tags that a file has. */
  signals(upload: NonNullable<Past["upload"]>, sites: Past["sites"]) {
    return this.workers.run("signals", async () => ({
      source: await this.uploaded(upload, sites, undefined),
    }));
  }

  async trends(
    site: string | null,
    signals: { equipmentId: string; tag: string }[],
    past: Past,
    limit: number,
  ) {
    const query = { site, signals, from: past.from, to: past.to, limit };
    const long = await readLongTrends(this.past, query, DEFAULT_STRETCH_MS);
    if (long) return long;
    const kept = await this.past.span(site);
    if (!kept || (past.to ?? Infinity) < kept.from || (past.from ?? 0) > kept.to) {
      const end = past.to ?? Date.now();
      const trends = signals.map((one) => ({ ...one, count: 0, thinned: false, times: [], values: [] }));
      return { from: past.from ?? end - DEFAULT_STRETCH_MS, to: end, trends };
    }
    const { from, to } = cutToKept(past, kept);
    // A silence that begins right after the site's last point must still end the line.
    const until = Math.min(past.to ?? Infinity, to + 1);
    const prepare = async () => ({
      source: await this.kept(site, signals, from, until),
      from,
      to: until,
      signals,
      limit,
    });
    const isSmall = (await this.past.count(site, signals, { from, to })) <= POINTS_WITHOUT_WORKER;
    return isSmall ? JOBS.trends(await prepare()) : this.workers.run("trends", prepare);
  }

  /** Without `tags`, for all that the machine has. `registry` says when its machines produce, and what. */
  suggest(
    {
      site,
      equipmentId,
      tags,
    }: { site: string | undefined; equipmentId: string; tags: string[] | undefined },
    past: Past,
    registry: readonly Site[],
    language: string,
  ) {
    return this.workers.run("suggest", async () => {
      const sites = registry.filter(({ id }) => id === (site ?? id));
      const rules = await this.readActivityRules(sites, equipmentId);
      const plant = { sites, rules };
      if (past.upload) {
        const source = await this.uploaded(past.upload, past.sites, equipmentId);
        return { source, from: past.from, to: past.to, site, plant, language };
      }
      const { from, to } = await this.stretchOf(site ?? null, past);
      const { activity, activityRule, productTag } = findSettings(plant, { site, equipmentId });
      const wanted = tags && [...tags, activity?.tag, activity?.program?.tag, productTag];
      const own = (await this.past.signals(site ?? null)).filter(
        (signal) => signal.equipmentId === equipmentId && (wanted?.includes(signal.tag) ?? true),
      );
      if (own.length === 0) throw new InputError(`No such points of ${equipmentId} are kept.`);
      const signals = uniqBy([...own, ...signalsReadBy(activityRule ? [activityRule] : [])], (one) =>
        JSON.stringify([one.equipmentId, one.tag]),
      );
      return { source: await this.kept(site ?? null, signals, from, to), from, to, site, plant, language };
    });
  }

  /** All that the machine's activity may name. */
  private async readActivityRules(sites: readonly Site[], equipmentId: string): Promise<Rule[]> {
    const reads = sites.flatMap((site) => {
      const name = findMachine(site, equipmentId).machine?.activity?.rule;
      if (name === undefined) return [];
      const made = nameTemplateRule(name, site.id, equipmentId);
      return [this.rules.get(made, site.id), this.rules.get(name, site.id), this.rules.get(name, null)];
    });
    return (await Promise.all(reads)).flatMap((stored) => stored?.content ?? []);
  }

  private async stretchOf(site: string | null, past: Past) {
    const kept = await this.past.span(site);
    if (!kept) throw new InputError(`No points${site === null ? "" : ` of ${site}`} are kept yet.`);
    return cutToKept(past, kept);
  }

  private async kept(
    site: string | null,
    wanted: Signal[] | null,
    from: number,
    to = Infinity,
    earlierPoints = 0,
    maxPoints = MAX_POINTS,
  ): Promise<Source> {
    const signals = wanted ?? (await this.past.signals(site));
    const query = { site, signals, from: Math.max(0, from), to, earlierPoints, maxPoints };
    const [excerpt, status] = await Promise.all([this.past.read(query), this.board.latest()]);
    for (const gap of status ? findSilences(excerpt, query, status) : []) {
      excerpt.traces.push(gap);
      if (excerpt.kept) excerpt.kept.to = Math.max(excerpt.kept.to, ...gap.rows.time);
    }
    return { kind: "kept", excerpt, signals: await this.past.signals(site) };
  }

  private async uploaded(
    { id, name = "upload", machines = {}, ...options }: NonNullable<Past["upload"]>,
    sites: Past["sites"],
    machine: string | undefined,
  ): Promise<Source> {
    const content = await this.uploads.get(id, sites);
    if (!content) throw new InputError("That upload is no longer kept; send the file again.");
    return {
      kind: "upload",
      name,
      content,
      machines,
      options: { ...options, equipmentId: options.equipmentId ?? machine },
    };
  }

  /**
   * A version that applied by `appliedBy` runs from that instant, after the versions before it, whose timers it may
   * have taken over. That is what gives the history's own transitions. A newer one runs throughout.
   */
  private async trialOf(stored: Stored<Rule>, appliedBy: number): Promise<Trial> {
    const { version, content } = stored;
    const applied = (await this.applied.list(nameRule(stored))).slice(-MAX_VERSIONS);
    const latest = applied.at(-1);
    if (content && appliedBy < Infinity && (latest?.version !== version || latest.appliedAt > appliedBy))
      return { version, changes: [running(withResolved(content, stored.resolved), version)] };
    const instants = new Map(applied.map((one) => [one.version, one.appliedAt]));
    const changes = [];
    for await (const earlier of this.rules.versions(stored)) {
      if (earlier.version < (applied[0]?.version ?? Infinity)) break;
      const effectiveAt = instants.get(earlier.version);
      if (effectiveAt !== undefined) changes.unshift({ ...changeOf(earlier), effectiveAt });
    }
    return { version, changes };
  }
}

/** What keeps a result from answering all that was asked. */
function describeShortfalls({ draft, saved, upload, ...asked }: BacktestRequest, result: Backtest): string[] {
  const to = Math.min(asked.to ?? result.to, upload ? Infinity : Date.now());
  const askedMs = to - (asked.from ?? (upload ? result.from : to - DEFAULT_STRETCH_MS));
  const coveredMs = result.to - result.from;
  const notes: string[] = [];
  if (askedMs - coveredMs > MINUTE_MS)
    notes.push(
      `There are points for only ${formatAge(coveredMs)} of the ${formatAge(askedMs)} that were asked for.`,
    );
  if (remembersOnsets([draft ?? [], saved?.content ?? []].flat())) {
    notes.push(
      `The rule counts from an event, but knows only those of the last ${formatAge(result.to - result.warmedUpFrom)} of points. Live, it may remember an earlier one.`,
    );
  }
  return notes;
}

/** People try a rule before they enable it. */
function running(rule: Rule, version: number) {
  return { control: "put", version, rule: { ...rule, enabled: true } } as const;
}

function cutToKept({ from, to }: Past, kept: Stretch): Stretch {
  const end = Math.min(to ?? Infinity, kept.to);
  return { from: Math.max(from ?? end - DEFAULT_STRETCH_MS, kept.from), to: end };
}
