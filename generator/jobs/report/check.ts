import type { OptionName } from "../../../config-schema/options/index.js";
import type { ResolvedConfig } from "../../../config-schema/resolve/resolve.js";
import { protocolNames } from "../../../config-schema/shape/shape.js";
import { printable, table } from "../../base/spelling.js";

const MAX_LISTED_SUITES = 4;
const LABEL_WIDTH = 16;

/** By the constant that switches each on. */
const EXTENSIONS: Readonly<Record<string, string>> = {
  HAS_EXTENDED_MASTER_SECRET: "extended master secret",
  HAS_RENEGOTIATION: "renegotiation",
  HAS_SNI: "SNI",
  HAS_ALPN: "ALPN",
  HAS_MAX_FRAGMENT_LENGTH: "fragment length",
  HAS_SRTP: "SRTP",
  HAS_RECORD_SIZE_LIMIT: "record size limit",
  HAS_CID: "connection IDs",
  HAS_CID_COMPAT: "those of the draft too",
};

function protocolsOf({ shape }: ResolvedConfig): string {
  return `${protocolNames(shape).join(", ")}, as ${shape.roles.join(" and ")}`;
}

function suitesOf({ shape: { suites, defaultSuites } }: ResolvedConfig): string {
  const names = defaultSuites.map(({ name }) => name);
  const usual = names.length > MAX_LISTED_SUITES ? `${names[0]}, and ${names.length - 1} more` : names.join(", ");
  const onRequest = suites.length - names.length;
  return onRequest ? `${usual}; ${onRequest} with CBC where the option ciphers names them` : usual;
}

function resumptionOf({ shape, constants, options }: ResolvedConfig): string {
  const clientUsesIds = options.MBEDTLS_SSL_NO_SESSION_RESUMPTION.value === false && constants.HAS_CLIENT;
  const byId = shape.versions.includes("1.2") && (constants.HAS_SESSION_STORE || clientUsesIds);
  return [byId && "by session ID", constants.HAS_TICKETS && "by ticket"].filter(Boolean).join(", ") || "none";
}

/** A few lines that say what the build speaks. */
export function summaryOf(config: ResolvedConfig): string {
  const { shape, constants, header } = config;
  const keys = [...new Set(shape.schemes.map(({ keyType }) => keyType))];
  const proofs = [
    shape.hasPsk && "pre-shared keys",
    shape.hasJpake && "passwords (EC J-PAKE)",
    shape.hasX509 && `certificates (${keys.join(", ")})`,
    constants.HAS_RAW_KEYS && `raw public keys (${keys.join(", ")})`,
  ];
  const extensions = Object.entries(EXTENSIONS).flatMap(([constant, text]) => (constants[constant] ? [text] : []));
  const facts = {
    suites: suitesOf(config),
    curves: shape.groups.map(({ name }) => name).join(", "),
    authentication: proofs.filter(Boolean).join(", "),
    resumption: resumptionOf(config),
    extensions: extensions.join(", "),
    records: `up to ${constants.IN_CONTENT_LENGTH} bytes in, ${constants.OUT_CONTENT_LENGTH} out`,
    "read as": header && header.library + (header.cryptoFile ? `, with ${header.cryptoFile}` : ""),
  };
  const lines = Object.entries(facts).flatMap(([label, text]) =>
    text ? [`  ${label.padEnd(LABEL_WIDTH)}${text}`] : [],
  );
  return [`${config.name} speaks ${protocolsOf(config)}.`, ...lines].map(printable).join("\n");
}

/** Whether an option was set, or is on because of one that was. */
function isOfNote({ options, config }: ResolvedConfig, name: OptionName): boolean {
  const { value, reason, applies } = options[name];
  if (!applies || value === undefined || reason === "default") return false;
  if (name in config) return true;
  // The rest of what follows is a feature that is absent, or a length that nobody has set.
  return name.endsWith("_CONTENT_LEN")
    ? "MBEDTLS_SSL_MAX_CONTENT_LEN" in config
    : !!value && !name.includes("_NO_SESSION_");
}

/** Each option with its value, and the reason for that. */
export function optionTable(config: ResolvedConfig, all: boolean): string {
  const names = (Object.keys(config.options) as OptionName[]).filter((name) => all || isOfNote(config, name));
  return table(
    names.flatMap((name) => {
      const { value, reason } = config.options[name];
      const [first = "-", ...rest] = [value ?? []].flat().map(String);
      return [[name, first, reason], ...rest.map((item) => ["", item])];
    }),
  );
}
