import { getProxyForUrl } from "proxy-from-env";
import type { Dispatcher } from "undici";
import { remembered } from "../util/remembered.ts";

const LOOPBACK = /^(localhost|127\.[\d.]+|\[::1\])$/;

export function isLoopback(url: string): boolean {
  return LOOPBACK.test(new URL(url).hostname);
}

/** By `HTTPS_PROXY`, `HTTP_PROXY` and `NO_PROXY`. This computer is never reached through one. */
export function findProxy(url: string): string | undefined {
  if (isLoopback(url)) return undefined;
  const proxy = getProxyForUrl(url);
  if (!proxy) return undefined;
  // Given as host:port, a proxy speaks plain HTTP, where the library would take the target's scheme.
  const isBare = Object.entries(process.env).some(
    ([name, value]) => /_proxy$/i.test(name) && proxy === `https://${value ?? ""}`,
  );
  return isBare ? proxy.replace("https:", "http:") : proxy;
}

const dispatchers = new Map<string, Dispatcher>();

/** `fetch`, which by itself knows nothing of proxies. */
export async function fetchByProxy(url: string | URL, init: RequestInit): Promise<Response> {
  const proxy = findProxy(String(url));
  if (!proxy) return fetch(url, init);
  const undici = await import("undici");
  // Many proxies open tunnels only to port 443, so plain HTTP goes without one.
  const dispatcher = remembered(
    dispatchers,
    proxy,
    () => new undici.ProxyAgent({ uri: proxy, proxyTunnel: false }),
  );
  // A dispatcher fits only the `fetch` of its own version, whose types differ from Node's in nothing that is used.
  return (undici.fetch as unknown as typeof fetch)(url, { ...init, ...({ dispatcher } as object) });
}
