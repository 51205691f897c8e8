import { describe, expect, test } from "vitest";
import { CERTIFICATE_FLAGS } from "../../config-schema/tables/error-codes.js";
import {
  address,
  altNames,
  attribute,
  authority,
  bytes,
  CLIENT_AUTH,
  commonName,
  dns,
  element,
  extension,
  type Issued,
  integer,
  issue,
  issueCa,
  issueLeaf,
  keyUsage,
  newKeys,
  oid,
  purposes,
  type Recipe,
  SERVER_AUTH,
  sequence,
} from "./pki.js";
import { verdictOf } from "./support.js";
import { type Case, judge, modes, root, testPkits, testVerdicts } from "./verdicts.js";

const {
  BADCERT_NOT_TRUSTED: UNTRUSTED,
  BADCERT_CN_MISMATCH: MISMATCH,
  BADCERT_OTHER: OTHER,
  ...FLAG
} = CERTIFICATE_FLAGS;

const middle = issueCa("Middle", root);
const leaf = issueLeaf(middle);
const rsa = newKeys("rsa");
const rsaRoot = issueCa("RSA root", undefined, { keys: rsa });

const leafWith = (recipe: Recipe): Case => ({ chain: [issueLeaf(root, recipe)] });
const underRsa = (recipe: Recipe): Case => ({ chain: [issueLeaf(rsaRoot, recipe)], ca: [rsaRoot] });
const named = (servername: string, ...names: Uint8Array[]): Case => ({
  ...leafWith({ extensions: [altNames(...names)] }),
  servername,
});
function rootWith(recipe: Recipe): Case {
  const anchor = issueCa("Other root", undefined, recipe);
  return { chain: [issueLeaf(anchor)], ca: [anchor] };
}
/** A leaf beneath one CA for each recipe, the topmost first. */
function beneath(...recipes: (Recipe & { subject?: string })[]): Case {
  const cas: Issued[] = [];
  for (const recipe of recipes) cas.unshift(issueCa(recipe.subject ?? `CA ${cas.length}`, cas[0] ?? root, recipe));
  return { chain: [issueLeaf(cas[0]), ...cas] };
}

const oldRoot = issueCa("Old root", undefined, { validity: [-9, -2] });
const crossSigned = issueCa("Root", oldRoot, { keys: root.keys });
const expiredMiddle = issueCa("Middle", root, { keys: middle.keys, validity: [-9, -2] });
const loopKeys = newKeys();
const loopB = issueCa("B", issueCa("A", undefined, { keys: loopKeys }));
const loopA = issueCa("A", loopB, { keys: loopKeys });
const selfSigned = issueLeaf();
const version1Leaf = issue("Device", root, { version: 1 });
const pair = [attribute("550403", "a"), attribute("55040a", "b")];
const pairRoot = issueCa(sequence(element(0x31, ...pair)));
const spacedRoot = issueCa("Spaced Root");
const V6 = address("20010db8000000000000000000000001");

const CASES: [string, number, Case][] = [
  ["a plain chain", 0, { chain: [leaf, middle], servername: "localhost" }],
  ["a chain with its root", 0, { chain: [leaf, middle, root] }],
  ["an unordered chain with strangers and repeats", 0, { chain: [leaf, root, rsaRoot, middle, selfSigned, middle] }],
  ["a cross-signed root whose signer has expired", 0, { chain: [leaf, crossSigned, middle], ca: [oldRoot, root] }],
  ["only the expired signer is trusted", FLAG.BADCERT_EXPIRED, { chain: [leaf, crossSigned, middle], ca: [oldRoot] }],
  ["an expired twin of the intermediate", 0, { chain: [leaf, expiredMiddle, middle] }],
  ["another key under the intermediate's name", UNTRUSTED, { chain: [leaf, issueCa("Middle", root)] }],
  ["two roots with one name", 0, { chain: [leaf, middle], ca: [issueCa("Root"), root], differs: true }],
  ["a missing intermediate", UNTRUSTED, { chain: [leaf] }],
  ["a root that is sent but not trusted", UNTRUSTED, { chain: [leaf, middle, root], ca: [rsaRoot] }],
  ["another key under the root's name", UNTRUSTED, { chain: [leaf, middle], ca: [issueCa("Root")] }],
  ["CAs that sign each other", UNTRUSTED, { chain: [issueLeaf(loopA), loopA, loopB] }],
  ["a trusted self-signed leaf", 0, { chain: [selfSigned], ca: [selfSigned] }],
  ["an untrusted self-signed leaf", UNTRUSTED, { chain: [selfSigned] }],
  ["a trusted intermediate", 0, { chain: [leaf], ca: [middle], differs: true }],
  ["eight intermediates", 0, beneath(...Array(8).fill({}))],
  ["nine intermediates", UNTRUSTED, { ...beneath(...Array(9).fill({})), differs: true }],

  ["an empty signature", UNTRUSTED, leafWith({ signature: bytes("") })],
  ["an empty RSA signature", UNTRUSTED, underRsa({ signature: bytes("") })],
  ["a signature of zeros", UNTRUSTED, leafWith({ signature: sequence(integer(0), integer(0)) })],
  ["a root signed with SHA-1", 0, rootWith({ hash: "sha1", keys: rsa })],
  ["a root whose own signature is empty", 0, rootWith({ signature: bytes("") })],
  ["a leaf signed with SHA-1", UNTRUSTED | FLAG.BADCERT_BAD_MD, underRsa({ hash: "sha1" })],
  ["a P-384 root", 0, rootWith({ keys: newKeys("P-384") })],
  ["an Ed25519 root", 0, rootWith({ keys: newKeys("ed25519") })],
  ["a P-521 root", UNTRUSTED | FLAG.BADCERT_BAD_KEY, { ...rootWith({ keys: newKeys("P-521") }), differs: true }],
  ["a 1024-bit root", UNTRUSTED | FLAG.BADCERT_BAD_KEY, rootWith({ keys: newKeys("rsa1024") })],
  ["a 1024-bit leaf", FLAG.BADCERT_BAD_KEY, leafWith({ keys: newKeys("rsa1024") })],
  ...[256, 384, 512].flatMap((bits): [string, number, Case][] => [
    [`ECDSA with SHA-${bits}`, 0, leafWith({ hash: `sha${bits}` })],
    [`PKCS#1 v1.5 with SHA-${bits}`, 0, underRsa({ hash: `sha${bits}` })],
    [`PSS with SHA-${bits}`, 0, underRsa({ hash: `sha${bits}`, saltLength: bits / 8 })],
  ]),
  ["PSS with another salt length", UNTRUSTED | FLAG.BADCERT_BAD_MD, { ...underRsa({ saltLength: 48 }), differs: true }],

  ["an expired leaf", FLAG.BADCERT_EXPIRED, leafWith({ validity: [-9, -2] })],
  ["a leaf of the future", FLAG.BADCERT_FUTURE, leafWith({ validity: [2, 9] })],
  ["an expired intermediate", FLAG.BADCERT_EXPIRED, { chain: [leaf, expiredMiddle] }],
  ["an expired root", FLAG.BADCERT_EXPIRED, rootWith({ validity: [-9, -2] })],

  ["an issuer without basic constraints", UNTRUSTED, beneath({ extensions: [keyUsage(0x04)] })],
  ["an issuer that is no CA", UNTRUSTED, beneath({ extensions: [extension("551d13", sequence())] })],
  ["a root without basic constraints", UNTRUSTED, { ...rootWith({ extensions: [keyUsage(0x04)] }), differs: true }],
  ["a version 1 root", 0, rootWith({ version: 1, extensions: [] })],
  ["a version 1 leaf", 0, { chain: [version1Leaf] }],
  ["a version 1 intermediate", UNTRUSTED, beneath({ version: 1, extensions: [] })],
  ["a self-issued version 1 intermediate", UNTRUSTED, beneath({ version: 1, extensions: [], subject: "Root" })],
  ["a trusted version 1 leaf as issuer", UNTRUSTED, { chain: [issueLeaf(version1Leaf)], ca: [version1Leaf] }],
  ["a path length that is kept", 0, beneath({ extensions: [authority(1)] }, { extensions: [authority(0)] })],
  ["a path length that is exceeded", UNTRUSTED, beneath({ extensions: [authority(0)] }, {})],
  ["a path length that is exceeded further down", UNTRUSTED, beneath({ extensions: [authority(1)] }, {}, {})],

  ["an issuer without keyCertSign", UNTRUSTED, beneath({ extensions: [authority(), keyUsage(0x80)] })],
  [
    "a leaf that may not sign",
    FLAG.BADCERT_KEY_USAGE,
    { ...leafWith({ extensions: [keyUsage(0x10)] }), purpose: "server" },
  ],
  [
    "a leaf only for key agreement",
    FLAG.BADCERT_KEY_USAGE,
    { ...leafWith({ extensions: [keyUsage(0x08)] }), purpose: "server", differs: true },
  ],
  [
    "a server",
    0,
    { ...leafWith({ extensions: [keyUsage(0x80), purposes(CLIENT_AUTH, SERVER_AUTH)] }), purpose: "server" },
  ],
  ["a client", 0, { ...leafWith({ extensions: [purposes(CLIENT_AUTH)] }), purpose: "client" }],
  [
    "a client as server",
    FLAG.BADCERT_EXT_KEY_USAGE,
    { ...leafWith({ extensions: [purposes(CLIENT_AUTH)] }), purpose: "server" },
  ],
  [
    "a server as client",
    FLAG.BADCERT_EXT_KEY_USAGE,
    { ...leafWith({ extensions: [purposes(SERVER_AUTH)] }), purpose: "client" },
  ],
  [
    "a server under a CA for clients",
    FLAG.BADCERT_EXT_KEY_USAGE,
    { ...beneath({ extensions: [authority(), purposes(CLIENT_AUTH)] }), purpose: "server" },
  ],

  ["an unknown extension", 0, leafWith({ extensions: [extension("2a0304", sequence())] })],
  ["an unknown critical extension", OTHER, leafWith({ extensions: [extension("2a0304", sequence(), true)] })],
  ["the same in a CA", OTHER, beneath({ extensions: [authority(), extension("2a0304", sequence(), true)] })],
  [
    "policy constraints",
    OTHER,
    { ...beneath({ extensions: [authority(), extension("551d24", bytes("3003800100"))] }), differs: true },
  ],
  [
    "inhibitAnyPolicy",
    OTHER,
    { ...beneath({ extensions: [authority(), extension("551d36", integer(0))] }), differs: true },
  ],
  [
    "critical policies",
    OTHER,
    { ...leafWith({ extensions: [extension("551d20", sequence(sequence(oid("551d2000"))), true)] }), differs: true },
  ],

  ["an issuer in another case and string type", 0, leafWith({ issuerName: commonName("rOOT", 0x13) })],
  [
    "an issuer with more spaces",
    0,
    { chain: [issueLeaf(spacedRoot, { issuerName: commonName(" spaced   root ") })], ca: [spacedRoot] },
  ],
  [
    "an issuer without its space",
    UNTRUSTED,
    { chain: [issueLeaf(spacedRoot, { issuerName: commonName("SpacedRoot") })], ca: [spacedRoot] },
  ],
  [
    "an issuer with its set in another order",
    0,
    { chain: [issueLeaf(pairRoot, { issuerName: sequence(element(0x31, pair[1], pair[0])) })], ca: [pairRoot] },
  ],
  [
    "an issuer with another attribute type",
    UNTRUSTED,
    leafWith({ issuerName: sequence(element(0x31, attribute("55040a", "Root"))) }),
  ],
  ["an issuer that is a part of the name", UNTRUSTED, leafWith({ issuerName: sequence() })],
  [
    "an issuer as BMPString",
    UNTRUSTED,
    { ...leafWith({ issuerName: commonName("\0R\0o\0o\0t", 0x1e) }), differs: true },
  ],

  ["a host in another case", 0, named("WWW.example.com", dns("other.test"), dns("www.EXAMPLE.com"))],
  ["a host with a final dot", 0, { ...named("example.com.", dns("example.com")), differs: true }],
  ["another host", MISMATCH, named("example.org", dns("example.com"))],
  ["a name cut by a zero byte", MISMATCH, named("example.com", dns("example.com\0.other.test"))],
  ["a host as email address", MISMATCH, named("example.com", element(0x81, "example.com"))],
  [
    "a host only in the common name",
    MISMATCH,
    { chain: [issue("localhost", root)], servername: "localhost", differs: true },
  ],
  ["a wildcard", 0, named("a.example.com", dns("*.example.com"))],
  ["a wildcard for two labels", MISMATCH, named("a.b.example.com", dns("*.example.com"))],
  ["a wildcard for no label", MISMATCH, named("example.com", dns("*.example.com"))],
  ["a wildcard under a top-level domain", MISMATCH, named("example.com", dns("*.com"))],
  ["a wildcard in the middle", MISMATCH, named("a.b.example.com", dns("a.*.example.com"))],
  ["a wildcard in part of a label", MISMATCH, { ...named("ab.example.com", dns("a*.example.com")), differs: true }],
  ["an IPv4 address", 0, named("192.0.2.1", address("c0000201"))],
  ["another IPv4 address", MISMATCH, named("192.0.2.2", address("c0000201"))],
  ["an address as DNS name", MISMATCH, named("192.0.2.1", dns("192.0.2.1"), dns("*.0.2.1"))],
  ["a short IPv6 address", 0, named("2001:DB8::1", V6)],
  ["a long IPv6 address", 0, named("2001:0db8:0:0:0:0:0:0001", V6)],
  ["an IPv6 address with a dotted end", 0, named("2001:db8::0.0.0.1", V6)],
  ["another IPv6 address", MISMATCH, named("2001:db8::1:0", V6)],
  ["a mapped address against IPv4", MISMATCH, named("::ffff:192.0.2.1", address("c0000201"))],
];

testVerdicts(CASES);

testPkits("pkits.json");

describe.each(modes)("%s", (_mode, x509) => {
  test("does not count a self-issued CA against a path length", async () => {
    expect(await judge(x509, beneath({ subject: "CA", extensions: [authority(0)] }, { subject: "ca" }))).toBe(0);
  });

  test.for([
    "",
    ".",
    "*.example.com",
    "c000:201",
    "192.0.2.01",
    "192.0.513",
    "2001::db8::1",
    "2001:db8::0.1",
    "2001:db8:0:0::0:0:0:1",
    "2001:db8::g",
  ])("matches nothing with the malformed name %j", async (servername) => {
    const names = [dns(""), dns("*.example.com"), address("c0000201"), V6];
    expect(await judge(x509, named(servername, ...names))).toBe(MISMATCH);
  });

  test("ignores the zone of an address", async () => {
    expect(await judge(x509, named("2001:db8::1%eth0", V6))).toBe(0);
  });

  test("gives up on a chain with billions of paths", async () => {
    const keys = newKeys();
    const twins = Array.from({ length: 30 }, () => issueCa("Twin", undefined, { keys }));
    expect(await judge(x509, { chain: [issueLeaf(twins[0]), ...twins] })).toBe(UNTRUSTED);
  });

  test("spends no checks above a parent with the wrong key", async () => {
    const keys = newKeys();
    const twins = Array.from({ length: 6 }, () => issueCa("Twin", undefined, { keys }));
    expect(await judge(x509, { chain: [leaf, issueCa("Middle", twins[0]), ...twins, middle] })).toBe(0);
  });

  test("passes over damaged roots, also those with the issuer's name", async () => {
    const damaged = [
      issueCa("Root", undefined, { keys: root.keys, extensions: [authority(), authority()] }).cert,
      issueCa(sequence(integer(1))).cert,
      "-----BEGIN CERTIFICATE-----\nAAAA\n-----END CERTIFICATE-----\n",
      root.cert.replace("\n", "\n!"),
      root.cert.slice(0, 200),
    ].join("\n");
    const chain = leaf.cert + middle.cert;
    expect(await verdictOf(x509.verifyChain(chain, { ca: damaged + root.cert }))).toBe(0);
    expect(await verdictOf(x509.verifyChain(chain, { ca: damaged + rsaRoot.cert }))).toBe(UNTRUSTED);
    await expect(x509.verifyChain(chain, { ca: damaged })).rejects.toThrow("option ca is damaged");
  });
});
