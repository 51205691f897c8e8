import type { EventEmitter } from "node:events";
import { asBuffer } from "../../base/buffers.js";
import { EMPTY } from "../../base/bytes.js";
import { handshakeFailure } from "../../base/errors.js";
import { utf8 } from "../../base/text.js";
import { bytesOption, MAX_PSK_IDENTITY_LENGTH, pskOption } from "../../base/validate.js";
import { HAS_PSK, HAS_TLS13_PSK } from "../../config/constants.js";
import { suitesToOffer } from "../../endpoint/client.js";
import { establish, openChannel } from "../../endpoint/connection.js";
import { checkCallback, usesCertificates } from "../../endpoint/options/certificates.js";
import { commonSettings, type Settings } from "../../endpoint/options/settings.js";
import { clientHandshake } from "../../handshake/client.js";
import type { Grants } from "../../handshake/session/client.js";
import type { Overseer, SharedKey } from "../../handshake/state/callbacks.js";
import { type ClientSettings, speaks13 } from "../../handshake/state/settings.js";
import { plainFile } from "../../x509/pem.js";
import { OID_SERVER_AUTH } from "../../x509/verify.js";
import { linkedCertificate } from "./certificates.js";
import { anchorsOf, contentsOf, contextWithin, withContext } from "./context.js";
import { defaults } from "./defaults.js";
import { type Findings, keyLogger, type Opener } from "./findings.js";
import { type ConnectionOptions, coreOptions } from "./options.js";

const NO_KEY: SharedKey = { sharedKey: EMPTY, sharedKeyIdentity: EMPTY };

/** Checks the options now. `servername` and `session` are read when the handshake begins. */
export function clientOpener(
  socket: EventEmitter,
  options: ConnectionOptions,
  findings: Findings,
  onSession: (session: Uint8Array) => void,
): Opener {
  const contents = contentsOf(options.secureContext ?? contextWithin(options));
  const common = withContext(commonSettings(coreOptions(options, false), false), contents);
  const fixedKey =
    HAS_PSK && (options.psk || options.pskIdentity) ? keyOf(options.psk, options.pskIdentity) : undefined;
  // With the option `psk` alone, no public CA can speak for the server.
  const acceptsCertificates = !fixedKey || !!options.secureContext || usesCertificates(options as object);
  const suites = suitesToOffer(common.suites, !!(fixedKey ?? options.pskCallback), acceptsCertificates, false);
  if (options.pskCallback) checkCallback("pskCallback", options.pskCallback);
  if (options.checkServerIdentity) checkCallback("checkServerIdentity", options.checkServerIdentity);
  findings.shownCredential = common.credential;
  // As in Node, a later `setServername` changes what is asked for, and not whom the certificate must name.
  const target = options.servername || options.host;

  return (transport, signal) => {
    // Version 1.3 has no hint, and names its key in the hello.
    const firstKey = fixedKey ?? (HAS_TLS13_PSK && speaks13(common) ? askForKey(options, undefined) : undefined);
    const settings: Settings & ClientSettings = {
      ...common,
      ...(firstKey ?? NO_KEY),
      suites,
      acceptsCertificates,
      anchors: anchorsOf(contents, OID_SERVER_AUTH),
      onKeyLine: keyLogger(socket, common.onKeyLine),
      overseer: overseerFor(options, target || options.servername, findings, fixedKey),
    };
    const channel = openChannel(transport, settings, {});
    const grants: Grants = { sessionListener: onSession };
    return establish(channel, settings, signal, grants, async () => {
      const result = await clientHandshake(
        channel,
        settings,
        options.servername || undefined,
        options.session,
        grants,
        undefined,
      );
      findings.finished = { terms: settings, result };
      return result;
    });
  };
}

function overseerFor(
  options: ConnectionOptions,
  host: string | undefined,
  findings: Findings,
  fixedKey: SharedKey | undefined,
): Overseer {
  return {
    onChain(ders) {
      findings.peerChain = ders;
    },
    acceptsPath(ders) {
      const check = options.checkServerIdentity ?? defaults.checkServerIdentity;
      const fault: unknown = host && check(host, linkedCertificate(ders));
      findings.peerChain = ders;
      findings.isNameless = !host;
      findings.identityError = fault instanceof Error ? fault : undefined;
      return !fault;
    },
    keyForHint: (hint) => fixedKey ?? askForKey(options, hint) ?? handshakeFailure("pskCallback has given no key"),
  };
}

function askForKey(options: ConnectionOptions, hint: Uint8Array | undefined): SharedKey | undefined {
  const answer = options.pskCallback?.(hint?.length ? asBuffer(hint).toString() : null);
  return answer ? keyOf(answer.psk, answer.identity) : undefined;
}

function keyOf(key: unknown, identity: string | Uint8Array | undefined): SharedKey {
  const name = typeof identity === "string" ? utf8(identity) : identity;
  return {
    sharedKey: pskOption(plainFile(key as Uint8Array)),
    sharedKeyIdentity: bytesOption("pskIdentity", name, MAX_PSK_IDENTITY_LENGTH),
  };
}
