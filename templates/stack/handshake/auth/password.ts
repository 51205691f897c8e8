import { badOption } from "../../base/errors.js";
import { utf8 } from "../../base/text.js";
import { BADCERT_SKIP_VERIFY } from "../../config/codes.js";
import { HAS_CONTEXT_SERIALIZATION, HAS_RESUMPTION } from "../../config/constants.js";
import { passwordNumber } from "../../crypto/jpake.js";
import type { Password, PasswordFinder } from "../state/callbacks.js";
import type { Peer } from "../state/outcome.js";
import type { ServerSettings } from "../state/settings.js";
import { keyTagOf } from "./psk.js";

const MAX_PASSWORD_LENGTH = 255;

/** A copy, as bytes. */
export function passwordOption(value: unknown): Uint8Array {
  const bytes = typeof value === "string" ? utf8(value) : value;
  if (!(bytes instanceof Uint8Array) || bytes.length > MAX_PASSWORD_LENGTH || !passwordNumber(bytes)) {
    badOption("ecjpakePassword", `must be text or a Uint8Array of 1 to ${MAX_PASSWORD_LENGTH} bytes, not all zeros`);
  }
  const password = new Uint8Array(bytes);
  // Encoded text may lie in a buffer that others share.
  if (bytes !== value) bytes.fill(0);
  return password;
}

export function passwordFinder(option: Password | PasswordFinder | undefined): PasswordFinder {
  if (typeof option === "function") return option;
  const password = passwordOption(option);
  return () => password;
}

/** Asks the application for the password that holds now. */
export async function currentPassword(settings: ServerSettings): Promise<Uint8Array | undefined> {
  const password = await settings.findPassword?.();
  return password === undefined ? undefined : passwordOption(password);
}

/** A peer that has proved to know `password`. */
export async function passwordPeer(password: Uint8Array): Promise<Peer> {
  const keyTag = HAS_RESUMPTION || HAS_CONTEXT_SERIALIZATION ? await keyTagOf(password) : undefined;
  return { trustFlags: BADCERT_SKIP_VERIFY, keyTag };
}
