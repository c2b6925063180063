import path from "node:path";
import { OPCUACertificateManager } from "node-opcua-certificate-manager";
import {
  MessageSecurityMode,
  SecurityPolicy,
  UserTokenType,
  type ClientSession,
  type EndpointDescription,
  type OPCUAClientOptions,
} from "node-opcua-client";
import { errorMessage, PlainError } from "../../../shared/node/errors.ts";
import { makeFolder } from "../../../shared/node/folder.ts";
import {
  computeFingerprint,
  isTrusted,
  keepRefused,
  trustCertificate,
  UntrustedServer,
} from "./certificates.ts";
import type { OpcUaServer } from "./config.ts";
import { buildIdentity } from "./identity.ts";
import { Link, SilenceError } from "./link.ts";
import { SecurityNotOffered } from "./security-not-offered.ts";

const MODES = {
  none: MessageSecurityMode.None,
  sign: MessageSecurityMode.Sign,
  signAndEncrypt: MessageSecurityMode.SignAndEncrypt,
};
/** By preference. The older policies rest on SHA-1. */
const POLICIES = [
  SecurityPolicy.Basic256Sha256,
  SecurityPolicy.Aes256_Sha256_RsaPss,
  SecurityPolicy.Aes128_Sha256_RsaOaep,
];

/** Short, so that an attempt on a dead server is not still hanging when the server returns. */
const GREETING_MS = 2000;
const PATIENCE_MS = 5000;
/** A small PLC needs seconds for its cryptography, and for a long list of tags. */
const SLOW_PATIENCE_MS = 20_000;
/** A PLC has few sessions, and that of a broken link lives on for this long. */
const SESSION_TIMEOUT_MS = 10_000;

/** Opens sessions on one server. */
export class Connector {
  private readonly server: OpcUaServer;
  private readonly pkiDir: string;
  private readonly configFile: string | undefined;
  private stalls = 0;

  constructor(server: OpcUaServer, pkiDir: string, configFile: string | undefined) {
    this.server = server;
    this.pkiDir = path.resolve(pkiDir);
    this.configFile = configFile;
  }

  /** Does the work in a new session, and leaves nothing open. */
  async withSession<T>(
    work: (session: ClientSession, link: Link) => Promise<T>,
    abort: AbortSignal,
  ): Promise<T> {
    const identity = buildIdentity(this.server, path.dirname(this.configFile ?? "."));
    const endpoints = await this.withLink({}, GREETING_MS, (link) => link.client.getEndpoints(), abort);
    try {
      return await this.withLink(
        this.securityFor(endpoints),
        this.stalls < 2 ? PATIENCE_MS : SLOW_PATIENCE_MS,
        async (link) => work(await link.client.createSession(identity), link),
        abort,
      );
    } catch (error) {
      // Only a server that greets and then stalls twice running is waited for longer.
      this.stalls = error instanceof SilenceError ? this.stalls + 1 : 0;
      throw error;
    }
  }

  private async withLink<T>(
    security: OPCUAClientOptions,
    patienceMs: number,
    work: (link: Link) => Promise<T>,
    abort: AbortSignal,
  ): Promise<T> {
    // The library would leave the private key in folders that every user can read.
    makeFolder(this.pkiDir);
    const store = new OPCUACertificateManager({
      rootFolder: this.pkiDir,
      automaticallyAcceptUnknownCertificate: false,
      disableFileWatchers: true,
    });
    const link = new Link(
      {
        applicationName: "linewatch",
        clientCertificateManager: store,
        // A PLC often calls itself by a name that the plant's network does not know.
        endpointMustExist: false,
        requestedSessionTimeout: Math.max(SESSION_TIMEOUT_MS, patienceMs),
        ...security,
      },
      patienceMs,
    );
    try {
      return await link.guard(
        link.client.connect(this.server.endpoint).then(() => work(link)),
        abort,
      );
    } catch (error) {
      throw error instanceof PlainError
        ? error
        : new PlainError(this.explain(errorMessage(error)), { cause: error });
    } finally {
      await link.close();
      await store.dispose();
    }
  }

  private securityFor(endpoints: EndpointDescription[]): OPCUAClientOptions {
    const offerOf = (mode: MessageSecurityMode) =>
      (mode === MessageSecurityMode.None ? [SecurityPolicy.None] : POLICIES).flatMap((securityPolicy) =>
        endpoints
          .filter(
            (offer) => offer.securityMode === mode && offer.securityPolicyUri === (securityPolicy as string),
          )
          .map(({ serverCertificate }) => ({ securityMode: mode, securityPolicy, serverCertificate })),
      )[0];
    const { security, id = "SOURCE_ID" } = this.server;
    const offer = offerOf(MODES[security]);
    if (!offer) {
      const others = Object.entries(MODES).flatMap(([name, mode]) => (offerOf(mode) ? [name] : []));
      throw new SecurityNotOffered(security, others);
    }
    const { username, allowClearPassword } = this.server;
    const offers = endpoints.filter(
      ({ securityMode, securityPolicyUri }) =>
        securityMode === offer.securityMode && securityPolicyUri === (offer.securityPolicy as string),
    );
    if (username !== undefined && !allowClearPassword && offers.some(takesClearPassword)) {
      throw new PlainError(
        `with security: ${security}, the server would have the password cross the network as plain text; use signAndEncrypt, or set allowClearPassword: true (--allow-clear-password)`,
      );
    }
    if (security === "none") return {};
    if (isTrusted(this.pkiDir, offer.serverCertificate)) return offer;
    keepRefused(this.pkiDir, offer.serverCertificate);
    const fingerprint = computeFingerprint(offer.serverCertificate);
    if (fingerprint === this.server.trust) {
      trustCertificate(this.pkiDir, fingerprint);
      return offer;
    }
    throw new UntrustedServer(
      fingerprint,
      `the server's certificate is not trusted; if its SHA-256 fingerprint is ${fingerprint}, run: ` +
        `linewatch edge trust --config ${shellWord(this.configFile ?? "FILE")} ${shellWord(id)} ${fingerprint}`,
    );
  }

  private explain(cause: string): string {
    if (cause.includes("ECONNREFUSED")) return "connection refused";
    if (/ENOTFOUND|EAI_AGAIN/.test(cause)) return "the host's name is unknown";
    if (cause.includes("BadTooManySessions")) return "the server has no free session; close another client";
    if (/BadUserAccessDenied|BadIdentityToken|BadUserSignature|user token policy/i.test(cause)) {
      if (this.server.username !== undefined) return "the server refuses this username and password";
      if (this.server.userCertificate !== undefined) return "the server refuses this userCertificate";
      return "the server wants a username and password, or a userCertificate";
    }
    if (/BadSecurityChecksFailed|BadCertificateUntrusted/.test(cause))
      return `the server does not trust this agent; give it the certificate in ${path.join(this.pkiDir, "own", "certs")}`;
    return cause;
  }
}

/** The library takes the strongest policy for user names, but of several none that rests on Basic128. */
function takesClearPassword(endpoint: EndpointDescription): boolean {
  if (endpoint.securityMode === MessageSecurityMode.SignAndEncrypt) return false;
  const policies = (endpoint.userIdentityTokens ?? [])
    .filter(({ tokenType }) => tokenType === UserTokenType.UserName)
    .map(({ securityPolicyUri: uri }) => (uri?.length ? uri : endpoint.securityPolicyUri));
  const usable = policies.filter((uri) => policies.length === 1 || !uri?.includes("Basic128"));
  const hasCertificate = Boolean((endpoint.serverCertificate as Buffer | null)?.length);
  return (
    usable.length > 0 && (!hasCertificate || usable.every((uri) => uri === (SecurityPolicy.None as string)))
  );
}

function shellWord(text: string): string {
  return /^[\w./:-]+$/.test(text) ? text : `'${text.replaceAll("'", "'\\''")}'`;
}
