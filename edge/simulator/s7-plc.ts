import { createRequire } from "node:module";
import { freePort } from "./free-port.ts";

/** What is used of node-snap7's server. The package is optional and has no types. */
interface S7Server {
  LocalPort: number;
  srvAreaDB: number;
  srvAreaMK: number;
  srvAreaPE: number;
  srvAreaPA: number;
  srvAreaTM: number;
  srvAreaCT: number;
  SetParam(parameter: number, value: number): boolean;
  RegisterArea(area: number, ...indexAndBytes: [number, Buffer] | [Buffer]): boolean;
  SetArea(area: number, ...indexAndBytes: [number, Buffer] | [Buffer]): void;
  SetCpuStatus(status: number): boolean;
  SetEventMask(mask: number): void;
  StartTo(host: string): boolean;
  Stop(): boolean;
  LastError(): number;
  ErrorText(code: number): string;
}

export interface S7Plc {
  port: number;
  /** Sets a whole area (`I`, `Q`, `M`, `T`, `C`, or a data block by its number). Its first bytes fix its size. */
  set(area: "I" | "Q" | "M" | "T" | "C" | number, bytes: Buffer): void;
  /** Puts the CPU into RUN or STOP. It answers reads in both. */
  setRunning(running: boolean): void;
  stop(): void;
}

const [CPU_RUN, CPU_STOP] = [8, 4];

/** Snap7 crashes the process when a server is collected as garbage, so every one is kept. */
const servers: S7Server[] = [];

function loadSnap7(): { S7Server: new () => S7Server } | undefined {
  try {
    return createRequire(import.meta.url)("node-snap7") as { S7Server: new () => S7Server };
  } catch {
    return undefined;
  }
}

/** A real S7 server on loopback; `undefined` when node-snap7 is not installed or did not compile. */
export async function startS7Plc(wantedPort?: number): Promise<S7Plc | undefined> {
  const snap7 = loadSnap7();
  if (!snap7) return undefined;
  const port = wantedPort ?? (await freePort());
  const server = new snap7.S7Server();
  servers.push(server);
  server.SetEventMask(0);
  server.SetParam(server.LocalPort, port);
  if (!server.StartTo("127.0.0.1"))
    throw new Error(`The S7 server did not start: ${server.ErrorText(server.LastError())}`);

  const registered = new Set<string | number>();
  const codes = {
    I: server.srvAreaPE,
    Q: server.srvAreaPA,
    M: server.srvAreaMK,
    T: server.srvAreaTM,
    C: server.srvAreaCT,
  };
  return {
    port,
    set(area, bytes) {
      const method = registered.has(area) ? "SetArea" : "RegisterArea";
      registered.add(area);
      if (typeof area === "number") server[method](server.srvAreaDB, area, bytes);
      else server[method](codes[area], bytes);
    },
    setRunning: (running) => void server.SetCpuStatus(running ? CPU_RUN : CPU_STOP),
    stop: () => void server.Stop(),
  };
}
