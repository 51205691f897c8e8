import { badOption } from "../../base/errors.js";
import { TLS_1_3 } from "../../base/protocol.js";
import type { Suite } from "../../config/algorithms.js";
import { HAS_SUITES_ON_REQUEST } from "../../config/constants.js";
import { SUITES } from "../../config/profile.js";
import { usesCbc } from "../../crypto/cbc-hmac.js";
import { nodeError } from "./errors.js";

// OpenSSL's language for lists of ciphersuites: see its manual page openssl-ciphers.

/** Every build is as strict as this level, and none is stricter. */
const SECURITY_LEVEL = 2;

/** The words that stand for a suite of version 1.2. */
function wordsFor(suite: Suite): string[] {
  const name = suite.ianaName;
  const exchange = suite.usesPsk
    ? ["PSK", "aPSK", suite.usesEcdhe ? "kECDHEPSK" : "kPSK"]
    : ["ECDH", "ECDHE", "EECDH", "kECDHE", "kEECDH", ...(suite.usesRsa ? ["aRSA"] : ["ECDSA", "aECDSA"])];
  if (usesCbc(suite)) {
    const families = HAS_SUITES_ON_REQUEST ? ["ALL", "COMPLEMENTOFDEFAULT"] : ["ALL", "DEFAULT", "HIGH"];
    const parts = ["AES", `AES${suite.keyLength * 8}`, "CBC", suite.hash.toUpperCase()];
    return [name, suite.opensslName, ...families, "TLSv1.2", ...exchange, ...parts];
  }
  const cipher = name.includes("_AES_")
    ? ["AES", `AES${suite.keyLength * 8}`, name.includes("_GCM") ? "AESGCM" : "AESCCM"]
    : ["CHACHA20"];
  const shortTag = name.includes("_CCM_8") ? ["AESCCM8"] : [];
  return [name, suite.opensslName, "ALL", "DEFAULT", "HIGH", "TLSv1.2", ...exchange, ...cipher, ...shortTag];
}

function applyRules(rules: readonly string[], available: readonly Suite[]): Suite[] {
  let left = available;
  let chosen: Suite[] = [];
  for (const rule of rules) {
    const words = rule.replace(/^[!+-]/, "").split("+");
    const fits = (suite: Suite): boolean => words.every((word) => wordsFor(suite).includes(word));
    const misses = (suite: Suite): boolean => !fits(suite);
    if (rule === "@STRENGTH") chosen.sort((one, other) => other.keyLength - one.keyLength);
    else if (Number(rule.replace("@SECLEVEL=", "")) > SECURITY_LEVEL) badOption("ciphers", `cannot ask for ${rule}`);
    else if (rule[0] === "+") chosen = [...chosen.filter(misses), ...chosen.filter(fits)];
    else if (rule[0] === "-" || rule[0] === "!") chosen = chosen.filter(misses);
    else chosen = [...new Set([...chosen, ...left.filter(fits)])];
    if (rule[0] === "!") left = left.filter(misses);
  }
  return chosen;
}

/** As in Node, version 1.3 keeps all its suites unless some are named, and naming only those rules 1.2 out. */
export function suitesNamed(list: string | readonly string[]): Suite[] {
  // A command needs no separator before it, as in "DEFAULT@SECLEVEL=1".
  const rules = `${list}`.split(/[:,; ]+|(?=@)/).filter(Boolean);
  const all13: Suite[] = SUITES.filter(({ version }) => version === TLS_1_3);
  const named13: Suite[] = rules.flatMap((rule) => all13.filter(({ ianaName }) => ianaName === rule));
  const named12 = applyRules(
    rules,
    SUITES.filter(({ version }) => version !== TLS_1_3),
  );
  if (!named13.length && !named12.length)
    throw nodeError("ERR_SSL_NO_CIPHER_MATCH", "no cipher match: option ciphers names no suite of this build");
  const suites13 = (named13.length ? named13 : all13).filter(({ ianaName }) => !rules.includes(`!${ianaName}`));
  return [...new Set(suites13), ...named12];
}

/** The suites of this build, by OpenSSL's names in lower case. */
export function getCiphers(): string[] {
  return SUITES.map((suite) => suite.opensslName.toLowerCase()).sort();
}
