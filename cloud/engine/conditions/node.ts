import type { Value } from "../../../shared/point.ts";
import type { DelayStatus } from "../../../shared/status.ts";
import { NOT_QUEUED, type Queued, type TimeQueue } from "../../../shared/time-queue.ts";
import type { Explanation } from "../../../shared/transition.ts";
import type { Signal } from "../signal.ts";

/** True, false, or `null` for unknown. */
export type Truth = boolean | null;

/** What the conditions of one rule share. */
export interface Scope {
  /** The rule's machine. */
  equipmentId: string;
  staleAfterMs: number | null;
  /** The instant at which the condition starts. */
  startAt: number;
  /** The instant that is being evaluated, or else the last one that was. */
  now(): number;
  timers: TimeQueue<ConditionNode>;
  signal(equipmentId: string, tag: string): Signal;
}

export type Wait = Pick<DelayStatus, "text" | "startedAt" | "flipsAt">;
export const NO_WAITS: readonly Wait[] = [];

export interface Parent {
  markDirty(): void;
}

/** A tree's state, node by node, depth first. */
export type NodeSnapshot = [truth: Truth, memory: unknown][];

/**
 * One condition in a tree of them. A node is evaluated only when a part, a signal or its timer says that
 * its result may have changed. Evaluating it at any further instant, or twice in one, must be harmless:
 * that is what lets timers fire early, and a restored tree rebuild its timers by evaluating once.
 *
 * `Memory` is all that a node carries from one instant to the next. It is plain data, and a stored format.
 */
export abstract class ConditionNode<Memory = unknown> implements Queued, Parent {
  truth: Truth = null;
  parent: Parent | null = null;
  dueAt = Infinity;
  queueIndex = NOT_QUEUED;
  protected dirty = true;
  protected memory: Memory;
  protected readonly scope: Scope;
  protected readonly parts: readonly ConditionNode[];

  constructor(scope: Scope, parts: readonly ConditionNode[], memory: Memory) {
    this.scope = scope;
    this.parts = parts;
    this.memory = memory;
    for (const part of parts) part.parent = this;
  }

  /** The result at `now`, when every part is up to date. */
  protected abstract evaluate(now: number): Truth;

  /** The condition in words, without its parts. */
  protected abstract text(): string;

  /** The value that a known result rests on, if there is one to show. */
  protected observed(): Value | undefined {
    return undefined;
  }

  markDirty(): void {
    if (this.dirty) return;
    this.dirty = true;
    this.parent?.markDirty();
  }

  refresh(now: number): void {
    if (!this.dirty) return;
    for (const part of this.parts) part.refresh(now);
    this.dirty = false;
    this.truth = this.evaluate(now);
  }

  /** Asks to be evaluated at `time` at the latest. A later deadline costs no work in the queue. */
  protected wakeBy(time: number): void {
    if (this.queueIndex === NOT_QUEUED || time < this.dueAt) this.scope.timers.set(this, time);
  }

  stop(): void {
    this.scope.timers.remove(this);
    for (const part of this.parts) part.stop();
  }

  /** The signals read anywhere in this tree. */
  signals(): Signal[] {
    return this.parts.flatMap((part) => part.signals());
  }

  explain(): Explanation {
    const explanation: Explanation = { text: this.text(), result: this.truth };
    const observed = this.truth === null ? undefined : this.observed();
    if (observed !== undefined) explanation.observed = observed;
    if (this.parts.length > 0) explanation.parts = this.parts.map((part) => part.explain());
    return explanation;
  }

  /** Adds what changes in `explain()`, in the order of `PackedEvidence`. */
  packResults(results: Value[]): void {
    results.push(this.truth, this.truth === null ? null : (this.observed() ?? null), null);
    for (const part of this.parts) part.packResults(results);
  }

  /** The running delays that will give this result, unless something changes first. */
  waitsFor(_result: boolean): readonly Wait[] {
    return NO_WAITS;
  }

  /** The condition in words, with its parts and without their values. */
  wording(): string {
    const parts = this.parts.map((part) => part.wording());
    return parts.length === 0 ? this.text() : `${this.text()} [${parts.join("; ")}]`;
  }

  /** Why the result is what it is, as part of a sentence. */
  abstract phrase(): string;

  /** The same for the condition's opposite. A stated fact, such as "mode is Production", is never negated. */
  oppositePhrase(): string {
    return `not (${this.phrase()})`;
  }

  /** What keeps an unknown result from being known. */
  unknowns(now: number): string[] {
    return this.parts.flatMap((part) => (part.truth === null ? part.unknowns(now) : []));
  }

  snapshot(): NodeSnapshot {
    return this.tree().map((node) => [node.truth, copy(node.memory)]);
  }

  restore(snapshot: NodeSnapshot): void {
    this.tree().forEach((node, i) => {
      const [truth, memory] = copy(snapshot[i] ?? [node.truth, node.memory]);
      node.truth = truth;
      node.memory = node.upgrade(memory);
    });
  }

  /** Brings the memory of a snapshot into today's format. */
  protected upgrade(saved: unknown): Memory {
    return saved as Memory;
  }

  private tree(): ConditionNode[] {
    return [this, ...this.parts.flatMap((part) => part.tree())];
  }
}

function copy<T>(plain: T): T {
  return JSON.parse(JSON.stringify(plain)) as T;
}
