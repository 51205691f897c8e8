import { join } from "node:path";
import { expect, test } from "vitest";
import { resolveConfig } from "../../config-schema/index.js";
import { CERTIFICATE_FLAGS } from "../../config-schema/tables/error-codes.js";
import { inScratchFolder } from "../../generator/base/files.js";
import { buildOf, unspecialisedOf } from "../support/builds.js";
import {
  address,
  altNames,
  attribute,
  authority,
  bytes,
  directory,
  dns,
  element,
  extension,
  issue,
  issueCa,
  nameConstraints,
  oid,
  sequence,
} from "./pki.js";
import { entryOf, verdictOf } from "./support.js";
import { type Case, judge, modes, root, testVerdicts } from "./verdicts.js";

const OTHER = CERTIFICATE_FLAGS.BADCERT_OTHER;

const limited = (constraints: Uint8Array, issuer = root, subject = "Limited") =>
  issueCa(subject, issuer, { extensions: [authority(), constraints] });

/** A leaf with these names, beneath a CA with those constraints. */
function under(constraints: Uint8Array, names: Uint8Array[], subject: string | Uint8Array = "A leaf"): Case {
  const ca = limited(constraints);
  return { chain: [issue(subject, ca, { extensions: names.length ? [altNames(...names)] : [] }), ca] };
}
const permits = (...bases: Uint8Array[]) => nameConstraints(bases);
const excludes = (...bases: Uint8Array[]) => nameConstraints([], bases);
const differing = (one: Case): Case => ({ ...one, differs: true });
const unit = (...values: (string | [string, number])[]) =>
  sequence(...values.map((value) => element(0x31, attribute("55040b", ...[value].flat()))));
const wide = (text: string) => text.replace(/./g, "\0$&");
const email = (text: string) => element(0x81, text);
const uri = (text: string) => element(0x86, text);

const DOMAIN = dns("example.com");
const SUBNET = address("c0000200ffffff00");
const V6 = "20010db8".padEnd(32, "0");
const V6_SUBNET = address(V6 + "ffffffff".padEnd(32, "0"));
const ACME = directory(unit("Acme"));

const outer = limited(permits(DOMAIN));
const leafFor = (host: string, issuer) => issue("A leaf", issuer, { extensions: [altNames(dns(host))] });
const wider = limited(permits(DOMAIN, dns("example.org")), outer, "Wider");
const stray = issueCa("Stray", outer, { extensions: [authority(), altNames(dns("example.org"))] });
/** OpenSSL tells certificates of one name apart by their key identifiers. */
const identifiers = (own: string, issuer: string) => [
  extension("551d0e", element(0x04, own)),
  extension("551d23", sequence(element(0x80, issuer))),
];
const forAcme = issueCa("Limited", root, { extensions: [authority(), permits(ACME), identifiers("old", "")[0]] });
const rolledOver = issueCa("Limited", forAcme, { extensions: [authority(), ...identifiers("new", "old")] });
const afterRollover = issue(unit("Acme"), rolledOver, { extensions: identifiers("leaf", "new") });
const selfIssued = issue("Limited", forAcme, { extensions: identifiers("leaf", "old") });
const limitedRoot = issueCa("Limited root", undefined, { extensions: [authority(), permits(DOMAIN)] });
const unlimited = issueCa("Limited", root, { keys: outer.keys });
const many = (count: number) => Array.from({ length: count }, (_, index) => dns(`${index}.example.com`));

testVerdicts([
  ["the permitted domain", 0, under(permits(DOMAIN), [DOMAIN])],
  ["a host deep in it, in another case", 0, under(permits(DOMAIN), [dns("a.B.Example.COM")])],
  ["a host that only ends like it", OTHER, under(permits(DOMAIN), [dns("badexample.com")])],
  ["its parent", OTHER, under(permits(DOMAIN), [dns("com")])],
  ["one stray host among two", OTHER, under(permits(DOMAIN), [DOMAIN, dns("example.org")])],
  ["the second permitted domain", 0, under(permits(dns("example.org"), DOMAIN), [DOMAIN])],
  ["constraints that are not critical", OTHER, under(nameConstraints([DOMAIN], [], false), [dns("example.org")])],
  ["a subdomain, under a leading dot", 0, under(permits(dns(".example.com")), [dns("a.example.com")])],
  ["the domain, under a leading dot", OTHER, under(permits(dns(".example.com")), [DOMAIN])],
  ["an excluded host", OTHER, under(nameConstraints([DOMAIN], [dns("a.example.com")]), [dns("b.a.example.com")])],
  ["a host beside the excluded one", 0, under(excludes(dns("a.example.com")), [dns("ba.example.com")])],
  ["the empty name, excluded", OTHER, under(excludes(dns("")), [DOMAIN])],
  ["an excluded host with a final dot", OTHER, differing(under(excludes(DOMAIN), [dns("example.com.")]))],
  ["a permitted host with a final dot", 0, differing(under(permits(DOMAIN), [dns("example.com.")]))],
  ["a wildcard in the domain", 0, under(permits(DOMAIN), [dns("*.example.com")])],
  ["a wildcard wider than the domain", OTHER, under(permits(dns("a.example.com")), [dns("*.example.com")])],
  ["a wildcard over an excluded host", OTHER, differing(under(excludes(dns("a.example.com")), [dns("*.example.com")]))],
  ["a stray host as common name", OTHER, under(permits(DOMAIN), [], "example.org")],
  [
    "the same in wide characters",
    OTHER,
    under(permits(DOMAIN), [], sequence(element(0x31, attribute("550403", wide("example.org"), 0x1e)))),
  ],
  ["the same beside a DNS name", 0, under(permits(DOMAIN), [DOMAIN], "example.org")],
  ["a common name that is no host", 0, under(permits(DOMAIN), [], "sensor-7")],

  ["an address in the subnet", 0, under(permits(SUBNET), [address("c00002fe")])],
  ["an address outside it", OTHER, under(permits(SUBNET), [address("c00003fe")])],
  ["an excluded address", OTHER, under(excludes(SUBNET), [address("c0000201")])],
  ["an IPv6 address in the subnet", 0, under(permits(SUBNET, V6_SUBNET), [address(V6)])],
  ["an IPv6 address where only IPv4 is permitted", OTHER, under(permits(SUBNET), [address(V6)])],
  ["an IPv6 address where IPv4 is excluded", 0, under(excludes(address("00".repeat(8))), [address(V6)])],
  ["an address where only hosts are constrained", 0, under(permits(DOMAIN), [address("c0000201")])],
  ["an excluded subnet without a mask", OTHER, under(excludes(address("0a000000")), [address("c0000201")])],

  ["a subject in the directory", 0, under(permits(ACME), [], unit([" ACME", 0x13], "Sales"))],
  ["a subject outside it", OTHER, under(permits(ACME), [], unit("Sales", "Acme"))],
  ["an excluded subject", OTHER, under(excludes(ACME), [], unit("acme", "Sales"))],
  ["the same in wide characters", OTHER, under(excludes(ACME), [], unit([wide("Acme"), 0x1e]))],
  ["another in wide characters", OTHER, differing(under(excludes(ACME), [], unit([wide("Ajax"), 0x1e])))],
  ["an alternative name outside it", OTHER, under(permits(ACME), [directory(unit("Ajax"))], unit("Acme"))],
  ["an empty subject", 0, under(permits(ACME), [DOMAIN], sequence())],

  ["a constraint on mail, and no such name", 0, under(permits(email("example.com")), [DOMAIN])],
  ["a mailbox that it permits", OTHER, differing(under(permits(email("example.com")), [email("a@example.com")]))],
  ["a URI that is not excluded", OTHER, differing(under(excludes(uri("example.org")), [uri("https://example.com")]))],
  [
    "a mailbox in the subject",
    OTHER,
    under(permits(email("example.com")), [], sequence(element(0x31, attribute("2a864886f70d010901", "a@b.org", 0x16)))),
  ],
  [
    "a mailbox in UTF-8",
    OTHER,
    under(permits(email("example.com")), [
      element(0xa0, oid("2b06010505070809"), element(0xa0, element(0x0c, "é@b.org"))),
    ]),
  ],
  ["a URI where only hosts are constrained", 0, under(permits(DOMAIN), [DOMAIN, uri("https://example.org")])],
  ["a subtree with a maximum", OTHER, under(permits(Buffer.concat([DOMAIN, bytes("810101")])), [DOMAIN])],
  ["constraints that are malformed", OTHER, under(extension("551d1e", bytes("3003a00130"), true), [DOMAIN])],
  ["constraints without a subtree", OTHER, differing(under(permits(), [DOMAIN]))],
  [
    "an excluded host in a constructed string",
    OTHER,
    under(excludes(DOMAIN), [element(0xa2, element(0x16, "example.com"))]),
  ],

  ["a host that both CAs permit", 0, { chain: [leafFor("example.com", wider), wider, outer] }],
  ["one that only the lower permits", OTHER, { chain: [leafFor("example.org", wider), wider, outer] }],
  ["a stray name in a CA", OTHER, { chain: [leafFor("example.com", stray), stray, outer] }],
  ["a self-issued CA outside the directory", 0, { chain: [afterRollover, rolledOver, forAcme] }],
  ["a self-issued leaf outside it", OTHER, { chain: [selfIssued, forAcme] }],
  ["a host that the root permits", 0, { chain: [leafFor("example.com", limitedRoot)], ca: [limitedRoot] }],
  ["one that it does not", OTHER, { chain: [leafFor("example.org", limitedRoot)], ca: [limitedRoot] }],
  ["a second path without constraints", 0, differing({ chain: [leafFor("example.org", outer), outer, unlimited] })],
  ["500 names under 500 subtrees", 0, under(permits(...many(500)), many(500))],
  ["600 names under 600 subtrees", OTHER, differing(under(permits(...many(600)), many(600)))],
]);

test("policy constraints are refused by name", async () => {
  const { chain } = under(extension("551d24", bytes("3003800100")), [DOMAIN]);
  const verdict = modes[0][1].verifyChain(chain[0].cert + chain[1].cert, { ca: root.cert });
  await expect(verdict).rejects.toThrow("unsupported extension policyConstraints");
});

test("a build without the option trusts no path through constraints", async () => {
  const x509 = await entryOf(await buildOf("mqtt-client"));
  expect(await judge(x509, under(nameConstraints([DOMAIN], [], false), [DOMAIN]))).toBe(OTHER);
});

test("where a common name can stand for a server, one of a single label is constrained too", async () => {
  const x509 = await entryOf(await buildOf("node-tls"));
  const one = under(permits(DOMAIN), [], "intranet");
  expect(await judge(x509, { ...one, servername: "intranet" })).toBe(OTHER);
  expect(await judge(x509, { ...one, servername: "intranet", purpose: "client" })).toBe(OTHER);
  expect(await judge(x509, { ...one, purpose: "client" })).toBe(0);
});

test("a compiled-in anchor keeps its constraints", () =>
  inScratchFolder(new Map([["ca.pem", limitedRoot.cert]]), async (folder) => {
    const config = {
      extends: "suite-b",
      TLSMITH_TRUST_ANCHORS: [join(folder, "ca.pem")],
      MBEDTLS_X509_REMOVE_VERIFY_CALLBACK: true,
    };
    await expect(resolveConfig(config)).rejects.toThrow("need TLSMITH_X509_NAME_CONSTRAINTS");
    const { verifyChain } = await entryOf(await unspecialisedOf({ ...config, TLSMITH_X509_NAME_CONSTRAINTS: true }));
    expect(await verdictOf(verifyChain(leafFor("example.com", limitedRoot).der))).toBe(0);
    expect(await verdictOf(verifyChain(leafFor("example.org", limitedRoot).der))).toBe(OTHER);
  }));
