import type { EventEmitter } from "node:events";
import type { TLSSocket } from "node:tls";
import { asBuffer } from "../../base/buffers.js";
import { latin1, utf8 } from "../../base/text.js";
import { bytesOption, MAX_PSK_IDENTITY_LENGTH } from "../../base/validate.js";
import { establish, openChannel } from "../../endpoint/connection.js";
import { checkCallback } from "../../endpoint/options/certificates.js";
import type { Settings } from "../../endpoint/options/settings.js";
import { serverSettings } from "../../endpoint/server.js";
import { serverHandshake } from "../../handshake/server.js";
import type { KeyFinder, Overseer } from "../../handshake/state/callbacks.js";
import { replaceLists, type ServerSettings, signUnderName, trustUnderName } from "../../handshake/state/settings.js";
import type { Credential } from "../../x509/credential.js";
import { plainFile } from "../../x509/pem.js";
import { OID_CLIENT_AUTH } from "../../x509/verify.js";
import { anchorsOf, anchorsUnderName, type Contents, contentsOf, contextWithin, withContext } from "./context.js";
import { nodeError } from "./errors.js";
import { type Findings, keyLogger, type Opener } from "./findings.js";
import { coreOptions, type TlsOptions } from "./options.js";
import { withSessions } from "./sessions.js";

export function serverOpener(
  socket: EventEmitter,
  options: TlsOptions,
  findings: Findings,
  server: EventEmitter | undefined,
): Opener {
  const contents = contentsOf(options.secureContext ?? contextWithin(options));
  const base = checkedSettings(options);
  const verifies = base.verification !== "none";
  let named: Promise<Contents | undefined> | undefined;

  /** A session that is not resumed asks for the name a second time. */
  async function findCredential(hostname: string): Promise<Credential | undefined> {
    named ??= askForContext(socket, options, hostname);
    const found = await named;
    if (found && verifies) {
      trustUnderName(settings, anchorsUnderName(found, contents), base.listsAuthorities && !!found.contextOptions.ca);
    }
    // {@if HAS_CRL: A context without lists leaves the server's in force, or a client could pass them by with a name.}
    if (found?.ownLists) replaceLists(settings, found.ownLists);
    if (found?.ownCredential) signUnderName(settings, found.contextOptions.signer);
    findings.shownCredential = found?.ownCredential ?? contents.ownCredential;
    return found?.ownCredential;
  }

  const settings: Settings & ServerSettings = {
    ...withSessions(withContext(base, contents), contents, server),
    anchors: verifies ? anchorsOf(contents, OID_CLIENT_AUTH) : [],
    // Nobody is helped by a list of all public CAs.
    listsAuthorities: base.listsAuthorities && !!contents.contextOptions.ca,
    keepsOwnOrder: contents.contextOptions.honorCipherOrder ?? true,
    findCredential: base.findCredential ?? (options.SNICallback && findCredential),
    findKey: base.findKey ?? keyFinder(socket, options),
    onKeyLine: keyLogger(socket, base.onKeyLine),
    overseer: overseerFor(socket, options, findings),
  };
  findings.shownCredential = contents.ownCredential;

  return (transport, signal) => {
    const channel = openChannel(transport, settings, {});
    return establish(channel, settings, signal, {}, async () => {
      const result = await serverHandshake(channel, settings, undefined, undefined, false);
      findings.finished = { terms: settings, result };
      return result;
    });
  };
}

/** All but what the context decides. */
export function checkedSettings(options: TlsOptions): Settings & ServerSettings {
  for (const name of ["SNICallback", "ALPNCallback", "pskCallback"] as const)
    if (options[name]) checkCallback(name, options[name]);
  if (options.ALPNCallback && options.ALPNProtocols)
    throw nodeError("ERR_TLS_ALPN_CALLBACK_WITH_PROTOCOLS", "option ALPNCallback excludes ALPNProtocols");
  hintOf(options);
  return serverSettings(coreOptions(options, true));
}

function hintOf({ pskIdentityHint }: TlsOptions): Uint8Array | undefined {
  return pskIdentityHint ? bytesOption("pskIdentityHint", utf8(pskIdentityHint), MAX_PSK_IDENTITY_LENGTH) : undefined;
}

async function askForContext(
  socket: EventEmitter,
  options: TlsOptions,
  hostname: string,
): Promise<Contents | undefined> {
  const context = await new Promise<{ context?: object } | undefined>((resolve, reject) =>
    options.SNICallback?.call(socket, hostname, (error, found) => (error ? reject(error) : resolve(found))),
  );
  return context ? contentsOf(context) : undefined;
}

function keyFinder(socket: EventEmitter, options: TlsOptions): KeyFinder | undefined {
  if (!options.pskCallback) return undefined;
  return (identity) => {
    const name = asBuffer(identity).toString();
    // Bytes that are no UTF-8 would turn into the name of another key.
    if (!asBuffer(utf8(name)).equals(identity)) return undefined;
    const answer = options.pskCallback?.(socket as TLSSocket, name);
    // Node also takes the form in which a client gives its key.
    const key = Object(answer).psk ?? answer;
    return key ? (plainFile(key as Uint8Array) as Uint8Array) : undefined;
  };
}

function overseerFor(socket: EventEmitter, options: TlsOptions, findings: Findings): Overseer {
  function protocolsFor(offered: readonly Uint8Array[], hostname: string | undefined): Uint8Array[] {
    const protocols = offered.map(latin1);
    const request: object = { servername: hostname ?? false, protocols: [...protocols] };
    const chosen: string | undefined = options.ALPNCallback && Reflect.apply(options.ALPNCallback, socket, [request]);
    if (chosen === undefined) return [];
    if (protocols.includes(chosen)) return [offered[protocols.indexOf(chosen)]];
    throw nodeError("ERR_TLS_ALPN_CALLBACK_INVALID_RESULT", "ALPNCallback has given a protocol that was not offered");
  }

  return {
    onChain(ders) {
      findings.peerChain = ders;
    },
    acceptsPath(ders) {
      findings.peerChain = ders;
      return true;
    },
    onName: (hostname) => Reflect.set(socket, "servername", hostname ?? false),
    ownHint: hintOf(options),
    protocolsFor: options.ALPNCallback && protocolsFor,
  };
}
