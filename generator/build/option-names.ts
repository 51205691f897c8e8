import { ts } from "ts-morph";
import { OPTION_NAMES, OPTIONS, type OptionName } from "../../config-schema/options/index.js";
import type { Constants } from "../../config-schema/resolve/constants.js";
import { docTag, parse } from "../specialiser/analysis/syntax.js";
import { conditionTest, tagTest } from "../specialiser/passes/conditions.js";
import { stackSources } from "./stack-files.js";

/** The lists against which a build checks option names, and the interface behind each. */
const LISTS = {
  CLIENT_OPTION_NAMES: "ClientOptions",
  CONNECT_OPTION_NAMES: "ConnectOptions",
  SERVER_OPTION_NAMES: "ServerOptions",
  ACCEPT_OPTION_NAMES: "AcceptOptions",
};

/** Options of `node:tls` that bear on security and that no build has. The Node entry must not let them pass. */
const NODE_TLS_ONLY = ["pfx", "sigalgs"];

/** The same for those that only TLSMITH_NODE_COMPAT brings. */
const STAND_IN_ONLY = ["checkServerIdentity", "passphrase", "pskCallback", "secureContext", "secureProtocol"];

/** More of Node's that bear on security or on where data goes. Libraries pass them switched off, which is no fault. */
const UNHONOURED = ["clientCertEngine", "privateKeyEngine", "privateKeyIdentifier", "onread", "blockList", "fd"];

/** A build that lacks one of these does what it asks for anyway, so the Node entry lets it pass. */
const HARMLESS = ["honorCipherOrder"];

/** Libraries pass options of their own by these names, which Node lets pass. */
const HARMLESS_IN_STAND_IN = ["debug", "cookies", "store"];

/** They mean nothing without TCP, and no entry refuses them. */
const TCP_TUNING = ["noDelay", "keepAlive", "keepAliveInitialDelay"];

/** These features cost no byte when they are off, so only a build's README names the config option behind theirs. */
const FREE_WHEN_OFF = /\bHAS_(CRL|DTLS13|DTLS_STORE|JPAKE|RECORD_SIZE_LIMIT|RENEGOTIATION|SRTP)\b/;

/** For a constant that follows from several config options, the one to look at first. */
const DERIVED_FROM: Readonly<Record<string, OptionName>> = {
  CHECKS_HOSTNAME: "MBEDTLS_SSL_SERVER_NAME_INDICATION",
  HAS_CLOCK: "MBEDTLS_SSL_SESSION_TICKETS",
  HAS_CURVE_CHOICE: "MBEDTLS_SSL_CONF_SINGLE_EC",
  HAS_DRBG: "MBEDTLS_HMAC_DRBG_C",
  HAS_DTLS: "MBEDTLS_SSL_PROTO_DTLS",
  HAS_HASH_CHOICE: "MBEDTLS_SSL_CONF_SINGLE_SIG_HASH",
  HAS_JPAKE: "MBEDTLS_KEY_EXCHANGE_ECJPAKE_ENABLED",
  HAS_OWN_CERTIFICATE: "TLSMITH_CLIENT_CERTIFICATE",
  HAS_PSK: "MBEDTLS_SSL_CIPHERSUITES",
  HAS_RESUMPTION: "MBEDTLS_SSL_SESSION_TICKETS",
  HAS_SERVER: "MBEDTLS_SSL_CONF_ENDPOINT",
  HAS_SESSION_STORE: "MBEDTLS_SSL_CACHE_C",
  HAS_SIGNATURES: "MBEDTLS_SSL_CIPHERSUITES",
  HAS_SUITE_CHOICE: "MBEDTLS_SSL_CIPHERSUITES",
  HAS_TLS: "MBEDTLS_SSL_CONF_TRANSPORT",
  HAS_TLS12: "MBEDTLS_SSL_PROTO_TLS1_2",
  HAS_TLS13: "MBEDTLS_SSL_PROTO_TLS1_3",
  HAS_X509: "MBEDTLS_SSL_CIPHERSUITES",
  VERIFIES_CLIENTS: "MBEDTLS_SSL_CONF_AUTHMODE",
  VERIFIES_PEERS: "MBEDTLS_SSL_CONF_AUTHMODE",
};

let interfaces: Map<string, ts.InterfaceDeclaration> | undefined;

function membersOf(name: string): ts.TypeElement[] {
  interfaces ??= new Map(
    [...stackSources()]
      .filter(([, text]) => /interface \w+Options\b/.test(text))
      .flatMap(([path, text]) => parse(path, text).statements.filter(ts.isInterfaceDeclaration))
      .map((declaration) => [declaration.name.text, declaration]),
  );
  const declaration = interfaces.get(name);
  if (!declaration) throw new Error(`The templates have no interface ${name}.`);
  const bases = declaration.heritageClauses?.flatMap((clause) => clause.types) ?? [];
  return [...declaration.members, ...bases.flatMap((base) => membersOf(base.expression.getText()))];
}

function nameOf(member: ts.TypeElement): string {
  return member.name?.getText() ?? "";
}

/** The options of the build's roles that the build lacks. */
function absentMembers(constants: Constants): ts.TypeElement[] {
  const members = [
    ...(constants.HAS_CLIENT ? ["ClientOptions", "ConnectOptions", "NodeClientOptions"] : []),
    ...(constants.HAS_SERVER ? ["ServerOptions", "AcceptOptions", "NodeServerOptions"] : []),
  ].flatMap(membersOf);
  const present = members.filter(tagTest(constants)).map(nameOf);
  return members.filter((member) => ![...present, ...TCP_TUNING].includes(nameOf(member)));
}

/** The run-time options of a build. They are read from the types, so the check and the `.d.ts` cannot disagree. */
export function optionNameLists(constants: Constants): Record<string, string[]> {
  const holds = tagTest(constants);
  const lists = Object.entries(LISTS).map(([list, name]) => [
    list,
    [...new Set(membersOf(name).filter(holds).map(nameOf))],
  ]);
  const lacking = constants.HAS_NODE_COMPAT ? (constants.HAS_PSK ? [] : ["pskCallback"]) : STAND_IN_ONLY;
  const absent = [...absentMembers(constants).map(nameOf), ...NODE_TLS_ONLY, ...lacking].filter(
    (name) => !HARMLESS.includes(name) && !(constants.HAS_NODE_COMPAT && HARMLESS_IN_STAND_IN.includes(name)),
  );
  const unhonoured = [
    ...UNHONOURED,
    ...(constants.HAS_SERVER && !(constants.HAS_NODE_COMPAT && constants.HAS_ALPN) ? ["ALPNCallback"] : []),
    ...(constants.HAS_SERVER && constants.HAS_RESUMPTION && !constants.HAS_NODE_COMPAT ? ["sessionIdContext"] : []),
    ...(constants.HAS_CLIENT && constants.HAS_X509 ? ["requestOCSP"] : []),
    ...(constants.HAS_DTLS ? ["sendBlockList", "receiveBlockList"] : []),
  ];
  return {
    ...Object.fromEntries(lists),
    ABSENT_OPTION_NAMES: [...new Set(absent)],
    UNHONOURED_OPTION_NAMES: unhonoured,
  };
}

/** The config option behind each run-time option that a build lacks: the one in the first condition that fails. */
export function configOptionsOf(constants: Constants, isForErrors = false): Record<string, OptionName> {
  const holds = conditionTest(constants);
  const members = absentMembers(constants).filter(
    (one) => !isForErrors || !FREE_WHEN_OFF.test(docTag(one, "if") ?? ""),
  );
  const entries = members.map((member) => {
    const failed = docTag(member, "if")
      ?.split("&&")
      .find((condition) => !holds(condition));
    const constant = failed?.match(/\w+/)?.[0] ?? "";
    const derived = constant === "HAS_X509" && constants.HAS_SIGNATURES ? "TLSMITH_X509" : DERIVED_FROM[constant];
    const option = derived ?? OPTION_NAMES.find((name) => OPTIONS[name].constant === constant);
    if (!option) throw new Error(`No config option is known to decide ${constant}.`);
    return [nameOf(member), option];
  });
  return Object.fromEntries(entries);
}
