import { badOption } from "../../base/errors.js";
import { type HandshakeSettings, replaceLists } from "../../handshake/state/settings.js";
import { loadRevocationLists } from "../../x509/crl.js";
import type { Files } from "../../x509/pem.js";

/** Lists that would never be asked are refused. */
export function applyCrl(settings: HandshakeSettings, crl: Files): void {
  const mayAskLater = settings.isServer && settings.allowsRenegotiation;
  if (settings.verification === "none" && !mayAskLater) badOption("crl", 'is never used under authMode "none"');
  if (settings.takesOnlyRawKeys) badOption("crl", "is never used without option ca");
  replaceLists(settings, loadRevocationLists(crl));
}
