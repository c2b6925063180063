// Whether each rule waited for its own senders as long as it had to, and no longer.
import { isCaughtUp, isIdle } from "./arrivals.js";
import { TAGS } from "./plan.js";
import { ruleKey } from "../../shared/model/rule-name.ts";

/** A late point moves its signal's next points, and a watermark may rise to the last of them. */
const SHIFT_MS = 5;

const greatest = (standings, key) => Math.max(...standings.map((standing) => standing[key]));
const pick = (standings, ids) => ids.flatMap((id) => standings[id] ?? []);
const onSite = (standings, site) =>
  Object.entries(standings).flatMap(([id, standing]) => (!site || id.startsWith(`${site}/`) ? standing : []));
const isFed = ({ tags } = { tags: [] }) => TAGS.every((tag) => tags.includes(tag));

/** Goes through one life of a rule, and yields each choice of the processor that the arrivals do not allow. */
class Referee {
  /** When the put came. */
  putAt = undefined;
  /** By sender: whether the rule has gone on without it, and since when it is awaited. */
  away = new Set();
  awaitedSince = new Map();
  /** By sender: how far the rule may have come without waiting for it. */
  floors = new Map();

  constructor(life, settings) {
    Object.assign(this, { life, settings });
  }

  *follow(event) {
    const { kind, sourceId, standings } = event;
    if (kind === "change") yield* this.change(event);
    if (this.putAt === undefined || (sourceId && !this.life.own.includes(sourceId))) return;
    for (const [id, since] of this.awaitedSince)
      if (isCaughtUp(standings[id], Math.max(since, standings[id].roseAt), this.settings))
        this.awaitedSince.delete(id);
    if (kind === "arrival" || kind === "end") yield* this.findOverdue(event);
    if (kind === "arrival") this.arrive(event);
    else if (kind === "start") this.start(event);
    else if (kind === "release") this.noteFirstPoint(event, standings);
    else if (event.time !== undefined) yield* this.judge(event);
  }

  raiseFloor(sourceId, time) {
    this.floors.set(sourceId, Math.max(time, this.floors.get(sourceId) ?? time));
  }

  /** How far the rule may have come while it waits for this sender. */
  limit(sourceId, standings) {
    return Math.max(standings[sourceId]?.reach ?? -Infinity, this.floors.get(sourceId) ?? -Infinity);
  }

  *change({ now, version, standings }) {
    const { own, versions } = this.life;
    if (this.putAt === undefined) for (const id of own) this.raiseFloor(id, now);
    this.putAt ??= now;
    const { at } = versions.find((one) => one.version === version) ?? {};
    const isNews = !(version <= this.version);
    if (isNews) this.version = version;
    const isSlow = Object.values(standings).some(({ seemsSlow }) => seemsSlow);
    if (
      isNews &&
      at < now - this.settings.idleTimeoutMs &&
      !isSlow &&
      [...own, ...Object.keys(standings)].every((id) => isFed(standings[id]))
    )
      yield `version ${version} came at ${now}, and judges the backlog from ${at}`;
  }

  /** Until each of its signals has had a point, a rule follows its site's watermark. */
  noteFirstPoint({ sourceId, point }, standings) {
    const isFirst = TAGS.includes(point.tag) && !standings[sourceId].tags.includes(point.tag);
    if (isFirst) this.raiseFloor(sourceId, greatest(onSite(standings, this.life.site), "reach") + SHIFT_MS);
    return isFirst;
  }

  isAwaited(sourceId, now) {
    return now < this.awaitedSince.get(sourceId) + this.settings.rejoinGraceMs;
  }

  await(sourceId, now) {
    if (!this.away.has(sourceId)) this.awaitedSince.set(sourceId, now);
  }

  arrive({ now, sourceId, standings }) {
    // A sender is the rule's own only from its first point of a signal.
    const own = this.life.own.filter((id) => TAGS.some((tag) => standings[id]?.tags.includes(tag)));
    if (!own.includes(sourceId)) return;
    const isSilent = (id) =>
      isFed(standings[id]) && isIdle(standings[id], now, this.settings) && !this.isAwaited(id, now);
    if (own.every(isSilent))
      for (const id of own) if (standings[id].hadHeartbeat && !standings[id].ended) this.await(id, now);
  }

  start({ now, stoppedAt, standings }) {
    for (const id of this.life.own)
      if (
        isFed(standings[id]) &&
        (!isIdle(standings[id], stoppedAt, this.settings) || this.isAwaited(id, stoppedAt))
      )
        this.await(id, now);
  }

  /** A sender that has caught up must be taken back. */
  *findOverdue({ standings }) {
    for (const id of this.away) {
      const others = this.life.own.filter((other) => other !== id);
      // Beside a slow clock, the rule follows the arrival clock.
      if (pick(standings, others).some(({ seemsSlow }) => seemsSlow)) continue;
      const limit = Math.max(this.floors.get(id), ...others.map((other) => this.limit(other, standings)));
      const { progress, ended } = standings[id];
      if (ended || progress <= limit) continue;
      this.away.delete(id);
      yield `stays without ${id}, which has come to ${progress}, with the rule at most at ${limit}`;
    }
  }

  *judge(choice) {
    const { kind, now, sourceId, time, standings, during } = choice;
    const standing = standings[sourceId];
    const isFirst = during?.sourceId === sourceId && this.noteFirstPoint(during, standings);
    const limit = standing.seemsSlow ? Infinity : this.limit(sourceId, standings);
    const at = `at ${now}, ${sourceId} has come to ${standing.progress}, and the rule`;
    if (kind === "with") {
      this.away.delete(sourceId);
      const [own, stamp] = [this.life.own, during?.sourceId === sourceId ? during.stamp : -Infinity];
      const isSlow = pick(standings, own).some(({ seemsSlow }) => seemsSlow);
      if (time - 1 > Math.max(standing.progress, stamp) && !standing.seemsSlow)
        yield `${at} takes it back at ${time}, before it has caught up`;
      if (time - 1 > Math.max(...own.map((id) => this.limit(id, standings))) && !isSlow)
        yield `${at} takes it back only at ${time}`;
    } else if (this.away.has(sourceId)) return;
    else if (time - 1 > (isFirst ? Math.max(limit, during.stamp) : limit))
      yield `${at} has not waited for it, but is at ${time - 1}`;
    if (kind === "without") {
      if (time <= standing.progress) yield `${at} takes it for unknown from ${time}`;
      if (!this.mayGoOn(choice, isFirst)) yield `${at} goes on without it too early`;
      this.away.add(sourceId);
      this.awaitedSince.delete(sourceId);
    }
    this.raiseFloor(sourceId, time + SHIFT_MS);
  }

  mayGoOn({ now, sourceId, standings, during }, isFirst) {
    const { settings, life } = this;
    const { progress, ended, seemsSlow } = standings[sourceId];
    if (seemsSlow) return true;
    if (isFirst) return during.progress < this.floors.get(sourceId) - settings.idleTimeoutMs;
    // A rule that is put during an outage starts after the backlog.
    const isOut = (one) => isIdle(one, now, settings) || !isCaughtUp(one, now, settings);
    if (now === this.putAt && onSite(standings, life.site).some(isOut)) return true;
    const others = life.own.filter((id) => id !== sourceId);
    const lead = Math.max(
      ...others.map((id) => (standings[id]?.seemsSlow ? now : this.limit(id, standings))),
    );
    if (ended) return lead > progress;
    return progress < Math.min(lead, now) - settings.idleTimeoutMs && !this.isAwaited(sourceId, now);
  }
}

export function* choicesAreAllowed(life, settings) {
  const referee = new Referee(life, settings);
  for (const event of life.events) for (const how of referee.follow(event)) yield `${life.id}: ${how}`;
}

/** The least progress of those senders that a watermark over them may still be waiting for. */
function leastWatermark(senders, now, settings) {
  const heard = senders.filter((one) => !isIdle(one, now, settings));
  const farBehind = Math.min(greatest(heard, "progress"), now) - settings.idleTimeoutMs;
  const mayHold = ({ ended, progress, awaitedAtMost }) =>
    !ended && (progress >= farBehind || progress === -Infinity || now < awaitedAtMost);
  const holders = senders.some(mayHold) ? senders.filter(mayHold) : senders;
  return Math.min(now, ...holders.map(({ progress }) => progress));
}

/** In every status that was published, each rule is as far as the senders that it may wait for. */
export function* rulesAreOnTime({ storage, rules, plan }, { events }) {
  const moments = events.filter(({ now }, i) => i > 0 && now > events[i - 1].now);
  let next = 0;
  for (const { arrivalClock, running } of storage.statuses.toSorted(
    (a, b) => a.arrivalClock - b.arrivalClock,
  )) {
    while (moments[next]?.now < arrivalClock) next += 1;
    const { standings } = moments[next] ?? events.at(-1);
    const now = Math.max(...Object.values(standings).map(({ roseAt }) => roseAt));
    for (const { ruleId, site, watermark } of running) {
      const read = rules.get(ruleKey({ ruleId, site })).own;
      const own = pick(standings, read);
      if (own.length < read.length || !own.every(isFed)) continue;
      const groups = site ? [own] : [own, Object.values(standings)];
      const least = Math.min(...groups.map((senders) => leastWatermark(senders, now, plan.time)));
      if (watermark < least)
        return yield `at ${arrivalClock}, ${ruleId} is at ${watermark}, not yet at ${least}`;
    }
  }
}
