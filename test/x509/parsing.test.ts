import { X509Certificate } from "node:crypto";
import { existsSync, readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { needPeer } from "../support/peers.js";
import {
  address,
  altNames,
  attribute,
  authority,
  bytes,
  commonName,
  dns,
  element,
  extension,
  integer,
  issue,
  issueCa,
  issueLeaf,
  keyUsage,
  oid,
  purposes,
  type Recipe,
  SERVER_AUTH,
  sequence,
} from "./pki.js";
import { errorOf, parsingModes, verdictOf } from "./support.js";

const ROOTS = "/usr/share/ca-certificates/mozilla";
const modes = await parsingModes();
const root = issueCa("Root");
const leaf = issueLeaf(root, { extensions: [altNames(dns("localhost")), keyUsage(0x80), purposes(SERVER_AUTH)] });

const made = (recipe: Recipe) => issueLeaf(root, recipe).der;
const withExtensions = (...extensions: Uint8Array[]) => made({ extensions });
const withField = (index: number, field: Uint8Array) => made({ edit: (fields) => fields.splice(index, 1, field) });
const withDate = (text: string, tag = 0x17) =>
  withField(4, sequence(element(tag, text), element(0x17, "490101000000Z")));
const withRsaKey = (modulus: Uint8Array, exponent: Uint8Array) =>
  withField(
    6,
    sequence(
      sequence(oid("2a864886f70d010101"), bytes("0500")),
      element(3, bytes("00"), sequence(element(2, modulus), exponent)),
    ),
  );

const MALFORMED: [string, number, Uint8Array][] = [
  ["a trailing byte", -0x21e6, Buffer.concat([leaf.der, bytes("00")])],
  ["a missing byte", -0x21e0, leaf.der.subarray(0, -1)],
  ["a field after the extensions", -0x21e6, made({ edit: (fields) => fields.push(integer(1)) })],
  ["a length that is not the shortest", -0x21e4, withField(1, bytes("02810101"))],
  ["an indefinite length", -0x21e4, withField(5, bytes("30800000"))],
  ["version 4", -0x2580, made({ version: 4 })],
  ["extensions in version 1", -0x21e6, made({ version: 1 })],
  ["two signature algorithms", -0x2680, withField(2, sequence(oid("2a8648ce3d040303")))],
  [
    "a value that leaves its attribute",
    -0x21e0,
    withField(5, sequence(element(0x31, bytes("30080603550403"), bytes("0c03616263")))),
  ],
  ["a name that is no list of sets", -0x21e2, withField(3, sequence(integer(1)))],
  ["the 30th of February", -0x2400, withDate("250230000000Z")],
  ["a date with an offset", -0x2400, withDate("250101000000+0100")],
  ["a date in ISO form", -0x2400, withDate("2025-01-01T00:00:00.000Z", 0x18)],
  ["a repeated extension", -0x2568, withExtensions(keyUsage(0x80), keyUsage(0x80))],
  ["a repeated unknown extension", -0x2568, withExtensions(...Array(2).fill(extension("2a03", sequence())))],
  ["bytes after an extension's value", -0x2566, withExtensions(extension("551d13", bytes("300000")))],
  ["a name that leaves subjectAltName", -0x2560, withExtensions(altNames(bytes("820561")), keyUsage(0x80))],
  ["a purpose that is no identifier", -0x2562, withExtensions(extension("551d25", sequence(integer(1))))],
  ["a negative path length", -0x2568, withExtensions(authority(0xff))],
  ["a boolean of two bytes", -0x2564, withExtensions(extension("551d13", bytes("3004010200ff")))],
];

describe.each(modes)("%s", (_mode, x509) => {
  test.for(MALFORMED)("refuses %s, also in a certificate that the path does not need", async ([, code, der]) => {
    expect(errorOf(() => x509.parseCertificate(der))).toMatchObject({ name: "TlsError", code });
    expect(await verdictOf(x509.verifyChain([leaf.der, der], { ca: root.der }))).toBe(code);
  });

  test("refuses a leaf with any one byte changed, always with a TlsError", async () => {
    await x509.verifyChain(leaf.der, { ca: root.der });
    for (const index of leaf.der.keys()) {
      const changed = Buffer.from(leaf.der);
      changed[index] ^= 1 << (index % 8);
      await expect(x509.verifyChain(changed, { ca: root.der })).rejects.toBeInstanceOf(x509.TlsError);
    }
  });

  test("reads each root of ca-certificates as node:crypto does", (context) => {
    needPeer(context, "ca-certificates", existsSync(ROOTS));
    const files = readdirSync(ROOTS);
    expect(files.length).toBeGreaterThan(100);
    for (const file of files) {
      const pem = readFileSync(join(ROOTS, file));
      const { subject, issuer, serialNumber, validFrom, validTo, publicKey } = new X509Certificate(pem);
      const ours = x509.parseCertificate(pem);
      const curve = publicKey.asymmetricKeyDetails?.namedCurve;
      const keyAlgorithm = { prime256v1: "secp256r1", secp521r1: "unsupported 1.3.132.0.35" }[curve] ?? curve ?? "rsa";
      expect(ours, file).toMatchObject({
        subject,
        issuer,
        keyAlgorithm,
        validFrom: new Date(validFrom),
        validTo: new Date(validTo),
      });
      expect(BigInt(`0x${ours.serialNumber}`), file).toBe(BigInt(`0x${serialNumber}`));
      expect(Buffer.from(ours.publicKeyInfo), file).toEqual(publicKey.export({ type: "spki", format: "der" }));
    }
  });
});

const [[, x509]] = modes;

test.for([
  ["a padded short modulus", `${"00".repeat(129)}${"ff".repeat(128)}`, integer(1, 0, 1)],
  ["a 2047-bit modulus", `7f${"ff".repeat(255)}`, integer(1, 0, 1)],
  ["a huge modulus", `00${"ff".repeat(2048)}`, integer(1, 0, 1)],
  ["the exponent 1", `00${"ff".repeat(256)}`, integer(1)],
  ["a huge exponent", `00${"ff".repeat(256)}`, integer(...Array(200).fill(1))],
] as const)("does not use an RSA key with %s", ([, modulus, exponent]) => {
  expect(x509.parseCertificate(withRsaKey(bytes(modulus), exponent)).keyAlgorithm).toBe(
    "unsupported 1.2.840.113549.1.1.1",
  );
});

test("escapes names and lists alternative names as node:crypto does", () => {
  const name = sequence(
    element(0x31, attribute("55040a", " Ünï, 株式会社 + <x>\nCN=evil ")),
    element(0x31, attribute("550403", "\0B\0M\0P", 0x1e)),
    element(0x31, attribute("2a864886f70d7b", "odd")),
  );
  const names = [
    dns("a.test"),
    address("c0000201"),
    address("20010db8".padEnd(32, "0")),
    element(0x81, "a@a.test"),
    element(0x86, "urn:a"),
  ];
  const { der } = issue(name, root, { extensions: [altNames(...names)] });
  const theirs = new X509Certificate(der);
  expect(x509.parseCertificate(der).subject).toBe(theirs.subject);
  expect(x509.parseCertificate(der).altNames.join(", ")).toBe(theirs.subjectAltName);
  expect(x509.parseCertificate(withExtensions(altNames(dns("a, DNS:b")))).altNames).toEqual(["DNS:a\\2C DNS:b"]);
});

test("describes a certificate as text", () => {
  const { cert } = issue(commonName("Sub"), root, {
    extensions: [authority(2), keyUsage(0x86), purposes(SERVER_AUTH, "2a03"), altNames(dns("a.test"))],
    edit(fields) {
      fields[1] = integer(0, 0xab);
      fields[4] = sequence(element(0x17, "500101000000Z"), element(0x18, "20500101000000Z"));
    },
  });
  expect(x509.certificateInfo(cert).split("\n")).toEqual([
    "serial number     : AB",
    "issuer name       : CN=Root",
    "subject name      : CN=Sub",
    "issued on         : 1950-01-01T00:00:00.000Z",
    "expires on        : 2050-01-01T00:00:00.000Z",
    "signed using      : ECDSA with SHA-256",
    "key               : secp256r1",
    "basic constraints : CA=true, max_pathlen=2",
    "subject alt name  : DNS:a.test",
    "key usage         : digitalSignature, keyCertSign, cRLSign",
    "ext key usage     : serverAuth, 1.2.3",
    "",
  ]);
});

test.for([
  [{ ca: undefined }, "no root certificates are built in"],
  [{ time: Date.now() }, "option time must be a valid Date"],
  [{ time: new Date(Number.NaN) }, "option time must be a valid Date"],
  [{ servername: null }, "option servername must be text"],
  [{ hostname: "localhost" }, "option hostname does not exist"],
  [{ purpose: "email" }, "option purpose must be one of"],
  [{ time: new Date(0), servername: "other" }, "not yet valid, wrong host name"],
] as const)("verifyChain with %o says why it fails", async ([options, message]) => {
  await expect(x509.verifyChain(leaf.cert, { ca: root.cert, ...options })).rejects.toThrow(message);
});
