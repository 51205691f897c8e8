// What the hybrid group changes in the exchange of key shares.

import { concat, numberAt, uint, vector } from "../../base/bytes.js";
import { illegalParameter } from "../../base/errors.js";
import { EXTENSION_KEY_SHARE } from "../../base/protocol.js";
import type { Curve } from "../../config/algorithms.js";
import type { KeyShare } from "../../crypto/common/keys.js";
import { createKeyShare } from "../../crypto/ecdh.js";
import { answerHybrid, offerHybrid } from "../../crypto/hybrid.js";
import type { OwnShare } from "../auth/key-share.js";
import type { Extensions } from "../messages/extensions.js";
import type { Handshake } from "../state/handshake.js";

export async function clientShare(handshake: Handshake, curve: Curve): Promise<KeyShare> {
  const random = handshake.settings.randomBytes;
  const share = await createKeyShare(curve, random, handshake.pace);
  return curve.isHybrid ? offerHybrid(share, random) : share;
}

export async function serverShare(handshake: Handshake, curve: Curve, clientValue: Uint8Array): Promise<KeyShare> {
  const random = handshake.settings.randomBytes;
  const share = await createKeyShare(curve, random, handshake.pace);
  if (!curve.isHybrid) return share;
  return answerHybrid(share, random, clientValue) ?? illegalParameter("the peer's ML-KEM key is not valid");
}

/** Beside the hybrid goes the best curve, and the other way round. Then neither kind of server needs a retry. */
export async function addSecondShare(
  handshake: Handshake,
  offer: Extensions,
  first: OwnShare,
): Promise<OwnShare | undefined> {
  const curve = handshake.settings.curves.find(({ isHybrid }) => isHybrid !== first.curve.isHybrid);
  if (!curve) return undefined;
  const second = { curve, share: await clientShare(handshake, curve) };
  offer.set(EXTENSION_KEY_SHARE, vector(2, encodeEntry(first), encodeEntry(second)));
  return second;
}

function encodeEntry({ curve, share }: OwnShare): Uint8Array {
  return concat(uint(2, curve.id), vector(2, share.publicValue));
}

/** Whether the key_share of a ServerHello or of a HelloRetryRequest names the group of `own`. */
export function namesShare(data: Uint8Array | undefined, own: OwnShare | undefined): boolean {
  return !!data && numberAt(data, 0, 2) === own?.curve.id;
}
