import { Unimplemented } from "./verdict.js";

const SWITCHES = [
  "async",
  "check-close-notify",
  "decline-alpn",
  "dtls",
  "expect-extended-master-secret",
  "expect-hrr",
  "expect-no-hrr",
  "expect-no-peer-cert",
  "expect-no-server-name",
  "expect-no-session",
  "expect-secure-renegotiation",
  "expect-session-miss",
  "expect-ticket-renewal",
  "expect-verify-result",
  "handshake-never-done",
  "ipv6",
  "new-rpk-credential",
  "new-x509-credential",
  "no-legacy-server-connect",
  "no-server-name-ack",
  "no-tls12",
  "no-tls13",
  "read-with-unfinished-write",
  "reject-alpn",
  "renegotiate-freely",
  "renegotiate-ignore",
  "require-any-client-certificate",
  "server",
  "shim-shuts-down",
  "shim-writes-first",
  "use-export-context",
  "verify-fail",
  "verify-peer",
  // These ask for what always holds.
  "no-tls1",
  "no-tls11",
  "server-preference",
  // The API cannot show these.
  "expect-no-secure-renegotiation",
  "expect-no-session-id",
  "expect-session-id",
] as const;

const TEXTS = [
  "advertise-alpn",
  "cert-file",
  "cipher",
  "expect-alpn",
  "expect-peer-cert-file",
  "expect-peer-rpk-sha256",
  "expect-server-name",
  "export-context",
  "export-label",
  "host-name",
  "key-file",
  "psk",
  "psk-identity",
  "select-alpn",
  "shim-id",
  "shim-initial-write",
  "srtp-profiles",
  // The tests are not about paths to a root.
  "trust-cert",
  // The API cannot show these.
  "expect-advertised-alpn",
  "expect-early-data-reason",
  "expect-msg-callback",
] as const;

const NUMBERS = [
  "expect-curve-id",
  "expect-peer-certificate-type",
  "expect-total-renegotiations",
  "expect-version",
  "export-keying-material",
  "initial-timeout-duration-ms",
  "max-send-fragment",
  "max-version",
  "min-version",
  "mtu",
  "port",
  "repeat-shim-initial-write",
  "resume-count",
  "resumption-delay",
  // A read gives a whole record.
  "read-size",
  // The API cannot show these.
  "expect-peer-signature-algorithm",
  "expect-selected-credential",
] as const;

/** Each use of these adds a number. */
const LISTS = [
  "accepted-peer-cert-types",
  "available-client-cert-types",
  "curves",
  "signing-prefs",
  "verify-prefs",
] as const;

type Named<Names extends readonly string[], Value> = { [Name in Names[number]]?: Value };

/** What the runner asks of one connection. */
export type Flags = Named<typeof SWITCHES, true> &
  Named<typeof TEXTS, string> &
  Named<typeof NUMBERS, number> &
  Named<typeof LISTS, number[]> & {
    /** The `-key-file` that follows `-new-rpk-credential`. */
    rawKeyFile?: string;
  };

function isAmong<Name extends string>(names: readonly Name[], name: string): name is Name {
  return names.includes(name as Name);
}

/** The flags of the first connection or of the later ones. A prefix confines a flag to either. */
export function parseFlags(args: readonly string[], scope: "initial" | "resume"): Flags {
  const flags: Flags = {};
  const rest = [...args];
  let isRawCredential = false;
  for (let arg = rest.shift(); arg !== undefined; arg = rest.shift()) {
    const ownScope = ["initial", "resume"].find((one) => arg.startsWith(`-on-${one}-`));
    const name = arg.slice(ownScope ? `-on-${ownScope}-`.length : 1);
    const target: Flags = !ownScope || ownScope === scope ? flags : {};
    const takeValue = (): string => {
      const value = rest.shift();
      if (value === undefined) throw new Error(`${arg} lacks its value`);
      return value;
    };
    if (name === "new-x509-credential" && target["cert-file"]) throw new Unimplemented("a choice of certificates");
    if (name === "new-rpk-credential" && target[name]) throw new Unimplemented("a choice of raw keys");
    if (name.endsWith("-credential") && name.startsWith("new-")) isRawCredential = name === "new-rpk-credential";
    if (name === "key-file" && isRawCredential) target.rawKeyFile = takeValue();
    else if (isAmong(SWITCHES, name)) target[name] = true;
    else if (isAmong(TEXTS, name)) target[name] = takeValue();
    else if (isAmong(NUMBERS, name)) target[name] = Number(takeValue());
    else if (isAmong(LISTS, name)) target[name] = [...(target[name] ?? []), Number(takeValue())];
    else throw new Unimplemented(`the flag ${arg}`);
  }
  return flags;
}
