// The whole `replay` command, beside only parsing its input and beside the peers.
// CPU time is that of whole processes, start and all threads included: the median of five runs (for `growth` three),
// and one run of each peer. `replay` prints every transition with its evidence. About a second of it is fixed cost, so
// a shorter file gives a lower ratio, and the larger plant is flattered.
// The peers are installed into peers/, and each must find the transitions of `replay`. They make no evidence.
import assert from "node:assert/strict";
import { execSync } from "node:child_process";
import { appendFileSync, rmSync, writeFileSync } from "node:fs";
import path from "node:path";
import { measure, medians } from "./measure.js";
import { count, PROGRAM, temporaryFolder } from "./server.js";
import { workloadRules, workloadSeconds } from "./workload.js";

const ROUNDS = 5;
const PEERS = { "json-rules-engine": 4, "zen-engine": 4, "node-red": 15 };
const here = (name) => path.join(import.meta.dirname, name);

export function rulesFile(rules) {
  const file = path.join(temporaryFolder(), "rules.json");
  writeFileSync(file, JSON.stringify(rules));
  return file;
}

export function pointsFile(seconds, options) {
  const file = path.join(temporaryFolder(), "points.jsonl");
  let points = 0;
  for (const lines of workloadSeconds(seconds, options)) {
    appendFileSync(file, `${lines.join("\n")}\n`);
    points += lines.length;
  }
  return { file, points };
}

export const replayOf = (rules, { file }) => [PROGRAM, "replay", "--rules", rules, file, "--format", "jsonl"];
export const parseOf = ({ file }) => [here("parse-only.js"), file];

export const transitionsIn = ({ output }) =>
  output.split("\n").flatMap((line) => (line ? [JSON.parse(line)] : []));

export function assertSameTransitions(who, found, wanted) {
  const keys = (all) => all.map(({ ruleId, timestamp, to }) => `${timestamp} ${ruleId} ${to}`).sort();
  assert.ok(wanted.length > 0, "replay found no transition");
  assert.deepEqual(keys(found), keys(wanted), `${who} and replay found different transitions`);
}

export function installPeers() {
  execSync("npm install --ignore-scripts --no-package-lock --silent", {
    cwd: here("peers"),
    stdio: "inherit",
  });
}

export function* replayFigures(seconds) {
  const [rules, input] = [rulesFile(workloadRules()), pointsFile(seconds)];
  const rate = ({ cpuSeconds }) => `${count(input.points / cpuSeconds)} points per CPU-second`;
  const [parse, replay] = medians([parseOf(input), replayOf(rules, input)], ROUNDS);
  const transitions = transitionsIn(replay);
  yield {
    what: "replay against JSON.parse alone",
    value: parse.cpuSeconds / replay.cpuSeconds,
    unit: "×",
    least: 1.3,
    detail: `${rate(replay)} against ${rate(parse)}; ${count(transitions.length)} transitions`,
  };

  installPeers();
  for (const [name, least] of Object.entries(PEERS)) {
    const peer = measure(here(`peers/${name}.js`), rules, input.file);
    assertSameTransitions(name, transitionsIn(peer), transitions);
    const [what, detail] = [`replay against ${name}`, `${rate(peer)}; the same transitions`];
    yield { what, value: peer.cpuSeconds / replay.cpuSeconds, unit: "×", least, detail };
  }
  rmSync(input.file);
}

export function* growthFigures(seconds) {
  const [rules, input] = [rulesFile(workloadRules()), pointsFile(seconds)];
  const costOf = ({ cpuSeconds }, { points }) => (cpuSeconds / points) * 1e9;
  const growth = (what, from, to) => {
    const detail = `${count(to)} ns a point against ${count(from)}`;
    return { what, value: to / from, unit: "×", most: 1.5, detail };
  };

  const windowed = (over) => replayOf(rulesFile(workloadRules(250, over)), input);
  const [short, long] = medians([windowed("6s"), windowed("10m")], 3);
  yield growth("Cost per point with 100× longer windows", costOf(short, input), costOf(long, input));

  const large = pointsFile(seconds, { machines: 2500 });
  const [few, many] = medians([replayOf(rules, input), replayOf(rulesFile(workloadRules(2500)), large)], 3);
  yield growth("Cost per point with 10× the machines and rules", costOf(few, input), costOf(many, large));
  rmSync(large.file);

  const longer = pointsFile(10 * seconds);
  const { peakMegabytes } = measure(...replayOf(rules, longer));
  yield {
    what: "Memory of replay, all of the process",
    value: (peakMegabytes * 2 ** 20) / longer.points,
    unit: " bytes a point",
    most: 50,
    detail: `${count(peakMegabytes)} MB for ${count(longer.points)} points, ${count(few.peakMegabytes)} MB for ${count(input.points)}`,
  };
  for (const { file } of [input, longer]) rmSync(file);
}
