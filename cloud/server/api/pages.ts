import { randomBytes } from "node:crypto";
import { readFile } from "node:fs/promises";
import path from "node:path";
import { fileURLToPath } from "node:url";
import fastifyStatic from "@fastify/static";
import type { FastifyReply } from "fastify";
import type { Api } from "./context.ts";
import { CONTENT_SECURITY_POLICY } from "./create-app.ts";

const FOLDER = fileURLToPath(new URL("../../web/", import.meta.url));
const MANUAL = fileURLToPath(new URL("../../manual/", import.meta.url));
/** The build leaves this where each answer's own nonce goes. */
const NONCE_PLACEHOLDER = "LINEWATCH_NONCE";
/** A phone looks for these at addresses that never change, and a service worker governs only what is beneath its own. */
const APP_FILES = [
  "service-worker.js",
  "manifest.webmanifest",
  "icon-192.png",
  "icon-512.png",
  "apple-touch-icon.png",
  "badge.png",
];
const METHODS = ["GET", "POST", "PUT", "PATCH", "DELETE"];

/** Serves the manual and the web application. Each view has an address, and all get the same document. */
export async function servePages(app: Api): Promise<void> {
  await app.register(fastifyStatic, {
    root: path.join(FOLDER, "assets"),
    prefix: "/assets/",
    immutable: true,
    maxAge: "1y",
  });
  await app.register(fastifyStatic, {
    root: MANUAL,
    prefix: "/manual",
    redirect: true,
    decorateReply: false,
  });

  for (const name of APP_FILES) {
    app.get(`/${name}`, { schema: { hide: true } }, (_request, reply) =>
      reply.sendFile(name, FOLDER, { immutable: false, maxAge: 0 }),
    );
  }

  async function sendDocument(reply: FastifyReply) {
    const nonce = randomBytes(16).toString("base64");
    return reply
      .type("text/html; charset=utf-8")
      .header("cache-control", "no-store")
      .header("content-security-policy", `${CONTENT_SECURITY_POLICY}; style-src 'self' 'nonce-${nonce}'`)
      .send((await readFile(path.join(FOLDER, "index.html"), "utf8")).replaceAll(NONCE_PLACEHOLDER, nonce));
  }

  app.get("/", { schema: { hide: true } }, (_request, reply) => sendDocument(reply));
  // The declared type leaves out the `null` of a route that is not found.
  const hasRoute = (method: string, url: string) => (app.findRoute({ method, url }) as unknown) !== null;
  app.setNotFoundHandler(({ method, url, headers }, reply) => {
    const isView =
      method === "GET" && headers.accept?.includes("text/html") && !/^\/(api|assets|manual)\//.test(url);
    if (isView) return sendDocument(reply);
    const allowed = METHODS.filter((one) => hasRoute(one, url)).join(", ");
    // A file that is missing from a folder ends here too, although its route exists.
    if (!allowed || hasRoute(method, url))
      return reply.code(404).send({ error: `There is no ${method} route here.` });
    return reply
      .code(405)
      .header("allow", allowed)
      .send({ error: `This address takes ${allowed}, not ${method}.` });
  });
}
