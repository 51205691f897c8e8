import { resolve } from "node:path";
import { rootCertificates } from "node:tls";
import type { Command } from "commander";
import type { Config } from "../../config-schema/options/schema.js";
import { Failure } from "../base/failure.js";
import { bytes } from "../base/spelling.js";
import { explainFailure } from "../jobs/diagnosis.js";
import type { Probed } from "../jobs/probe/probe.js";
import { type Address, type Credentials, formatAddress } from "../jobs/target.js";
import { checkTarget, forceFlag, refuseExisting, writeConfig, writeResult } from "./config-file.js";
import {
  addCredentialFlags,
  CERT_WITH_KEY,
  type CredentialFlags,
  parseRemoteAddress,
  readCredentials,
} from "./endpoint.js";
import { addCommand, type CommonFlags, jsonFlag, wholeNumber } from "./flags.js";
import { note, print, printJson } from "./output.js";

interface ProbeFlags extends CommonFlags, CredentialFlags {
  readonly dtls?: boolean;
  readonly postQuantum?: boolean;
  readonly srtp?: string;
  readonly servername?: string;
  readonly timeout: number;
  readonly out?: string;
  readonly anchor?: string;
  readonly force?: boolean;
}

/** A probe tries one way to authenticate. */
function checkFlags({ psk, ca, crl, cert, key, publicKey, trustedKeys }: Credentials, flags: ProbeFlags): void {
  const refuse = (message: string): never => {
    throw new Failure(message, 2);
  };
  if (psk && (ca || cert)) refuse("Probe with a pre-shared key or with certificates, not with both.");
  if (flags.ecjpakePassword && (psk || ca || key || trustedKeys || flags.anchor))
    refuse("Probe with --ecjpake-password alone, without keys or certificates.");
  if (trustedKeys && (psk || ca || cert))
    refuse("Probe with --trusted-keys, or with a pre-shared key or certificates, not with both.");
  if (!trustedKeys && key && !cert) refuse(CERT_WITH_KEY);
  if (!trustedKeys && publicKey) refuse("--public-key needs --trusted-keys.");
  if (crl && (psk || trustedKeys || flags.ecjpakePassword)) refuse("--crl is for a server with a certificate.");
  if (flags.srtp !== undefined && !flags.dtls) refuse("--srtp needs --dtls.");
  if (!flags.anchor) return;
  if (psk || trustedKeys) refuse("--anchor is for a server with a certificate.");
  if (flags.out && resolve(flags.out) === resolve(flags.anchor)) refuse("--anchor and --out name the same file.");
  refuseExisting(flags.anchor, flags.force);
}

/** Writes the anchor, and gives the config that names it. */
function saveAnchor({ config, anchor }: Probed, { anchor: file, force }: ProbeFlags): Config {
  if (!anchor || !file) return config;
  writeResult(file, anchor, force);
  note(`${file} is written.`);
  return { ...config, TLSMITH_TRUST_ANCHORS: [file] };
}

export function addProbe(program: Command): void {
  const command = addCommand(
    program,
    "probe",
    "find the smallest config that talks to a server, and prove it; without --ca, --trusted-keys, a PSK or a password it trusts Node's roots",
    "probe localhost:8883 --ca ca.pem --out broker.json",
  ).argument("<address>", "HOST:PORT", parseRemoteAddress);
  addCredentialFlags(command)
    .option("--dtls", "use DTLS")
    .option("--post-quantum", "take no key exchange but X25519MLKEM768")
    .option("--srtp <list>", "SRTP protection profiles, on one of which the server must agree")
    .option("--servername <name>", "the name to send and to expect in the certificate (default: the host)")
    .option("--timeout <ms>", "how long one handshake may take", wholeNumber, 10_000)
    .option("--out <file>", "where to write the config (default: stdout)")
    .option("--anchor <file>", "write the root that the server's chain leads to there, and compile it in")
    .addOption(forceFlag())
    .addOption(jsonFlag())
    .action(async (address: Address, flags: ProbeFlags) => {
      const credentials = readCredentials(flags);
      checkFlags(credentials, flags);
      if (flags.out) checkTarget(flags.out, flags.force);
      const ca =
        credentials.psk || credentials.ecjpakePassword || credentials.trustedKeys
          ? undefined
          : (credentials.ca ?? rootCertificates.join("\n"));
      const { probe } = await import("../jobs/probe/probe.js");
      const { timeout, servername = address.host } = flags;
      const target = {
        ...address,
        servername,
        timeout,
        isDatagram: !!flags.dtls,
        needsHybrid: flags.postQuantum,
        srtpProfiles: flags.srtp,
        credentials: { ...credentials, ca },
      };
      const probed = await probe(target, note, !!flags.anchor).catch((error) => {
        throw explainFailure(error, formatAddress(address));
      });
      const result = { ...probed, config: saveAnchor(probed, flags) };
      note(`proved: a build of this config has connected. It has ${bytes(result.size.minified)} bytes minified.`);
      if (flags.out) writeConfig(flags.out, result.config, flags.force);
      if (flags.json) printJson(result);
      else if (flags.out) print(`${flags.out} is written.`);
      else printJson(result.config);
    });
}
