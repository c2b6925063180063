import { randomInt } from "node:crypto";
import type { z } from "zod";
import type { AgentList, AgentName, AgentView, syncSchema, SyncReply } from "../../../shared/api/agents.ts";
import { HttpError } from "../../../shared/api/http-error.ts";
import type { AgentFile } from "../../../shared/model/agent-file.ts";
import { DAY_MS } from "../../../shared/text/duration.ts";
import type { FindTroubles } from "../../alerts/built-in-alerts.ts";
import type { Versioned } from "../../documents/versioned.ts";
import type { Records } from "../../storage/backend.ts";
import { Cached } from "../../storage/cached.ts";
import { Collection, keyOf, type Member } from "../../storage/collection.ts";
import { Overtaken } from "../../storage/transaction.ts";
import { sees, type Caller } from "../access/caller.ts";
import { hashOf } from "../access/secrets.ts";
import type { Tokens } from "../access/tokens.ts";
import { Jobs } from "./jobs.ts";
import { formatAgent, FRESH_MS, isVersion, Rollouts } from "./rollouts.ts";
import { findAgentTroubles } from "./troubles.ts";

const CODE_MS = 3 * DAY_MS;
/** Without the letters and digits that are taken for each other. Sixteen of them are 78 bits. */
const CODE_LETTERS = "23456789ABCDEFGHJKMNPQRSTVWXYZ";
/** An agent reports every 30 s. */
const OFFLINE_MS = 75_000;
const REPORTS_FRESH_MS = 5000;
const SERVER: Omit<Caller, "name"> = { role: "admin", sites: null };

interface Enrolment extends AgentName {
  file: string | null;
  enrolledAt: number | null;
  tokenId: string | null;
  code: { hash: string; expiresAt: number; madeBy: string } | null;
}

type Report = Pick<AgentView, "state" | "details"> & { seenAt: number };

const keyFor = ({ site, id }: AgentName) => keyOf(site, id);
const hashCode = (code: string) => hashOf(code.toUpperCase().replace(/[^A-Z\d]/g, ""));

/** The agents that have enrolled, or have a code to do so, and what they last reported. */
export class Agents {
  readonly rollouts: Rollouts;
  readonly jobs: Jobs;
  private readonly tokens: Tokens;
  private readonly enrolments: Collection<Enrolment>;
  /** Apart from the enrolments, so that no report can undo what an admin does in the same moment. */
  private readonly reports: Collection<Report>;
  private readonly enrolled: Cached<Promise<Enrolment[]>>;
  /** By age alone, since with many agents some report changes at every moment. */
  private readonly reported = new Cached(
    [],
    REPORTS_FRESH_MS,
    async () => new Map((await this.reports.all()).map(({ id, value }) => [id, value])),
  );

  constructor(records: Records, tokens: Tokens, files: Versioned<AgentFile>) {
    this.tokens = tokens;
    this.rollouts = new Rollouts(records, files);
    this.jobs = new Jobs(records);
    this.enrolments = new Collection(records, "agents");
    this.reports = new Collection(records, "agent-reports");
    this.enrolled = new Cached([this.enrolments], FRESH_MS, async () =>
      (await this.enrolments.all()).map(({ value }) => value),
    );
  }

  /** An agent of that name goes on until the code is used, as when its computer is replaced. */
  async makeCode(name: AgentName, file: string | null | undefined, madeBy: string) {
    const read = await this.enrolments.get(keyFor(name));
    const group = () =>
      Array.from({ length: 4 }, () => CODE_LETTERS[randomInt(CODE_LETTERS.length)]).join("");
    const [code, expiresAt] = [Array.from({ length: 4 }, group).join("-"), Date.now() + CODE_MS];
    const before = read?.value ?? { ...name, file: null, enrolledAt: null, tokenId: null };
    await this.save(
      { ...before, ...(file !== undefined && { file }), code: { hash: hashCode(code), expiresAt, madeBy } },
      read,
    );
    return { code, expiresAt };
  }

  /** `undefined` for a code that is wrong, used or expired. */
  async enrol(code: string): Promise<(AgentName & { token: string }) | undefined> {
    const hash = hashCode(code);
    const read = (await this.enrolments.all()).find(({ value }) => value.code?.hash === hash);
    if (!read?.value.code || read.value.code.expiresAt <= Date.now()) return undefined;
    const { site, id } = read.value;
    await this.revoke(read.value);
    const maker = { ...SERVER, name: read.value.code.madeBy };
    const { id: tokenId, token } = await this.tokens.issue(maker, {
      name: `agent ${id}`,
      role: "agent",
      site,
    });
    await this.save({ ...read.value, tokenId, enrolledAt: Date.now(), code: null }, read);
    return { site, id, token };
  }

  async find(caller: Caller, name: AgentName): Promise<Member<Enrolment>> {
    const read = sees(caller, name.site) ? await this.enrolments.get(keyFor(name)) : undefined;
    if (!read) throw new HttpError(404, `There is no agent ${formatAgent(name)}.`);
    return read;
  }

  assign(read: Member<Enrolment>, file: string): Promise<void> {
    return this.save({ ...read.value, file }, read);
  }

  async remove({ id, value }: Member<Enrolment>): Promise<void> {
    await this.revoke(value);
    await this.enrolments.delete([id]);
    await this.reports.delete([id]);
    this.enrolled.forget();
  }

  async identify(token: string | undefined): Promise<Enrolment> {
    const hash = hashOf(token ?? "");
    const agent = (await this.enrolled.get()).find(({ tokenId }) => tokenId === hash);
    if (!agent) throw new HttpError(403, "This token is no enrolled agent's; run linewatch edge enrol.");
    return agent;
  }

  async sync(
    agent: Enrolment,
    { details, ...state }: z.infer<typeof syncSchema>,
    now: number,
  ): Promise<SyncReply> {
    if (details) {
      const report = { state, details, seenAt: now };
      await this.reports.put([{ id: keyFor(agent), value: report }]);
      (await this.reported.get()).set(keyFor(agent), report);
    }
    const reply = { agent: agent.id, now, jobs: await this.jobs.listFor(agent) };
    const file = await this.rollouts.findFile(agent.file, agent.site);
    if (!file || !state.acceptsFiles) return reply;
    const [enrolled, reports] = [await this.enrolled.get(), await this.reported.get()];
    const isAbleToTry = (name: string) => {
      const other = enrolled.find((one) => formatAgent(one) === name && one.file === file.id);
      const report = other && reports.get(keyFor(other));
      return (
        other !== undefined &&
        (!report || (now - report.seenAt < OFFLINE_MS && report.state?.acceptsFiles === true))
      );
    };
    const wanted = await this.rollouts.choose(file, agent, state, isAbleToTry);
    if (!wanted) return reply;
    if (isVersion(state.running, wanted))
      return { ...reply, isReleased: await this.rollouts.isReleased(wanted) };
    if (isVersion(state.refused, wanted)) return { ...reply, keepsRefusal: true };
    const { id, site, version } = wanted;
    return { ...reply, file: { id, site, version, content: await this.rollouts.readContent(wanted) } };
  }

  async list(caller: Caller, now: number): Promise<AgentList> {
    this.reported.forget();
    const views = await this.view(now);
    const items = views.flatMap(({ troubles, ...agent }) =>
      sees(caller, agent.site) ? { ...agent, troubles: troubles.map(({ text }) => `It ${text}`) } : [],
    );
    return { items, files: (await this.rollouts.list()).filter(({ site }) => sees(caller, site)) };
  }

  async findTroubles(now: number): ReturnType<FindTroubles> {
    return (await this.view(now)).flatMap(({ site, id, troubles }) =>
      troubles.map(({ kind, text }) => ({ kind, site, name: id, message: `The agent ${id} ${text}` })),
    );
  }

  private async view(now: number) {
    const enrolled = await this.enrolled.get();
    const reports = enrolled.length > 0 ? await this.reported.get() : undefined;
    return Promise.all(
      enrolled.map(async ({ site, id, file, enrolledAt }) => {
        const { state = null, details = null, seenAt = null } = reports?.get(keyFor({ site, id })) ?? {};
        const online = seenAt !== null && now - seenAt < OFFLINE_MS;
        const agent = { site, id, file, enrolledAt, seenAt, online, state, details };
        const hasFile = (await this.rollouts.findFile(file, site)) !== undefined;
        return { ...agent, troubles: findAgentTroubles(agent, hasFile, now) };
      }),
    );
  }

  /** An admin may have revoked it already. */
  private async revoke({ tokenId }: Enrolment): Promise<void> {
    const server = { ...SERVER, name: "" };
    if (tokenId !== null && (await this.tokens.list(server)).some(({ id }) => id === tokenId))
      await this.tokens.revoke(server, tokenId);
  }

  private async save(enrolment: Enrolment, read: Member<Enrolment> | undefined): Promise<void> {
    if (!(await this.enrolments.replace(keyFor(enrolment), enrolment, read))) throw new Overtaken();
    this.enrolled.forget();
  }
}
