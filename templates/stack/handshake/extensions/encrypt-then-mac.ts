import { EMPTY } from "../../base/bytes.js";
import { decodeError, failBecause } from "../../base/errors.js";
import { ALERT_HANDSHAKE_FAILURE } from "../../base/protocol.js";
import type { Suite } from "../../config/algorithms.js";
import { ERR_SSL_HANDSHAKE_FAILURE } from "../../config/codes.js";
import { usesCbc } from "../../crypto/cbc-hmac.js";
import type { Extensions } from "../messages/extensions.js";
import type { ClientHello } from "../messages/hello.js";
import type { HandshakeSettings } from "../state/settings.js";

// RFC 7366. No CBC suite is used without it, so no session or connection has to remember whether it was agreed.

const EXTENSION_ENCRYPT_THEN_MAC = 22;

export function offerEncryptThenMac(offer: Extensions, settings: HandshakeSettings): void {
  if (settings.suites.some((suite) => usesCbc(suite))) offer.set(EXTENSION_ENCRYPT_THEN_MAC, EMPTY);
}

/** Whether `suite` may be used with a peer whose hello has these extensions. */
export function isSafeWith(suite: Suite, extensions: Extensions): boolean {
  if (!usesCbc(suite)) return true;
  const data = extensions.get(EXTENSION_ENCRYPT_THEN_MAC);
  if (data?.length) decodeError("encrypt_then_mac is not empty");
  return !!data;
}

export function requireEncryptThenMac(suite: Suite, extensions: Extensions): void {
  if (!isSafeWith(suite, extensions)) {
    failBecause(
      ERR_SSL_HANDSHAKE_FAILURE,
      ALERT_HANDSHAKE_FAILURE,
      "the peer wants a CBC suite without encrypt-then-MAC (RFC 7366)",
    );
  }
}

/** For a server that has found no suite: fails with the cause, if the client's lack of the extension is one. */
export function blameEncryptThenMac(settings: HandshakeSettings, hello: ClientHello): undefined {
  for (const suite of settings.suites) {
    if (hello.suiteIds.includes(suite.id)) requireEncryptThenMac(suite, hello.extensions);
  }
}

/** Beside any other suite it must not be answered (RFC 7366, 3). */
export function answerEncryptThenMac(answer: Extensions, suite: Suite): void {
  if (usesCbc(suite)) answer.set(EXTENSION_ENCRYPT_THEN_MAC, EMPTY);
}
