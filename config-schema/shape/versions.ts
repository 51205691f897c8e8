import type { OptionName } from "../options/index.js";
import type { Version } from "../tables/algorithms.js";
import { KEY_EXCHANGE_FLAGS, MODE_FLAGS, namedSuites, SUITE_OPTIONS } from "./selection.js";
import { contradict, firstGiven, given, type Loaded } from "./settings.js";

export type Transport = "stream" | "datagram";

const MIN = "MBEDTLS_SSL_CONF_MIN_MINOR_VER";
const MAX = "MBEDTLS_SSL_CONF_MAX_MINOR_VER";
export const TRANSPORT_OPTIONS: readonly OptionName[] = [
  "MBEDTLS_SSL_CONF_TRANSPORT",
  "MBEDTLS_SSL_PROTO_NO_TLS",
  "MBEDTLS_SSL_PROTO_DTLS",
];
const NO_DTLS_13 = "Over datagrams, version 1.3 needs TLSMITH_DTLS1_3: switch that on, or change one of these.";

export const VERSION_FLAGS: readonly (readonly [Version, OptionName])[] = [
  ["1.2", "MBEDTLS_SSL_PROTO_TLS1_2"],
  ["1.3", "MBEDTLS_SSL_PROTO_TLS1_3"],
];

/** The options that ask for a version, and those that rule it out. */
interface Votes {
  readonly wanted: OptionName[];
  readonly barred: OptionName[];
}

function votesFor(loaded: Loaded, version: Version, flag: OptionName, transports: readonly Transport[]): Votes {
  const votes: Votes = { wanted: [], barred: [] };
  const vote = (name: OptionName | undefined, isFor: boolean | undefined): void => {
    if (name && isFor !== undefined) (isFor ? votes.wanted : votes.barred).push(name);
  };
  const [min, max] = [given(loaded, MIN), given(loaded, MAX)];
  vote(flag, given(loaded, flag) as boolean | undefined);
  // A bound asks for its own version, unless it is the only one that the bound could have.
  if (version === "1.2") vote(MIN, min && (min === "1.2" ? max === "1.3" || undefined : false));
  else vote(MIN, min === "1.3" || undefined);
  if (version === "1.3") vote(MAX, max && max === "1.3");
  else vote(MAX, max === "1.2" || undefined);
  vote(
    firstGiven(loaded, SUITE_OPTIONS),
    namedSuites(loaded)?.some((suite) => suite.version === version),
  );
  if (given(loaded, "TLSMITH_DTLS1_3") && transports.includes("datagram")) {
    if (version === "1.3") vote("TLSMITH_DTLS1_3", true);
    return votes;
  }
  const transport = firstGiven(loaded, TRANSPORT_OPTIONS);
  if (version === "1.2" && transports.includes("datagram")) vote(transport, true);
  if (version === "1.3" && !transports.includes("stream")) vote(transport, false);
  return votes;
}

/**
 * Over datagrams alone, an inherited 1.3 that is only on request would bring back what a later config has taken out of
 * 1.2 by choosing its key exchanges. So it goes, unless that config asks for it too.
 */
function dropSpareDtls13(loaded: Loaded, transports: readonly Transport[]): void {
  const inherited = loaded.settings.get("TLSMITH_DTLS1_3");
  if (!inherited || transports.includes("stream") || !given(loaded, "TLSMITH_DTLS1_3_ON_REQUEST")) return;
  const later = (name: OptionName): unknown =>
    (loaded.settings.get(name)?.layer ?? 0) > inherited.layer ? given(loaded, name) : undefined;
  const isNarrowed =
    KEY_EXCHANGE_FLAGS.some(([exchange, name]) => exchange !== "ECJPAKE" && later(name)) ||
    (later("MBEDTLS_KEY_EXCHANGE_ECDHE_ECDSA_ENABLED") === false &&
      later("MBEDTLS_KEY_EXCHANGE_ECDHE_RSA_ENABLED") === false);
  const asksFor13 =
    [later(MIN), later(MAX)].includes("1.3") ||
    later("MBEDTLS_SSL_PROTO_TLS1_3") ||
    later("MBEDTLS_SSL_PROTO_TLS1_2") === false ||
    MODE_FLAGS.some(([, name]) => later(name)) ||
    namedSuites(loaded)?.some(({ version }) => version === "1.3");
  if (!isNarrowed || asksFor13) return;
  loaded.settings.delete("TLSMITH_DTLS1_3");
  loaded.settings.delete("TLSMITH_DTLS1_3_ON_REQUEST");
}

export function resolveVersions(loaded: Loaded, transports: readonly Transport[]): Version[] {
  dropSpareDtls13(loaded, transports);
  if (given(loaded, MIN) === "1.3" && given(loaded, MAX) === "1.2") {
    contradict(loaded, MIN, MAX, "Lower the minimum, or raise the maximum.");
    return ["1.2"];
  }
  const layerOf = (names: readonly OptionName[]): number =>
    Math.max(...names.map((name) => loaded.settings.get(name)?.layer ?? 0));
  const [old, recent] = VERSION_FLAGS.map(([version, flag]) => {
    const { wanted, barred } = votesFor(loaded, version, flag, transports);
    // A choice narrows what was inherited, and a bound narrows a list of suites.
    const firm = wanted.filter((name) => layerOf([name]) >= layerOf(barred) || TRANSPORT_OPTIONS.includes(name));
    const conflict = firm.find(
      (name) => name !== "MBEDTLS_SSL_CIPHERSUITES" || namedSuites(loaded)?.every((suite) => suite.version === version),
    );
    if (conflict && barred[0]) {
      const isDtls = [conflict, barred[0]].some((name) => TRANSPORT_OPTIONS.includes(name));
      contradict(
        loaded,
        conflict,
        barred[0],
        isDtls ? NO_DTLS_13 : `One asks for version ${version} and the other rules it out: change one.`,
      );
    }
    if (barred.length && !conflict && given(loaded, flag)) loaded.settings.delete(flag);
    const exchanges = version === "1.2" ? KEY_EXCHANGE_FLAGS : MODE_FLAGS;
    const isAsked = wanted.length > 0 || exchanges.some(([, name]) => given(loaded, name));
    return { isAsked: isAsked && !barred.length, barred };
  });
  const has13 = recent.isAsked || (old.barred.length > 0 && !recent.barred.length);
  // DTLS 1.3, or a maximum of 1.3 alone, leaves the minimum at its default.
  const isRange =
    (given(loaded, "TLSMITH_DTLS1_3") && transports.includes("datagram")) ||
    given(loaded, MIN) === "1.2" ||
    (given(loaded, MAX) === "1.3" && !given(loaded, "MBEDTLS_SSL_PROTO_TLS1_3"));
  const has12 = !old.barred.length && (old.isAsked || isRange || !has13);
  if (!has12 && !has13 && !loaded.problems.length) {
    contradict(loaded, old.barred[0], recent.barred[0], "Together they leave no version: change one.");
  }
  return has13 ? [...(has12 ? ["1.2" as const] : []), "1.3"] : ["1.2"];
}
