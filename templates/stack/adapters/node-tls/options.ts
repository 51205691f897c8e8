import type { SocketConstructorOpts, TcpSocketConnectOpts } from "node:net";
import type {
  ConnectionOptions as NodeConnectionOptions,
  SecureContextOptions as NodeContextOptions,
  TLSSocketOptions as NodeSocketOptions,
  TlsOptions as NodeTlsOptions,
} from "node:tls";
import { badOption } from "../../base/errors.js";
import { CLIENT_OPTION_NAMES, SERVER_OPTION_NAMES } from "../../config/profile.js";
import type { SniCallback } from "../../endpoint/options/by-name.js";
import type { ClientOptions, ServerOptions } from "../../endpoint/options/types.js";
import { pickOptions, verifyOptions } from "../node/options.js";

/** Node's options, and beside them those of ours that Node lacks. */
type Beside<Theirs, Ours> = Theirs & Omit<Ours, keyof Theirs>;

/** Those of ours that a context holds. A build may lack any of them. */
type ContextNames = keyof ServerOptions & ("signer" | "sessionCache" | "now" | "random" | "entropy");

export type SecureContextOptions = NodeContextOptions & Pick<ServerOptions, ContextNames>;

export type ConnectionOptions = Beside<
  NodeConnectionOptions & Partial<TcpSocketConnectOpts> & Pick<SocketConstructorOpts, "allowHalfOpen" | "signal">,
  // Shared with a server's option of that name, ours would count as Node's, and stay in builds that lack it.
  Omit<ClientOptions, "handshakeTimeout"> & { highWaterMark?: number; handshakeTimeout?: number }
>;

export type TlsOptions = Beside<NodeTlsOptions, ServerOptions> & {
  /** The most unfinished handshakes. Further peers are turned away. Default: 1024. */
  maxPendingHandshakes?: number;
};

export type TLSSocketOptions = (ConnectionOptions | TlsOptions) & Pick<NodeSocketOptions, "isServer" | "server">;

/** These mean more in Node than in the other entries, or belong to the context. */
const READ_HERE = [
  "ca",
  "crl",
  "cert",
  "key",
  "ciphers",
  "ecdhCurve",
  "minVersion",
  "maxVersion",
  "honorCipherOrder",
  "sessionTimeout",
  "ticketKeys",
  "signer",
];

/** With those, they are all that a server or a context is asked for by name. */
const READ_BY_NAME = [
  ...["requestCert", "rejectUnauthorized", "authMode", "verifyCallback", "handshakeTimeout"],
  ...["SNICallback", "ALPNCallback", "ALPNProtocols", "pskCallback", "pskIdentityHint"],
  ...["passphrase", "secureProtocol", "secureOptions", "pfx", "sigalgs"],
  ...["clientCertEngine", "privateKeyEngine", "privateKeyIdentifier"],
  ...["allowHalfOpen", "pauseOnConnect", "noDelay", "keepAlive", "keepAliveInitialDelay", "highWaterMark"],
];

/** To Node, `null` is as good as nothing. So is an empty `crl` or `pfx`, which would be refused here. */
function isGiven([name, value]: readonly unknown[]): boolean {
  if (name === "crl" || name === "pfx") return [value || []].flat().length > 0;
  return value !== null && value !== undefined;
}

export function withoutNulls<Options extends object>(options: Options | undefined): Options {
  if (options && typeof options !== "object") badOption("options", "must be an object");
  return Object.fromEntries(Object.entries(options ?? {}).filter(isGiven)) as Options;
}

/** For a server or a context. As in Node, an option may be inherited there, or be the getter of a class. */
export function withInherited<Options extends object>(options: Options | undefined): Options {
  const named = [...READ_HERE, ...READ_BY_NAME].map((name) => [name, Object(options)[name]]);
  return { ...withoutNulls(options), ...Object.fromEntries(named.filter(isGiven)) };
}

/** What the core can take as it is. An option that bears on security and cannot be honoured is refused here. */
export function coreOptions(options: TLSSocketOptions, isServer: boolean): ClientOptions & ServerOptions {
  const names = (isServer ? SERVER_OPTION_NAMES : CLIENT_OPTION_NAMES).filter((name) => !READ_HERE.includes(name));
  // To Node, a `handshakeTimeout` of 0 asks for the default.
  const given: object = { ...options, handshakeTimeout: Object(options).handshakeTimeout || undefined };
  const core: ClientOptions & ServerOptions = pickOptions(given, names);
  // Node's default is spelled out, so that a build whose fixed mode cannot keep it says so.
  const strictness: object =
    isServer || "authMode" in core ? {} : { rejectUnauthorized: options.rejectUnauthorized ?? true };
  return {
    ...core,
    ...verifyOptions({ ...given, ...strictness }, isServer),
    ALPNProtocols: protocolsIn(options.ALPNProtocols),
    // One that takes only the name returns its answer, as in the other entries.
    SNICallback: isServer && options.SNICallback?.length === 1 ? (options.SNICallback as SniCallback) : undefined,
  };
}

/** Node also takes the list as it is on the wire, each name behind its length. */
function protocolsIn(given: TLSSocketOptions["ALPNProtocols"]): readonly (string | Uint8Array)[] | undefined {
  if (!ArrayBuffer.isView(given)) return given || undefined;
  const wire = new Uint8Array(given.buffer, given.byteOffset, given.byteLength);
  const names: Uint8Array[] = [];
  for (let at = 0; at < wire.length; at += 1 + wire[at]) {
    if (at + wire[at] >= wire.length) badOption("ALPNProtocols", "ends inside a name");
    names.push(wire.subarray(at + 1, at + 1 + wire[at]));
  }
  return names;
}
