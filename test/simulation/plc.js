// A simulated PLC with its driver. It keeps all that it gave an agent in `reads`.
import { simulated } from "./faults.js";
import { TAGS } from "./plan.js";

export class Plc {
  /** Each with the process that made it. While the PLC does not answer, every tag reads as `Bad`. */
  reads = [];
  pieces = 0;
  countedAt = 0;

  constructor({ kernel, faults }, agent, { pollMs, lagMs }) {
    Object.assign(this, { kernel, faults, agent, pollMs, lagMs });
  }

  /** The machine makes pieces whether anybody looks or not. */
  count() {
    const { elapsed, dice } = this.kernel;
    this.pieces += Math.round(((elapsed - this.countedAt) * dice.int(2, 12)) / 1000);
    this.countedAt = elapsed;
    return this.pieces;
  }

  /** With a lag, the PLC stamps its readings itself, on a clock that is right. */
  read(tag) {
    const { kernel, lagMs } = this;
    const { dice } = kernel;
    return this.keep({
      tag,
      value: tag === "pieces" ? this.count() : dice.int(0, 99),
      quality: dice.chance(0.02) ? "Bad" : "Ok",
      timestamp: lagMs > 0 ? kernel.now() - dice.int(0, lagMs) : undefined,
    });
  }

  keep(reading) {
    this.reads.push({ ...reading, at: this.kernel.now(), process: this.kernel.current });
    return reading;
  }

  driver() {
    const { kernel, faults, agent, pollMs, lagMs } = this;
    const changes = () => kernel.dice.chance(kernel.isSlow() ? 0.06 : 0.4);
    const run = (report, abort) =>
      new Promise((resolve, reject) => {
        const poll = (tags) => {
          if (abort.aborted) return;
          if (faults.raging && kernel.elapsed < agent.plcDownUntil) {
            faults.hit("cut off a PLC");
            for (const tag of TAGS) this.keep({ tag, value: null, quality: "Bad" });
            return reject(simulated("the PLC does not answer"));
          }
          report(tags.map((tag) => this.read(tag)));
          setTimeout(() => poll(TAGS.filter(changes)), pollMs);
        };
        abort.addEventListener("abort", resolve);
        setTimeout(() => poll(TAGS), 20);
      });
    return { lagMs, run };
  }
}
