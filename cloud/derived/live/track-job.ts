import type { RuleOutlet, RuleSink } from "../../../shared/model/rule-sink.ts";
import { asRule } from "../definition.ts";
import { Meter } from "../meter.ts";
import { ModelQueue } from "../models/model-queue.ts";
import { openTrack } from "../open-track.ts";
import { listSenders, type Placement } from "../placement.ts";
import type { Track } from "../track.ts";
import type { Job, JobHost } from "./job.ts";
import type { Outbox } from "./outbox.ts";

/** Event time feeds each track as if it were a rule, which is called after its sender. */
export class TrackSink implements RuleSink {
  readonly tracks = new Map<string, Track>();
  /** Of the latest change to any track. */
  version = 0;

  open(_site: string | null, sourceId: string): RuleOutlet {
    const track = this.tracks.get(sourceId);
    if (!track) throw new Error(`${sourceId} has no track`);
    return track;
  }

  schedule = () => undefined;
  stop = () => undefined;
}

type Saved = [sourceId: string, equipmentId: string, track: unknown][];

/** An expression or a model, on each of its machines. */
export class TrackJob implements Job {
  readonly meter = new Meter();
  placement: Placement;
  private readonly host: JobHost;
  private readonly sink: TrackSink;
  private readonly calls: ModelQueue | undefined;
  private readonly open = new Map<string, { equipmentId: string; track: Track; outbox: Outbox }>();

  constructor(placement: Placement, host: JobHost, sink: TrackSink, saved: unknown = []) {
    const { derived } = placement;
    this.placement = placement;
    this.host = host;
    this.sink = sink;
    this.calls =
      derived.model && new ModelQueue(derived, host.runtime.scorer(derived.model, derived.site), this.meter);
    for (const [sourceId, equipmentId, state] of saved as Saved) {
      this.add(sourceId, equipmentId).restore(state);
      for (const slot of host.outbox(sourceId).queue.slots)
        if (slot.input) this.calls?.add(slot, equipmentId);
    }
  }

  private add(sourceId: string, equipmentId: string): Track {
    const outbox = this.host.outbox(sourceId);
    const track = openTrack(this.placement, equipmentId, outbox.queue, this.calls, this.meter);
    this.open.set(sourceId, { equipmentId, track, outbox });
    this.sink.tracks.set(sourceId, track);
    return track;
  }

  place(placement: Placement): void {
    const { derived, scope } = (this.placement = placement);
    const wanted = new Map(listSenders(placement));
    for (const sourceId of this.open.keys()) if (!wanted.has(sourceId)) this.remove(sourceId);
    for (const [sourceId, equipmentId] of wanted) {
      if (equipmentId === null || this.open.has(sourceId)) continue;
      this.add(sourceId, equipmentId);
      const rule = { ...asRule(derived, equipmentId, sourceId), site: scope ?? undefined };
      this.host.time.control({ control: "put", version: ++this.sink.version, rule });
    }
  }

  private remove(ruleId: string): void {
    const version = ++this.sink.version;
    this.host.time.control({ control: "delete", version, ruleId, site: this.placement.scope });
    const { queue } = this.host.outbox(ruleId);
    queue.slots = queue.slots.filter(({ results }) => results);
    this.open.delete(ruleId);
    this.sink.tracks.delete(ruleId);
  }

  advance(): void {
    this.calls?.start();
  }

  *senders() {
    for (const { outbox, track } of this.open.values())
      yield { outbox, reached: track.reached, inputsReached: track.reached };
  }

  snapshot(): Saved {
    return Array.from(this.open, ([sourceId, { equipmentId, track }]) => [
      sourceId,
      equipmentId,
      track.snapshot(),
    ]);
  }

  stop(): void {
    this.calls?.stop();
  }

  close(): void {
    this.stop();
    for (const sourceId of this.open.keys()) this.remove(sourceId);
  }
}
