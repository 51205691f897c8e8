import { describe, expect, test } from "vitest";
import { otherRole } from "../../config-schema/shape/shape.js";
import { CERTIFICATE_FLAGS } from "../../config-schema/tables/error-codes.js";
import { talkToOpenssl } from "../../generator/jobs/selftest/openssl.js";
import { revocationList } from "../../generator/jobs/selftest/pki.js";
import { restoreAlone, visit } from "../properties/visits.js";
import { buildOf, patchedOf, unspecialisedOf } from "../support/builds.js";
import { codeOf, LOOPBACK, listen, roundTrip, scenarioFor } from "../support/ends.js";
import { needPeer } from "../support/peers.js";
import {
  authority,
  bytes,
  commonName,
  DAY,
  derOf,
  element,
  entry,
  extension,
  type Issued,
  integer,
  issueCa,
  issueLeaf,
  issueList,
  keyUsage,
  newKeys,
  sequence,
  spkiOf,
} from "./pki.js";
import { errorOf, verdictOf } from "./support.js";
import { toolAmong } from "./tools.js";
import { type Case, judge, modes, root, testPkits, testVerdicts } from "./verdicts.js";

const { BADCERT_REVOKED: REVOKED, BADCRL_NOT_TRUSTED: NO_LIST, ...FLAG } = CERTIFICATE_FLAGS;
const full = await buildOf("full");

const middle = issueCa("Middle", root);
const [leaf, sibling] = [issueLeaf(middle), issueLeaf(middle)];
const rootList = issueList(root);
const clean = issueList(middle, [entry(sibling)]);
const revoking = issueList(middle, [entry(sibling), entry(leaf)]);

const withLists = (...lists: string[]): Case => ({ chain: [leaf, middle], crl: [rootList, ...lists] });
const listWith = (recipe, entries = []) => withLists(issueList(middle, entries, recipe));
function beneath(ca: Issued, recipe = {}): Case {
  return { chain: [issueLeaf(ca), ca], crl: [rootList, issueList(ca, [], recipe)] };
}
function numbered(own: string, listed: string): Case {
  const holder = issueLeaf(root, { edit: (fields) => fields.splice(1, 1, element(0x02, bytes(own))) });
  return { chain: [holder], crl: [issueList(root, [entry(bytes(listed))])] };
}
const unknown = (isCritical: boolean) => extension("2a0304", sequence(), isCritical);
const reason = (code: number) => extension("551d15", element(0x0a, Buffer.of(code)));
const point = (url: string) => element(0xa0, element(0xa0, element(0x86, url)));
const scoped = (...fields: Uint8Array[]) => ({ extensions: [extension("551d1c", sequence(...fields), true)] });
const inShard = issueLeaf(middle, { extensions: [extension("551d1f", sequence(sequence(point("http://ca.test/1"))))] });
const shard = (url: string, entries = []): Case => ({
  ...listWith(scoped(point(url)), entries),
  chain: [inShard, middle],
});
const rsaCa = issueCa("RSA", root, { keys: newKeys("rsa") });
const selfSigned = issueLeaf();
const newRoot = issueCa("Root", root);
const afterRollover = (entries: Uint8Array[]): Case => ({
  chain: [issueLeaf(newRoot)],
  ca: [newRoot, root],
  crl: [issueList(root, entries), issueList(newRoot)],
});

testVerdicts([
  ["lists that name others", 0, withLists(clean)],
  ["an empty list of version 1", 0, listWith({ version: 1 })],
  ["a revoked leaf", REVOKED, withLists(revoking)],
  ["a revoked CA", REVOKED, { chain: [leaf, middle], crl: [issueList(root, [entry(middle)]), clean] }],
  [
    "the same, also in ca",
    REVOKED,
    { chain: [leaf], ca: [middle, root], crl: [issueList(root, [entry(middle)]), clean] },
  ],
  ["a CA in ca that is not revoked", 0, { chain: [leaf], ca: [middle, root], crl: [rootList, clean] }],
  [
    "its serial number on the list of another CA",
    0,
    { chain: [leaf, middle], crl: [issueList(root, [entry(leaf)]), clean] },
  ],
  ["a root's new key in ca, which its old key has revoked", REVOKED, afterRollover([entry(newRoot)])],
  ["the same, not revoked", 0, { ...afterRollover([]), differs: true }],
  [
    "a root beside its renewal, with a list of leaves",
    0,
    {
      chain: [issueLeaf(root)],
      ca: [root, issueCa("Root", undefined, { keys: root.keys })],
      crl: [issueList(root, [], scoped(bytes("8101ff")))],
      differs: true,
    },
  ],
  ["no list from the CA", NO_LIST, withLists()],
  ["no list from the root", NO_LIST, { chain: [leaf, middle], crl: [clean] }],
  [
    "a root that revokes itself",
    0,
    { chain: [leaf, middle], crl: [issueList(root, [entry(root)]), clean], differs: true },
  ],
  ["a leaf that is its own anchor", 0, { chain: [selfSigned], ca: [selfSigned], crl: [rootList], differs: true }],
  ["an unknown root", FLAG.BADCERT_NOT_TRUSTED | NO_LIST, { ...withLists(clean), ca: [selfSigned] }],

  ["a list that is out of date", FLAG.BADCRL_EXPIRED, listWith({ validity: [-3, -2] })],
  ["the same, with the leaf on it", FLAG.BADCRL_EXPIRED | REVOKED, listWith({ validity: [-3, -2] }, [entry(leaf)])],
  ["a list from the future", FLAG.BADCRL_FUTURE, listWith({ validity: [2, 3] })],
  ["a list without nextUpdate", 0, listWith({ validity: [-900] })],
  ["an old list beside a current one", 0, withLists(issueList(middle, [], { validity: [-3, -2] }), clean)],
  ["a newer list that revokes", REVOKED, withLists(issueList(middle, [], { validity: [-2, 2] }), revoking)],
  ["a hold", REVOKED, listWith({}, [entry(leaf, reason(6))])],
  ["a hold that is lifted", 0, withLists(issueList(middle, [entry(leaf, reason(6))], { validity: [-2, 2] }), clean)],
  ["removeFromCRL in a full list", REVOKED, { ...listWith({}, [entry(leaf, reason(8))]), differs: true }],

  ["a list under another key", NO_LIST, listWith({ keys: newKeys() })],
  ["a list under another name", NO_LIST, listWith({ issuerName: commonName("Other") })],
  ["a list under the name in another case", 0, listWith({ issuerName: commonName("MIDDLE", 0x13) })],
  ["a list signed with SHA-1", NO_LIST | FLAG.BADCRL_BAD_MD, { ...listWith({ hash: "sha1" }), differs: true }],
  ["a list signed with PSS", 0, beneath(rsaCa, { saltLength: 32 })],
  ["a list signed with Ed25519", 0, beneath(issueCa("Edwards", root, { keys: newKeys("ed25519") }))],
  ["a CA with cRLSign", 0, beneath(issueCa("CA", root, { extensions: [authority(), keyUsage(0x06)] }))],
  ["a CA without it", NO_LIST, beneath(issueCa("CA", root, { extensions: [authority(), keyUsage(0x04)] }))],

  ["unknown extensions", 0, listWith({ extensions: [unknown(false)] }, [entry(sibling, unknown(false))])],
  ["an unknown critical extension", NO_LIST, listWith({ extensions: [unknown(true)] })],
  ["the same on the entry of another", NO_LIST, listWith({}, [entry(sibling, unknown(true))])],
  ["a delta list", NO_LIST, listWith({ extensions: [extension("551d1b", integer(1))] })],
  ["the list of the leaf's distribution point", 0, shard("http://ca.test/1")],
  ["the same, with the leaf on it", REVOKED, shard("http://ca.test/1", [entry(inShard)])],
  ["the list of another point", NO_LIST, shard("http://ca.test/2")],
  ["the list of a point, and a leaf that names none", NO_LIST, listWith(scoped(point("http://ca.test/1")))],
  ["a list of leaves", 0, listWith(scoped(bytes("8101ff")))],
  ["a list of CAs", NO_LIST, listWith(scoped(bytes("8201ff")))],
  [
    "a list of leaves, for a CA",
    NO_LIST,
    { chain: [leaf, middle], crl: [issueList(root, [], scoped(bytes("8101ff"))), clean] },
  ],
  ["a list of some reasons", NO_LIST, listWith(scoped(bytes("83020640")))],
  ["an indirect list", NO_LIST, listWith(scoped(bytes("8401ff")))],

  ["a negative serial number", REVOKED, numbered("ff", "ff")],
  ["its positive twin", 0, numbered("00ff", "ff")],
  ["long serial numbers that differ in the end", 0, numbered("7f".repeat(20), `${"7f".repeat(19)}7e`)],
  ["a serial number that is listed with a zero in front", REVOKED, numbered("05", "0005")],
]);

testPkits("pkits-crl-names.json");

describe("the option crl", () => {
  const create = (crl, more = {}) => full.core.createClient({ ca: root.cert, crl, ...more });

  test.for(modes)("%s, it is one file or several, as PEM or DER", async ([, x509]) => {
    const padded = `\ufeff${"#".repeat(5000)}\n${rootList}${root.cert}${revoking}`.replaceAll("\n", "\r\n");
    for (const crl of [padded, Buffer.from(padded), [derOf(rootList), revoking]])
      expect(await judge(x509, { chain: [leaf, middle], crl })).toBe(REVOKED);
  });

  test("takes what openssl ca writes", async (context) => {
    const config = "[ca]\ndefault_ca=own\n[own]\ndatabase=index\ncrlnumber=number\ndefault_md=sha256\n";
    const files = { config, index: "", number: "01\n", ca: middle.cert, key: middle.key, leaf: leaf.cert };
    const openssl = toolAmong(context, "openssl", files);
    const verdict = () =>
      judge(modes[0][1], withLists(openssl("ca -config config -cert ca -keyfile key -gencrl -crldays 1 -out out")));
    expect(await verdict()).toBe(0);
    openssl("ca -config config -cert ca -keyfile key -revoke leaf -crl_reason keyCompromise");
    expect(await verdict()).toBe(REVOKED);
  });

  test.each([
    ["a path", "crl.pem", "give a file's contents"],
    ["a certificate", root.der, "holds no CRL, only CERTIFICATE"],
    ["no file", [], "one or more files"],
    ["null", null, "one or more files"],
    ["a list that is cut short", [rootList, derOf(clean).subarray(0, -1)], "is damaged"],
    ["a block that is cut short", rootList + clean.slice(0, 99), "is damaged"],
    ["a block without its first line", clean + revoking.slice(1), "lacks its BEGIN line"],
    ["DER behind PEM", Buffer.concat([Buffer.from(clean), derOf(revoking)]), "each DER file on its own"],
    ["DER that was read as text", derOf(clean).toString(), "as bytes"],
    ["version 3", issueList(root, [], { version: 3 }), "is damaged"],
    ["an entry without a date", issueList(root, [sequence(integer(1))]), "is damaged"],
    ["two algorithms", issueList(root, [], { edit: (fields) => fields.splice(1, 1, sequence()) }), "is damaged"],
    ["more than 32 MiB", Array(33).fill(new Uint8Array(2 ** 20)), "larger than 32 MiB"],
  ])("refuses %s", (_what, crl, words) => {
    expect(errorOf(() => create(crl)).message).toMatch(new RegExp(`option crl .*${words}`));
  });

  test("is refused where it would lie unused", () => {
    const { cert, key } = leaf;
    expect(() => full.core.createServer({ cert, key, ca: root.cert, crl: rootList })).toThrow("crl is never used");
    expect(() => full.core.createServer({ cert, key }).setCrl(rootList)).toThrow("crl is never used");
    expect(() => create(rootList, { ca: undefined, trustedKeys: spkiOf(leaf.keys) })).toThrow("crl is never used");
  });
});

const credential = (holder: Issued) => ({ cert: holder.cert + middle.cert, key: holder.key });

/** Two ends that both show `leaf`. The one in `role` has `more` options. */
function endsOf(role: string, common: object, more: object, library = full) {
  const optionsOf = (own: string) => ({
    ...credential(leaf),
    ca: root.cert,
    authMode: "required",
    ...common,
    ...(own === role && more),
  });
  const ends = {
    client: library.core.createClient(optionsOf("client")),
    server: library.core.createServer(optionsOf("server")),
  };
  return { end: ends[role], meet: (session?: Uint8Array) => visit(ends.client, ends.server, session) };
}

describe.each(["client", "server"])("a %s", (role) => {
  const crl = [rootList, clean];

  describe.each([{ minVersion: "TLSv1.3" }, { maxVersion: "TLSv1.2" }])("with %j", (common) => {
    test("resumes under new lists, until one names the peer", async () => {
      const { end, meet } = endsOf(role, common, { crl });
      const first = await meet();
      end.setCrl([rootList, issueList(middle)]);
      const second = await meet(first.session);
      expect([first.kind, second.kind]).toEqual(["full", "resumed"]);
      for (const lists of [
        [rootList, revoking],
        [issueList(root, [entry(middle)]), clean],
      ]) {
        end.setCrl(lists);
        expect(() => end.setCrl("damaged")).toThrow("option crl");
        const { errors } = await meet(second.session);
        expect(errors[role]).toMatchObject({ flags: REVOKED, alert: 44, message: expect.stringContaining("revoked") });
      }
    });

    test("resumes no session from before it had lists", async () => {
      const { end, meet } = endsOf(role, common, {});
      const { session } = await meet();
      end.setCrl(crl);
      expect((await meet(session)).kind).toBe("full");
    });
  });

  test("resumes no session once a list is out of date", async () => {
    let time = Date.now();
    const { meet } = endsOf(
      role,
      { now: () => time },
      { crl: [rootList, issueList(middle, [], { validity: [-1, 0.001] })] },
    );
    const { session } = await meet();
    time += 0.002 * DAY;
    expect((await meet(session)).errors[role].flags).toBe(FLAG.BADCRL_EXPIRED);
  });

  test("that only reports its peer's faults reports a new one on resumption", async () => {
    const { end, meet } = endsOf(role, {}, { crl, authMode: "optional" });
    const { session } = await meet();
    end.setCrl([rootList, revoking]);
    expect((await meet(session))[role]).toMatchObject({ resumed: true, verifyFlags: REVOKED });
  });

  test("whose callback forgives a missing list resumes, until a list names the peer", async () => {
    const verifyCallback = (_der, _depth, flags) => flags & ~NO_LIST;
    const { end, meet } = endsOf(role, {}, { crl: rootList, verifyCallback });
    const { session } = await meet();
    expect((await meet(session)).kind).toBe("resumed");
    end.setCrl(revoking);
    expect((await meet(session)).errors[role].flags).toBe(REVOKED);
  });

  test("restores a connection under new lists, until one names the peer", async () => {
    const { end, meet } = endsOf(role, { transport: "datagram" }, { crl });
    const ends = await meet();
    const saved = await ends[role].save();
    await Promise.all([ends.client.close(), ends.server.close()]);
    end.setCrl([rootList, issueList(middle)]);
    const again = await (await restoreAlone(end, saved)).save();
    end.setCrl([rootList, revoking]);
    await expect(restoreAlone(end, again)).rejects.toMatchObject({ code: codeOf("X509_CERT_VERIFY_FAILED") });
  });

  test.for([
    ["TLS_AES_128_GCM_SHA256", "stream"],
    ["ECDHE-ECDSA-AES128-GCM-SHA256", "datagram"],
  ])("talks %s over a %s to OpenSSL, unless that is revoked", async ([suite, transport], context) => {
    needPeer(context, "openssl");
    const scenario = await scenarioFor(full, suite, transport, false);
    const talk = async (revoked: string) => {
      const options = { crl: await revocationList(scenario.pki, scenario.pki[revoked]) };
      return verdictOf(talkToOpenssl(full, role, scenario, { options, resumes: transport === "datagram" }));
    };
    expect([await talk(role), await talk(otherRole(role))]).toEqual([0, REVOKED]);
  });
});

test("a server of the Node entry takes new lists while it listens", async () => {
  const options = { ...credential(sibling), ca: root.cert, requestCert: true, crl: [rootList, clean] };
  const server = full.node.createServer(options, (socket) => socket.pipe(socket));
  const target = {
    host: LOOPBACK,
    port: await listen(server),
    servername: "localhost",
    ca: root.cert,
    ...credential(leaf),
  };
  expect(await roundTrip(full.node.connect(target), "ping")).toBe("ping");
  server.setCrl([rootList, revoking]);
  await expect(roundTrip(full.node.connect(target), "ping")).rejects.toMatchObject({ alert: 44 });
});

test("a client that shows its certificate in a renegotiation is checked then", async () => {
  const common = { maxVersion: "TLSv1.2", renegotiation: true };
  const { client, server } = await endsOf("server", common, { authMode: "none", crl: [rootList, revoking] }).meet();
  const [asked] = await Promise.allSettled([server.renegotiate({ authMode: "required" }), client.read()]);
  expect(asked.reason).toMatchObject({ flags: REVOKED });
});

test("a build without lists refuses a session that rests on them", async () => {
  const { session } = await endsOf("client", {}, { crl: [rootList, clean] }).meet();
  const client = (await unspecialisedOf("full", "MBEDTLS_X509_CRL_PARSE_C=false")).core.createClient({ ca: root.cert });
  const { errors } = await visit(client, full.core.createServer(credential(leaf)), session);
  expect(errors.client.code).toBe(codeOf("SSL_VERSION_MISMATCH"));
});

test("a list is parsed once, and its signature is checked once", async () => {
  const watched = await patchedOf("full", [
    ["x509/crl.ts", "const list: RevocationList = {", 'globalThis.listWork.push("parse"); const list = {'],
    ["x509/revocation.ts", "const flags = await", 'globalThis.listWork.push("verify"); const flags = await'],
  ]);
  globalThis.listWork = [];
  const { meet } = endsOf("server", {}, { crl: [rootList, clean] }, watched);
  const { session } = await meet();
  expect([(await meet()).kind, (await meet(session)).kind]).toEqual(["full", "resumed"]);
  expect(globalThis.listWork).toEqual(["parse", "parse", "verify", "verify"]);
  delete globalThis.listWork;
});
