import { readFileSync } from "node:fs";
import { isIPv6 } from "node:net";
import { type Command, InvalidArgumentError, Option } from "commander";
import { Failure } from "../base/failure.js";
import type { Address, Credentials } from "../jobs/target.js";

const DEFAULT_IDENTITY = "Client_identity";
const MAX_PSK_LENGTH = 64;
export const CERT_WITH_KEY = "--cert and --key go together.";

export interface CredentialFlags {
  readonly psk?: string;
  readonly pskText?: string;
  readonly pskIdentity?: string;
  readonly ecjpakePassword?: string;
  readonly ca?: string;
  readonly crl?: string;
  readonly trustedKeys?: string;
  readonly cert?: string;
  readonly key?: string;
  readonly publicKey?: string;
}

/** Reads HOST:PORT, [IPv6]:PORT, or a port alone, which means loopback. */
export function parseAddress(text: string): Address {
  const [, bracketed, plain, digits] = /^(?:(?:\[(.+)\]|([^\s:/[\]]+)):)?(\d{1,5})$/.exec(text) ?? [];
  if (!digits || Number(digits) > 0xffff || (bracketed && !isIPv6(bracketed))) {
    throw new InvalidArgumentError("Write HOST:PORT, [IPv6]:PORT or PORT, with a port up to 65535.");
  }
  return { host: bracketed ?? plain ?? "127.0.0.1", port: Number(digits) };
}

export function parseRemoteAddress(text: string): Address {
  const address = parseAddress(text);
  if (!address.port) throw new InvalidArgumentError("No server listens on port 0.");
  return address;
}

export function addCredentialFlags(command: Command): Command {
  return command
    .addOption(new Option("--psk <hex>", "the pre-shared key, as hex digits").conflicts("pskText"))
    .option("--psk-text <text>", "the pre-shared key, as text")
    .option("--psk-identity <text>", `the name of that key (a client's default: ${DEFAULT_IDENTITY})`)
    .option("--ecjpake-password <text>", "the password for EC J-PAKE")
    .option("--ca <file>", "the trusted certificates")
    .option("--crl <file>", "revocation lists, one from each CA of the peer's path")
    .option("--trusted-keys <file>", "the trusted raw public keys")
    .option("--cert <file>", "our certificate, then its intermediates")
    .option("--key <file>", "our private key; without --cert it is shown as a raw public key")
    .option("--public-key <file>", "the public half of --key, to show as a raw key");
}

function readFile(flag: string, path: string | undefined): Uint8Array | undefined {
  try {
    return path === undefined ? undefined : readFileSync(path);
  } catch (error) {
    throw new Failure(`Cannot read ${flag} ${path}: ${(error as Error).message}.`, 2);
  }
}

/** The key is checked here, since the errors of the flag parser would print it. */
function readKey({ psk, pskText }: CredentialFlags): Uint8Array | undefined {
  const digits = psk?.replace(/^0x|[\s:]/gi, "");
  if (digits !== undefined && !/^([\da-f]{2})+$/i.test(digits)) {
    throw new Failure("--psk takes pairs of hex digits. For a key that is text, use --psk-text.", 2);
  }
  const key = digits ? Buffer.from(digits, "hex") : pskText === undefined ? undefined : Buffer.from(pskText);
  if (key && (!key.length || key.length > MAX_PSK_LENGTH)) {
    throw new Failure(`A pre-shared key has 1 to ${MAX_PSK_LENGTH} bytes, and this one has ${key.length}.`, 2);
  }
  return key;
}

export function readCredentials(flags: CredentialFlags): Credentials {
  const psk = readKey(flags);
  if (!psk && flags.pskIdentity !== undefined) throw new Failure("--psk-identity needs --psk or --psk-text.", 2);
  if (flags.cert && !flags.key) throw new Failure(CERT_WITH_KEY, 2);
  if (flags.publicKey && !flags.key) throw new Failure("--public-key needs --key.", 2);
  if (flags.ecjpakePassword === "") throw new Failure("--ecjpake-password is empty.", 2);
  return {
    psk,
    pskIdentity: psk && (flags.pskIdentity ?? DEFAULT_IDENTITY),
    ecjpakePassword: flags.ecjpakePassword,
    ca: readFile("--ca", flags.ca),
    crl: readFile("--crl", flags.crl),
    trustedKeys: readFile("--trusted-keys", flags.trustedKeys),
    cert: readFile("--cert", flags.cert),
    key: readFile("--key", flags.key),
    publicKey: readFile("--public-key", flags.publicKey),
  };
}
