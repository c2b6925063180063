// An outage of minutes or hours. In its middle the programs' timers run slow, so that it costs little.

/** Long enough for every timeout of event time to pass at full speed. */
const ONSET_MS = 35_000;
/** An agent still sends well within `idleTimeout`. */
const SLOWDOWN = { "an agent": 8, "a server": 200 };

export function scheduleOutage({ kernel, faults, plan, agents, servers }) {
  const { dice } = kernel;
  const { of, from, lastsMs, aftermathMs } = plan.outage;
  const until = from + lastsMs;
  const cut = (agent, to) => (agent.cutUntil = Math.max(agent.cutUntil, to));
  const takeDown = (machine) => {
    machine.downUntil = until;
    if (dice.chance(0.5) || !machine.stop()) machine.process.kill();
  };
  const start = {
    "one link": () => cut(dice.pick(agents), until),
    "all links": () => agents.forEach((agent) => cut(agent, until + dice.int(0, aftermathMs))),
    "one agent": () => takeDown(dice.pick(agents)),
    "the servers": () => servers.forEach(takeDown),
  };
  kernel.after(from, kernel.world, () => {
    faults.hit(`a long outage of ${of}`);
    start[of]();
  });
  kernel.after(from + ONSET_MS, kernel.world, () => {
    // A standby would take a lease that is renewed so seldom.
    if (servers.length > 1) takeDown(servers[1]);
    for (const machine of [...agents, ...servers]) machine.slowdown = SLOWDOWN[machine.role];
    kernel.slowUntil = until;
  });
  kernel.after(until, kernel.world, () => {
    for (const agent of agents) if (dice.chance(0.5)) agent.narrowUntil = until + aftermathMs;
  });
}
