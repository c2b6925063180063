import { readFileSync } from "node:fs";
import path from "node:path";
import { errorMessage, PlainError } from "../../../shared/node/errors.ts";
import { makeFolder, replaceFile } from "../../../shared/node/folder.ts";
import { MqttConnector, type MqttLink } from "../../../shared/node/mqtt-connector.ts";
import { whenAborted } from "../../../shared/node/waiting.ts";
import type { Driver, DriverContext } from "../driver.ts";
import { nameClient, nameTrialClient } from "../mqtt/broker.ts";
import { Inbox } from "../mqtt/inbox.ts";
import { subscribe } from "../mqtt/subscribe.ts";
import type { SparkplugSource } from "./config.ts";
import { Host } from "./host.ts";
import { encodeRebirth } from "./payload.ts";

const NAMESPACE = "spBv1.0";
const TICK_MS = 100;

/** A host application. All that it publishes is requests for a rebirth, and its own state if it has a `hostId`. */
export function sparkplugDriver(
  source: SparkplugSource,
  { site, file, pkiDir, log, store }: DriverContext,
): Driver {
  const connector = new MqttConnector(source, path.dirname(file ?? "."));
  const host = new Host(source);
  const name = nameClient(source, site);
  const clientId = store ? name : nameTrialClient(name);
  const stateTopic = store && source.hostId !== undefined ? `${NAMESPACE}/STATE/${source.hostId}` : undefined;
  const filters = (source.nodes ?? ["+"]).map((id) => {
    const [group, node = "+"] = id.split("/");
    return `${NAMESPACE}/${group}/+/${node}/#`;
  });
  const isWanted = (id: string) =>
    source.nodes?.some((one) => one === id || id.startsWith(`${one}/`)) ?? true;

  // The nodes that were heard before a restart are asked for their births, since they may be silent for hours.
  const nodesFile = path.join(pkiDir, "sparkplug-nodes.txt");
  let known = [...new Set([...readLines(nodesFile), ...(source.nodes ?? [])])].filter(
    (id) => id.includes("/") && isWanted(id),
  );
  function rememberNodes(): void {
    const ids = host.nodeIds();
    if (!store || ids.length === known.length) return;
    known = ids;
    try {
      makeFolder(pkiDir);
      replaceFile(nodesFile, ids.join("\n"));
    } catch (error) {
      log.warn(`Cannot write ${nodesFile}: ${errorMessage(error)}.`);
    }
  }

  return {
    lagMs: source.maxDelay + source.interval,
    async run(report, abort) {
      const timestamp = Date.now();
      const state = (online: boolean) => JSON.stringify({ online, timestamp });
      const announce = (online: boolean) =>
        stateTopic && link?.client.publish(stateTopic, state(online), { qos: 1, retain: true });
      const will = stateTopic
        ? { topic: stateTopic, payload: state(false), qos: 1 as const, retain: true }
        : undefined;
      const inbox = new Inbox(report, source.interval, store);
      let link: MqttLink | undefined;
      let ticking: NodeJS.Timeout | undefined;
      try {
        link = await connector.open({ clientId, will }, (client) => {
          const askForRebirth = (id: string) =>
            client.publish(`${NAMESPACE}/${id.replace("/", "/NCMD/")}`, encodeRebirth(Date.now()));
          host.begin({ add: (reading) => inbox.add(reading), askForRebirth }, known, performance.now());
          inbox.listenTo(client, ({ topic, payload, retain }) => {
            // The will of this host's earlier connection may come late.
            if (topic === stateTopic && !retain && payload.toString() !== state(true)) announce(true);
            // The standard retains no birth and no data, so such a one is from a node that may be long gone.
            else if (!retain) host.take(topic, payload, performance.now());
          });
        });
        const wanted = stateTopic ? [...filters, stateTopic] : filters;
        const [refused] = await Promise.race([subscribe(link.client, wanted, 0), link.lost]);
        if (refused) throw new PlainError(`the broker refuses ${refused} to this login; check nodes`);
        announce(true);
        report([]);
        ticking = setInterval(() => {
          host.tick(performance.now());
          rememberNodes();
        }, TICK_MS);
        await Promise.race([whenAborted(abort), link.lost]);
        announce(false);
      } finally {
        clearInterval(ticking);
        rememberNodes();
        inbox.close();
        inbox.flush();
        await link?.close();
      }
    },
  };
}

function readLines(file: string): string[] {
  try {
    return readFileSync(file, "utf8").split("\n");
  } catch {
    return [];
  }
}
