import { spawnSync } from "node:child_process";
import { isIP } from "node:net";
import { describe, expect, test } from "vitest";
import { inScratchFolder } from "../../generator/base/files.js";
import { unspecialisedOf } from "../support/builds.js";
import { needPeer, needVectors } from "../support/peers.js";
import { type Issued, issueCa } from "./pki.js";
import { entryOf, parsingModes, verdictOf } from "./support.js";

// On WebCrypto the search runs ahead of a signature check, which must change no verdict.
const onWebCrypto = await entryOf(await unspecialisedOf("full", "TLSMITH_CRYPTO=webcrypto"));
export const modes = [...(await parsingModes()), ["on WebCrypto", onWebCrypto] as const];

export const root = issueCa("Root");

export interface Case {
  chain: Issued[];
  ca?: Issued[];
  crl?: string[];
  servername?: string;
  purpose?: string;
  /** OpenSSL gives the other verdict. The docs list these. */
  differs?: boolean;
}

function opensslAccepts({ chain, ca = [root], crl, servername, purpose }: Case) {
  const join = (list: Issued[]) => list.map(({ cert }) => cert).join("");
  const files = new Map([
    ["ca.pem", join(ca)],
    ["leaf.pem", chain[0].cert],
    ["rest.pem", join(chain.slice(1))],
    ["crl.pem", crl?.join("") ?? ""],
  ]);
  const args = [
    ...["verify", "-auth_level", "2", "-trusted", "ca.pem"],
    ...(chain.length > 1 ? ["-untrusted", "rest.pem"] : []),
    ...(crl ? ["-crl_check_all", "-CRLfile", "crl.pem"] : []),
    ...(servername ? [isIP(servername) ? "-verify_ip" : "-verify_hostname", servername] : []),
    ...(purpose ? ["-purpose", `ssl${purpose}`] : []),
  ];
  return inScratchFolder(files, async (cwd) => spawnSync("openssl", [...args, "leaf.pem"], { cwd }).status === 0);
}

export const judge = (x509, { chain, ca = [root], crl, servername, purpose }: Case) =>
  verdictOf(
    x509.verifyChain(
      chain.map(({ der }) => der),
      { ca: ca.map(({ cert }) => cert), crl, servername, purpose },
    ),
  );

export function testVerdicts(cases: [string, number, Case][]) {
  describe("the verdict in each way of parsing, and that of openssl verify", () => {
    test.for(cases)("%s", async ([, flags, one], context) => {
      for (const [mode, x509] of modes) expect(await judge(x509, one), mode).toBe(flags);
      needPeer(context, "openssl");
      expect(await opensslAccepts(one)).toBe(one.differs ? flags !== 0 : flags === 0);
    });
  });
}

export function testPkits(file: string) {
  test.for(modes)(`%s, each chain of ${file} gets NIST's verdict`, async ([, x509], context) => {
    const { root: anchor, time, cases } = JSON.parse(needVectors(context, file));
    const decode = (text: string) => Buffer.from(text, "base64");
    expect(cases.length).toBeGreaterThan(0);
    for (const { name, valid, chain, crls } of cases) {
      const options = { ca: decode(anchor), crl: crls?.map(decode), time: new Date(time) };
      expect(Math.sign(await verdictOf(x509.verifyChain(chain.map(decode), options))), name).toBe(valid ? 0 : 1);
    }
  });
}
