import { EMPTY, equal } from "../../base/bytes.js";
import { failBecause } from "../../base/errors.js";
import { ALERT_HANDSHAKE_FAILURE, HELLO_REQUEST } from "../../base/protocol.js";
import { BADCERT_MISSING, BADCERT_SKIP_VERIFY, ERR_SSL_HANDSHAKE_FAILURE } from "../../config/codes.js";
import { HAS_SRTP } from "../../config/constants.js";
import { queueMessage, replaceTranscript, sendFlight } from "../messages/flow.js";
import type { Handshake } from "../state/handshake.js";
import type { Outcome, Peer } from "../state/outcome.js";
import type { Agreement } from "./secrets.js";

/** The certificate or raw key that a peer has shown. */
export function shownBy(peer: Peer): Uint8Array | undefined {
  return peer.peerDer ?? peer.peerRawKey;
}

/** RFC 5246, 7.4.1.1. It is no part of the transcript. */
export function requestHello(handshake: Handshake): void {
  queueMessage(handshake, HELLO_REQUEST);
  replaceTranscript(handshake, EMPTY);
  sendFlight(handshake);
}

/** What the application has learned of its connection stays true. */
export function checkSameTerms(handshake: Handshake, previous: Outcome, { suite, isExtended }: Agreement): void {
  if (suite.usesPsk !== previous.suite.usesPsk || suite.usesCertificate !== previous.suite.usesCertificate)
    changed("kind of authentication");
  if (isExtended !== previous.isBound) changed("kind of master secret");
  if (handshake.hostname !== previous.hostname) changed("server name");
  if (handshake.applicationProtocol !== previous.applicationProtocol) changed("application protocol");
  if (HAS_SRTP && handshake.agreedSrtp !== previous.agreedSrtp) changed("SRTP profile");
}

/** Only a client that has shown nothing so far may show something else (RFC 5746, 5). */
export function checkSameCertificate(handshake: Handshake, previous: Outcome, peer: Peer): void {
  if (handshake.settings.isServer && previous.trustFlags & (BADCERT_MISSING | BADCERT_SKIP_VERIFY)) return;
  const [before, now] = [shownBy(previous), shownBy(peer)];
  if (!before || !now || !equal(before, now)) changed("peer's identity");
}

export function checkSameIdentity(previous: Outcome, identity: Uint8Array): void {
  if (!equal(identity, previous.provenIdentity ?? EMPTY)) changed("peer's identity");
}

function changed(subject: string): never {
  failBecause(ERR_SSL_HANDSHAKE_FAILURE, ALERT_HANDSHAKE_FAILURE, `a renegotiation may not change the ${subject}`);
}
