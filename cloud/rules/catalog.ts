import { createHash } from "node:crypto";
import pMap from "p-map";
import { KINDS, NOUNS, type Contents, type Kind } from "../../shared/document.ts";
import type { Site } from "../../shared/equipment.ts";
import { formatFaults, type Fault } from "../../shared/faults.ts";
import { PlainError } from "../../shared/node/errors.ts";
import { counted } from "../../shared/words.ts";
import type { Backend } from "../backends/backend.ts";
import { afterTransaction, Overtaken } from "../backends/transaction.ts";
import { FleetStore } from "../fleet/fleet-store.ts";
import { RuleStore } from "./rule-store.ts";
import { versionAfter, type Edit, type Signature, type Stored, type Versioned } from "./versioned.ts";

const CONCURRENCY = 16;
const MAX_NAMED = 20;

export interface ChangeOf<K extends Kind> {
  kind: K;
  id: string;
  /** `null` deletes it. */
  content: Contents[K] | null;
  /** The version that the change rests on; 0 for a document that must not exist. Without it, the last writer wins. */
  base?: number | undefined;
  fileHash?: string;
}
export type Change = { [K in Kind]: ChangeOf<K> }[Kind];

export interface Changed {
  kind: Kind;
  id: string;
  version: number;
  created: boolean;
}

/** For the audit log. Each version has its author too, so not all need be named. */
export function describeChanges(changed: readonly Changed[]): string {
  const named = changed
    .slice(0, MAX_NAMED)
    .map(({ kind, id, version }) => `${NOUNS[kind]} ${id}, version ${version}`);
  const rest = changed.length > MAX_NAMED ? `; and ${changed.length - MAX_NAMED} more` : "";
  return `${counted(changed.length, "change")}: ${named.join("; ")}${rest}`;
}

/** A fault in one of the changes, or in a document that they affect. */
export interface ChangeFault extends Fault {
  change: number | undefined;
}

export class Refusal extends PlainError {
  readonly reason: "outdated" | "invalid";
  readonly faults: ChangeFault[];

  constructor(reason: Refusal["reason"], faults: ChangeFault[]) {
    super(formatFaults(faults.map(({ cause }) => ({ path: [], cause }))).replace(/(?<!\?)$/, "."));
    this.reason = reason;
    this.faults = faults;
  }
}

/** Rejects a change that may not be made. It is shown the very version that the change would replace. */
export type Permit = (
  change: Change,
  before: Stored<Contents[Kind]> | undefined,
  index: number,
) => Promise<void>;

interface Terms {
  dryRun?: boolean | undefined;
  permit?: Permit;
}

type Edits = { [K in Kind]: (Edit<Contents[K]> & { change: number })[] };

/**
 * The one way in for rules, templates and sites: nothing is stored unless all of it can run.
 * Within a transaction, a change is stored whole or not at all, with the rules that its templates make.
 */
export class Catalog {
  readonly rules: RuleStore;
  readonly fleet: FleetStore;
  readonly stores: { [K in Kind]: Versioned<Contents[K]> };
  private queue: Promise<unknown> = Promise.resolve();

  constructor({ records, control }: Pick<Backend, "records" | "control">) {
    this.rules = new RuleStore(records, control);
    this.fleet = new FleetStore(records, this.rules);
    this.stores = { rules: this.rules, templates: this.fleet.templates, sites: this.fleet.sites };
  }

  /** The documents must be valid on their own. Rejects with a `Refusal`. */
  change(changes: readonly Change[], by: Signature, terms: Terms = {}): Promise<Changed[]> {
    return this.inTurn(() => this.apply(changes, by, terms));
  }

  /** Changes part of a site, whatever others are doing to its other parts. */
  editSite(
    id: string,
    edit: (site: Site) => Site | Promise<Site>,
    by: Signature,
    base?: number,
  ): Promise<Changed[]> {
    return this.inTurn(async () => {
      const stored = await this.fleet.sites.get(id);
      const content = await edit(structuredClone(stored?.content) ?? { id });
      return this.apply([{ kind: "sites", id, content, base }], by, { permit: restingOn([stored]) });
    });
  }

  /** Stores the documents that are new or changed in a file, so that a restart undoes no change made over the API. */
  async loadFile(documents: readonly Change[], by: Signature): Promise<Changed[]> {
    const loaded = new Set<string>();
    for (const kind of new Set(documents.map(({ kind }) => kind)))
      for (const { fileHash } of await this.stores[kind].all()) loaded.add(`${kind}/${fileHash ?? ""}`);
    const changed = documents
      .map((one) => ({
        ...one,
        fileHash: createHash("sha256").update(JSON.stringify(one.content)).digest("hex"),
      }))
      .filter(({ kind, fileHash }) => !loaded.has(`${kind}/${fileHash}`));
    return this.change(changed, by);
  }

  private inTurn<T>(work: () => Promise<T>): Promise<T> {
    const result = this.queue.then(work);
    // The next change must see this one stored. So a transaction can take only one turn.
    const over = new Promise<void>((resolve) => afterTransaction(resolve));
    this.queue = Promise.allSettled([result, over]).then(() => undefined);
    return result;
  }

  private async apply(
    changes: readonly Change[],
    by: Signature,
    { dryRun, permit }: Terms,
  ): Promise<Changed[]> {
    const edits: Edits = { rules: [], templates: [], sites: [] };
    const outdated: ChangeFault[] = [];
    const read = async <K extends Kind>(
      { kind, id, content, base, fileHash }: ChangeOf<K>,
      change: number,
      check: (before: Stored<Contents[K]> | undefined) => Promise<void> | undefined,
    ) => {
      const edit = { id, content, fileHash, change, read: await this.stores[kind].latest.get(id) };
      const before = edit.read?.value;
      await check(before);
      const version = versionAfter(edit);
      const isCurrent = base === undefined || base === before?.version || (base === 0 && !before?.content);
      if (!isCurrent && version !== (before?.version ?? 0)) {
        const what = before?.content ? "changed" : "deleted";
        const who = before
          ? `${before.author} has ${what} it in version ${before.version}`
          : "it does not exist";
        outdated.push({
          change,
          path: [],
          cause: `the ${NOUNS[kind]} ${id} is not as you last saw it: ${who}`,
        });
      }
      if (content !== null || before?.content) edits[kind].push(edit);
      return { kind, id, version, created: content !== null && !before?.content };
    };
    const result = await pMap(
      changes,
      (change, i) => read<Kind>(change, i, (before) => permit?.(change, before, i)),
      { concurrency: CONCURRENCY },
    );
    if (outdated.length > 0) throw new Refusal("outdated", outdated);

    const touchesFleet = edits.templates.length + edits.sites.length > 0;
    const faults = [...madeByTemplates(edits), ...(touchesFleet ? await this.fleetFaults(edits) : [])];
    if (faults.length > 0) throw new Refusal("invalid", faults);
    if (dryRun) return result;

    const write = async <K extends Kind>(kind: K, ofKind: Edits[K]) => {
      const ordered = ofKind.sort((a, b) => a.change - b.change);
      if ((await this.stores[kind].write(ordered, by)).includes(undefined)) throw new Overtaken();
    };
    for (const kind of KINDS) await write(kind, edits[kind]);
    const sites = edits.templates.length > 0 ? undefined : edits.sites.map(({ id }) => id);
    if (touchesFleet) await this.fleet.reconcile(by, sites);
    return result;
  }

  /** The problems that the edits would bring. One that is there already must not block every other change. */
  private async fleetFaults(edits: Edits): Promise<ChangeFault[]> {
    const state = await this.fleet.load();
    const known = new Set(this.fleet.expand(state).problems.map(({ cause }) => cause));
    for (const edit of edits.templates) {
      const { id, content: template } = edit;
      const earlier = template?.pilot ? (state.templates.get(id) ?? []) : [];
      if (template) state.templates.set(id, [{ version: versionAfter(edit), template }, ...earlier]);
      else state.templates.delete(id);
    }
    for (const { id, content } of edits.sites) {
      if (content) state.sites.set(id, content);
      else state.sites.delete(id);
    }
    return this.fleet.expand(state).problems.flatMap(({ kind, id, path, cause, harmless }) => {
      const change = edits[kind].find((edit) => edit.id === id)?.change;
      // An override outlives its parameter, so that restoring the template brings it back.
      if (known.has(cause) || (harmless && change === undefined)) return [];
      return [{ change, path: change === undefined ? [] : path, cause }];
    });
  }
}

/** For changes that were worked out from these versions. */
function restingOn(read: readonly (Stored<unknown> | undefined)[]): Permit {
  return (_change, before, index) =>
    before?.version === read[index]?.version ? Promise.resolve() : Promise.reject(new Overtaken());
}

function madeByTemplates({ rules }: Edits): ChangeFault[] {
  return rules.flatMap(({ change, id, read }) => {
    const templateId = read?.value.content ? read.value.templateId : undefined;
    if (templateId === undefined) return [];
    const cause = `the template ${templateId} makes the rule ${id}; change the template, or override it on the machine`;
    return [{ change, path: [], cause }];
  });
}
