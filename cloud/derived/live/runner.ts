import { isDeepStrictEqual } from "node:util";
import { PointBatch } from "../../../shared/codec/point-batch.ts";
import { SeriesCache, SeriesTable } from "../../../shared/codec/series.ts";
import { derivedSender, isDerivedSender } from "../../../shared/model/derived-sender.ts";
import { isReservedTag, siteOf, type Point } from "../../../shared/model/point.ts";
import type { Log } from "../../../shared/node/log.ts";
import { Backoff } from "../../../shared/node/waiting.ts";
import { HOUR_MS, MINUTE_MS } from "../../../shared/text/duration.ts";
import { remembered } from "../../../shared/util/remembered.ts";
import { EventTime } from "../../core/time/event-time.ts";
import type { TimeSettings } from "../../core/time/settings.ts";
import type { Catalog } from "../../documents/catalog.ts";
import { PointFollower, type Progress } from "../../ingest/follow.ts";
import type { PastPoints } from "../../lake/past-points.ts";
import type { Backend, Entry } from "../../storage/backend.ts";
import type { EndpointAccess } from "../models/endpoint-access.ts";
import { ModelStore } from "../models/model-store.ts";
import type { Placement } from "../placement.ts";
import { Runtime } from "../runtime.ts";
import { Checkpoints, type Checkpoint } from "./checkpoint.ts";
import type { Job, JobHost } from "./job.ts";
import { followRemovals, joinStream } from "./join.ts";
import { lookAhead } from "./look-ahead.ts";
import { Outbox, type Parcel } from "./outbox.ts";
import { isRunning, Planner } from "./planner.ts";
import { Queries } from "./queries.ts";
import { Reporter } from "./reporter.ts";
import { findShare, nameShare } from "./shares.ts";
import { TrackJob, TrackSink } from "./track-job.ts";

export interface RunnerParts {
  backend: Backend;
  catalog: Catalog;
  past: PastPoints;
  log: Log;
}

export interface RunnerOptions {
  time: TimeSettings;
  snapshotIntervalMs: number;
  keepPointsMs: number;
  forgetAfterMs?: number | undefined;
  config?: { endpoints?: EndpointAccess | undefined };
}

const TIME_OPTIONS = { takesBacklogs: true };
const JOB = "compute derived signals";
/** How often the stream is read, and a sender without results says how far it has come. */
const PACE = { own: { pollMs: 50, restMs: 500 }, shared: { pollMs: 1000, restMs: 1000 } };
/** Bounds the work of a recovery. */
const MAX_POINTS_PER_CHECKPOINT = 1_000_000;
const MAX_POINTS_PER_APPEND = 10_000;
/** A Flink job or a processor that takes over from the other has none of its claims. */
const CLAIM_AGAIN_MS = 5 * MINUTE_MS;
const MAX_FIRST_READ_MS = 5 * MINUTE_MS;

/** Computes the derived signals of one share until the abort, or until it has none left. */
export async function runShare(
  parts: RunnerParts,
  options: RunnerOptions,
  share: number,
  abort: AbortSignal,
): Promise<void> {
  const models = new ModelStore(parts.backend);
  const runtime = new Runtime((sha256) => models.read(sha256), options.config?.endpoints);
  const runner = new Runner(parts, options, share, runtime);
  try {
    await runner.run(await runner.recover(abort), abort);
  } catch (error) {
    if (!abort.aborted) throw error;
  } finally {
    await runner.stop();
  }
}

/**
 * Follows the point stream with an event time of its own, and appends its results to that stream. After a crash it
 * goes back to its checkpoint, and leaves out the results that the stream has already.
 */
class Runner implements JobHost {
  time: EventTime;
  readonly runtime: Runtime;
  private readonly parts: RunnerParts;
  private readonly options: RunnerOptions;
  private readonly share: number;
  private readonly planner: Planner;
  private readonly queries: Queries;
  private readonly reporter: Reporter;
  private readonly checkpoints: Checkpoints;
  private readonly backoff: Backoff;
  private readonly sink = new TrackSink();
  private readonly jobs = new Map<string, Job>();
  private readonly outboxes = new Map<string, Outbox>();
  private readonly claims = { sent: new Map<string, string>(), since: Date.now(), unsent: [] as string[] };
  private readonly machines = new SeriesCache(({ sourceId, equipmentId, tag }) => {
    if (!isReservedTag(tag) && !isDerivedSender(sourceId) && this.planner.see(siteOf(sourceId), equipmentId))
      this.isPlanned = false;
    return true;
  });
  private table = new SeriesTable();
  private isPlanned = false;
  /** The first derived signal applies to the points that arrived after it was saved. */
  private startsAt = 0;
  private unsaved = { points: 0, since: performance.now(), isPlanNew: false };

  constructor(parts: RunnerParts, options: RunnerOptions, share: number, runtime: Runtime) {
    this.parts = parts;
    this.options = options;
    this.share = share;
    this.runtime = runtime;
    this.time = new EventTime(options.time, this.sink, TIME_OPTIONS);
    this.planner = new Planner(parts.catalog, runtime);
    this.queries = new Queries(this, parts.past, options);
    this.reporter = new Reporter(parts.backend, (site) => this.isOwn(site));
    this.checkpoints = new Checkpoints(parts.backend.files);
    this.backoff = new Backoff(JOB, parts.log);
  }

  private isOwn(site: string): boolean {
    return findShare(site, this.parts.backend) === this.share;
  }

  outbox(sourceId: string): Outbox {
    return remembered(this.outboxes, sourceId, () => new Outbox(sourceId));
  }

  async recover(abort: AbortSignal): Promise<PointFollower> {
    const { backend, log } = this.parts;
    const saved = await this.checkpoints.read(this.share);
    await this.planner.refresh();
    if (!saved) {
      const savedAt = this.planner.documents.filter(isRunning).map(({ at }) => at);
      this.startsAt = Math.min(...savedAt, Date.now());
    }
    const readTo = backend.shared ? Math.max(this.startsAt - MINUTE_MS, Date.now() - MAX_FIRST_READ_MS) : 0;
    const from: Progress = saved?.progress ?? { version: 1, cursor: {}, readTo };
    const { pollMs } = backend.shared ? PACE.shared : PACE.own;
    const follower = await PointFollower.open(
      backend,
      { name: nameShare(this.share), job: JOB, from, pollMs },
      log,
      abort,
    );
    const status = saved ? undefined : await backend.status.latest();
    const outlook = await lookAhead(backend, from, log, abort);

    for (const [sourceId, state] of saved?.outboxes ?? []) this.outbox(sourceId).restore(state);
    for (const [sourceId, { points }] of outlook.senders)
      if (points.length > 0 && this.isOwn(siteOf(sourceId))) this.outbox(sourceId).catchUp(points);
    if (saved) this.restore(saved);
    else joinStream(this.time, status, outlook);
    return follower;
  }

  private restore(saved: Checkpoint): void {
    for (const [placement, state] of saved.jobs) {
      this.jobs.set(nameJob(placement), this.createJob(placement, state));
      for (const machine of placement.machines ?? []) this.planner.see(placement.site, machine);
    }
    this.sink.version = saved.trackVersion;
    this.time = EventTime.restore(saved.time, this.sink, TIME_OPTIONS);
    this.time.changeSettings(this.options.time);
  }

  private createJob(placement: Placement, saved?: unknown): Job {
    return placement.derived.sql === undefined
      ? new TrackJob(placement, this, this.sink, saved)
      : this.queries.open(placement, saved);
  }

  async run(follower: PointFollower, abort: AbortSignal): Promise<void> {
    const retry = <T>(work: () => Promise<T>) => this.backoff.retry(work, abort);
    while (!abort.aborted) {
      const entries = await follower.next(abort);
      // After the read, so that a derived signal which was saved before a point was sent sees that point.
      if (await retry(() => this.planner.refresh())) this.isPlanned = false;
      this.take(entries, follower.readTo);
      for (const job of this.jobs.values()) job.advance();
      // No result goes out that the checkpoint's plan would not give again.
      if (this.unsaved.isPlanNew || this.isCheckpointDue()) await this.save(follower, abort);
      await this.send(abort);
      await retry(() => this.reporter.report([...this.jobs.values()], follower.readTo));
      if (this.isPlanned && !this.isWanted()) return retry(() => this.retire());
    }
    await this.save(follower, abort);
  }

  private take(entries: readonly Entry<PointBatch>[], readTo: number): void {
    const { time } = this;
    for (const { body, arrivedAt } of entries) {
      if (!body) {
        time.markOutage(arrivedAt);
        continue;
      }
      time.tick(arrivedAt);
      for (let index = 0; index < body.length; index += 1) this.machines.get(body, index);
      if (!this.isPlanned && arrivedAt >= this.startsAt) this.plan();
      this.queries.take(body);
      time.gather(() => time.acceptBatch(body));
      this.unsaved.points += body.length;
    }
    time.tick(readTo);
    if (!this.isPlanned && readTo >= this.startsAt) this.plan();
    time.deliverAll();
    this.queries.forgetStragglers();
  }

  private plan(): void {
    const { jobs, claims } = this;
    this.isPlanned = true;
    if (Date.now() - claims.since > CLAIM_AGAIN_MS)
      Object.assign(claims, { sent: new Map(), since: Date.now() });
    for (const claim of this.planner.claims()) {
      const [key, json] = [`${claim.site ?? ""}/${claim.id}`, JSON.stringify(claim)];
      if (claims.sent.get(key) === json) continue;
      claims.sent.set(key, json);
      claims.unsent.push(json);
      this.time.control(claim);
    }
    const own = this.planner.placements().filter(({ site }) => this.isOwn(site));
    const wanted = new Map(own.map((placement) => [nameJob(placement), placement]));
    for (const [name, job] of jobs) {
      const placement = wanted.get(name);
      if (placement && computesAlike(placement, job.placement)) continue;
      job.close();
      jobs.delete(name);
      this.unsaved.isPlanNew = true;
    }
    for (const [name, placement] of wanted) {
      if (isDeepStrictEqual(placement, jobs.get(name)?.placement)) continue;
      remembered(jobs, name, () => this.createJob(placement)).place(placement);
      this.unsaved.isPlanNew = true;
    }
  }

  private async send(abort: AbortSignal): Promise<void> {
    const { backend } = this.parts;
    const { restMs } = backend.shared ? PACE.shared : PACE.own;
    const parcel: Parcel = { results: [], heartbeats: [] };
    const used = new Set<Outbox>();
    for (const job of this.jobs.values()) {
      for (const { outbox, reached } of job.senders()) {
        outbox.unit = job.placement.derived.unit;
        outbox.send(reached, parcel, restMs);
        used.add(outbox);
      }
    }
    if (this.isPlanned && used.size < this.outboxes.size)
      for (const outbox of this.outboxes.values()) if (!used.has(outbox)) outbox.end(parcel);

    const claims = this.claims.unsent.splice(0);
    if (claims.length > 0) await this.backoff.retry(() => backend.control.append(claims), abort);
    // A shared stream may store only a part of what it is given.
    const { results, heartbeats } = parcel;
    for (const points of backend.shared ? [results, heartbeats] : [[...results, ...heartbeats]])
      await this.append(points, abort);
  }

  private async append(points: Point[], abort: AbortSignal): Promise<void> {
    for (let from = 0; from < points.length; from += MAX_POINTS_PER_APPEND) {
      this.table = this.table.renewed();
      const batch = PointBatch.of(points.slice(from, from + MAX_POINTS_PER_APPEND), this.table);
      await this.backoff.retry(() => this.parts.backend.points.append(batch), abort);
    }
  }

  private isCheckpointDue(): boolean {
    const { points, since } = this.unsaved;
    return (
      points >= MAX_POINTS_PER_CHECKPOINT || performance.now() - since >= this.options.snapshotIntervalMs
    );
  }

  private async save(follower: PointFollower, abort: AbortSignal): Promise<void> {
    const { time, outboxes, options } = this;
    const status = await this.backoff.retry(() => this.parts.backend.status.latest(), abort);
    if (status) followRemovals(time, status);
    if (options.forgetAfterMs !== undefined)
      time.control({ control: "forget", before: time.clock.now - options.forgetAfterMs });
    // One that comes back within the hour goes on with its numbers.
    const used = new Set(
      [...this.jobs.values()].flatMap((job) => Array.from(job.senders(), ({ outbox }) => outbox)),
    );
    for (const outbox of outboxes.values())
      if (!used.has(outbox) && Date.now() - (outbox.endedAt ?? Infinity) > HOUR_MS)
        outboxes.delete(outbox.sourceId);

    const checkpoint: Checkpoint = {
      version: 1,
      progress: follower.progress(),
      time: time.snapshot(),
      trackVersion: this.sink.version,
      jobs: Array.from(this.jobs.values(), (job) => [job.placement, job.snapshot()]),
      outboxes: Array.from(outboxes, ([sourceId, outbox]) => [sourceId, outbox.snapshot()]),
    };
    const json = JSON.stringify(checkpoint);
    await this.backoff.retry(() => this.checkpoints.write(this.share, json), abort);
    await this.backoff.retry(() => follower.save(checkpoint.progress), abort);
    this.unsaved = { points: 0, since: performance.now(), isPlanNew: false };
  }

  /** One without a site may come to run at any. */
  private isWanted(): boolean {
    return this.planner.documents.some(
      (stored) => isRunning(stored) && (!stored.site || this.isOwn(stored.site)),
    );
  }

  private async retire(): Promise<void> {
    // While there is a checkpoint, a runner is started to finish this.
    await PointFollower.retire(this.parts.backend, nameShare(this.share));
    await this.checkpoints.delete(this.share);
  }

  async stop(): Promise<void> {
    for (const job of this.jobs.values()) job.stop();
    await this.runtime.stop();
    await this.queries.stop();
  }
}

function nameJob({ derived, site }: Placement): string {
  return derivedSender(derived, site, null);
}

/** Such a job keeps its windows and its place. */
function computesAlike(a: Placement, b: Placement): boolean {
  const describe = ({ derived, scope, calendar }: Placement) => {
    const { name: _name, unit: _unit, enabled: _enabled, types: _types, ...computing } = derived;
    return JSON.parse(JSON.stringify([computing, scope, calendar])) as unknown;
  };
  return isDeepStrictEqual(describe(a), describe(b));
}
