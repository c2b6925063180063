// The same plant and faults, with all that follows the points and transitions: outlets, production and derived signals.
import { AlertStore } from "../../../cloud/alerts/store.ts";
import { Catalog } from "../../../cloud/documents/catalog.ts";
import { listPeriods, Production } from "../../../cloud/production/production.ts";
import { Outlets } from "../../../cloud/server/outlets/outlets.ts";
import { outletSchema } from "../../../cloud/server/outlets/types.ts";
import { isDerivedSender } from "../../../shared/model/derived-sender.ts";
import { Arrivals } from "../arrivals.js";
import { listBroken, listFailures, readLog } from "../checks.js";
import { EPOCH } from "../kernel.js";
import { TAGS } from "../plan.js";
import { Broker } from "./broker.js";
import { compareResults, FORMULAS, resultsComeOnce } from "./check-derived.js";
import { alertsArrive, resultsArrive, statesAreRetained, transitionsArrive } from "./check-outlets.js";
import { figuresAreTrue, LINE } from "./check-production.js";

const LEAD = "north/filler";
/** Points from before a formula began follow each other by a millisecond. */
const SQUEEZE_MS = 50;
const DOCUMENTS = [
  { kind: "sites", id: "north", content: { id: "north", timezone: "UTC", lines: [LINE] } },
  ...Object.entries(FORMULAS).map(([id, { expr }]) => ({
    ...{ kind: "derived", id, site: "north" },
    content: { id, site: "north", equipmentId: "filler", expr },
  })),
];

function prepare(world) {
  const { kernel, plan } = world;
  const { dice } = kernel;
  const outlet = (more) => outletSchema.parse({ type: "mqtt", url: "mqtt://broker.invalid", ...more });
  world.outlets = { all: outlet(), own: outlet({ sites: [dice.pick(["north", "south"])] }) };
  world.brokers = { all: new Broker(world), own: new Broker(world) };
  for (let i = dice.int(0, 3); i > 0; i -= 1) {
    const [broker, downMs] = [dice.pick(Object.values(world.brokers)), dice.pick([100, 3000, 40_000])];
    kernel.after(dice.int(1000, plan.stormMs), kernel.world, () => broker.restart(downMs));
  }
  const open = async (id) => () => world.brokers[id].connect();
  const { run } = Outlets.prototype;
  function runOnBrokers(abort) {
    return run.call(this, abort, open);
  }
  return { replacements: [[Outlets.prototype, "run", runOnBrokers]], documents: DOCUMENTS };
}

/** The lead's points in order, if their times are true and none was given up. Only then do they alone decide. */
function listPlainPoints({ agents }, arrivals) {
  const agent = agents.find(({ numbered }) => numbered.has(LEAD));
  const { released, lost, wrongClock } = arrivals.senders.get(LEAD)?.counts ?? {};
  const points = agent.numbered.get(LEAD);
  const isPlain = agent.clockSteppedAt === undefined && lost + wrongClock === 0 && released === points.length;
  return isPlain ? points : undefined;
}

/** A formula, like a rule, moves a point that comes after its time has passed: before it began, or out of order. */
function findTrueStretch({ events }, derived, points = []) {
  const late = events.filter(
    ({ kind, sourceId, point, stamp, standings }) =>
      kind === "release" &&
      sourceId === LEAD &&
      TAGS.includes(point.tag) &&
      stamp <= standings[LEAD].progress,
  );
  // Until its first input comes, it follows the clock.
  const first = derived.find(({ tag }) => tag === "difference") ?? points[0];
  return {
    from: (first?.timestamp ?? Infinity) + SQUEEZE_MS,
    to: Math.min(points.at(-1)?.timestamp ?? 0, ...late.map(({ stamp }) => stamp)),
  };
}

/** A new outlet begins at the log's end, once it could store that. */
function findBeginning({ trace }, id) {
  const writes = trace.filter(({ what }) => what.startsWith("put outlet-cursors"));
  const first = writes.flatMap(({ detail }) => detail).find(({ sort }) => sort === id);
  return first ? JSON.parse(first.value) : 0;
}

async function readFigures(backend, now) {
  const production = new Production(backend.records, new Catalog(backend).fleet.sites);
  const periods = await listPeriods(await production.findLines(() => true), { from: EPOCH, to: now }, []);
  return periods[0];
}

async function check(world, backend) {
  const { kernel, storage, plan, brokers } = world;
  if (!storage.status) return { broken: [{ promise: "runs", how: "no status is published" }] };
  const arrivals = new Arrivals(storage.points.all, [], plan.time);
  const derived = arrivals.points.filter(({ sourceId }) => isDerivedSender(sourceId));
  const results = derived.filter(({ tag }) => tag in FORMULAS);
  const plain = listPlainPoints(world, arrivals);
  const compared = compareResults(results, plain ?? [], findTrueStretch(arrivals, derived, plain));
  const [log, alerts] = [await readLog(backend), []];
  for await (const alert of new AlertStore(backend.records).between(0, Number.MAX_SAFE_INTEGER))
    alerts.push(alert);
  const outlets = Object.entries(world.outlets).map(([id, { sites }]) => ({
    id,
    sites,
    broker: brokers[id],
  }));
  const ofEach = (judge) => outlets.flatMap((outlet) => [...judge(outlet)]);
  const broken = listBroken({
    "transitions out": ofEach((outlet) => transitionsArrive(outlet, log, findBeginning(kernel, outlet.id))),
    "alerts out": ofEach((outlet) => alertsArrive(outlet, alerts)),
    "states out": ofEach((outlet) => statesAreRetained(outlet, storage.status, kernel.now())),
    "results out": ofEach((outlet) => resultsArrive(outlet, results)),
    "results once": resultsComeOnce(derived),
    "true results": compared.differences,
    "true figures": plain ? figuresAreTrue(await readFigures(backend, kernel.now()), plain, plan.time) : [],
    runs: listFailures(kernel),
  });
  const figures = {
    published: brokers.all.received.length,
    alerts: alerts.length,
    results: results.length,
    instants: compared.judged,
    plain: plain !== undefined,
  };
  return { broken, figures };
}

/** States change as the agents end, so only a restart after that shows whether an outlet sends unchanged ones again. */
async function checkThroughRestart(world, backend) {
  const verdict = await check(world, backend);
  if (verdict.broken.length > 0 || world.hasRestartedAtRest) return verdict;
  world.hasRestartedAtRest = true;
  world.brokers.all.restart(0);
  await world.kernel.sleep(3000);
  return check(world, backend);
}

export const FOLLOWERS = { prepare, check: checkThroughRestart };
