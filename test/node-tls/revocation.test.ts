import { once } from "node:events";
import tls from "node:tls";
import { expect, test } from "vitest";
import { LOOPBACK } from "../support/ends.js";
import { authority, credentialOf, dns, entry, issueCa, issueLeaf, issueList, nameConstraints } from "../x509/pki.js";
import {
  agreed,
  ca,
  credential,
  echo,
  leaf,
  middle,
  nodeServer,
  root,
  serve,
  standIn,
  under,
  visit,
} from "./support.js";

const clean = issueList(root);
const revoking = issueList(root, [entry(leaf)]);

test.each([
  ["a list that names nobody", clean, true],
  ["a list that names the server", revoking, "CERT_REVOKED"],
  ["the list of another CA", issueList(middle), "UNABLE_TO_GET_CRL"],
  ["a list that is out of date", issueList(root, [], { validity: [-3, -2] }), "CRL_HAS_EXPIRED"],
  ["a list from the future", issueList(root, [], { validity: [2, 3] }), "CRL_NOT_YET_VALID"],
])("a client with %s has Node's verdict", async (_what, crl, verdict) => {
  const port = await nodeServer(credential);
  expect(await agreed((module) => visit(module, port, { crl }))).toBe(verdict);
  const lenient = (module) => ({ secureContext: module.createSecureContext({ ca, crl }), rejectUnauthorized: false });
  const look = (socket) => socket.authorizationError ?? socket.authorized;
  expect(await agreed((module) => visit(module, port, lenient(module), look))).toBe(verdict);
});

test("an intermediate in ca can be revoked", async () => {
  const port = await nodeServer(credentialOf(under));
  const options = {
    servername: "localhost",
    ca: [ca, middle.cert],
    crl: [issueList(root, [entry(middle)]), issueList(middle)],
  };
  expect(await agreed((module) => visit(module, port, options))).toBe("CERT_REVOKED");
});

test("a CA with name constraints is trusted within them", async () => {
  const limited = issueCa("Limited", root, { extensions: [authority(), nameConstraints([dns("localhost")])] });
  const portFor = (servername: string) => {
    const { cert, key } = issueLeaf(limited, {}, servername);
    return nodeServer({ cert: cert + limited.cert, key });
  };
  const [inside, outside] = [await portFor("localhost"), await portFor("other.test")];
  expect(await agreed((module) => visit(module, inside, { servername: "localhost" }))).toBe(true);
  expect(await visit(await standIn(), outside, { servername: "other.test" })).toBe("CERT_REJECTED");
});

const SERVER = { ...credential, ca, requestCert: true, rejectUnauthorized: false };

/** What a server thinks of a client that shows `leaf`, and the session that it grants. */
async function judged(server, port: number, options = {}) {
  const socket = tls.connect({ host: LOOPBACK, port, ca, ...credential, ...options });
  const [[accepted], [session]] = await Promise.all([once(server, "secureConnection"), once(socket, "session")]);
  socket.destroy();
  return { verdict: accepted.authorizationError ?? accepted.authorized, isReused: accepted.isSessionReused(), session };
}

test("setSecureContext replaces a server's lists", async () => {
  const verdicts = await agreed(async (module) => {
    const server = module.createServer({ ...SERVER, crl: clean }, echo);
    const port = await serve(server);
    const before = await judged(server, port);
    server.setSecureContext({ ...credential, ca, crl: revoking });
    return [before.verdict, (await judged(server, port)).verdict];
  });
  expect(verdicts).toEqual([true, "CERT_REVOKED"]);
});

test("neither a session nor a name gets a client past them", async () => {
  const server = (await standIn()).createServer({ ...SERVER, crl: clean, ticketKeys: Buffer.alloc(48, 1) }, echo);
  const port = await serve(server);
  const { session } = await judged(server, port);
  server.addContext("localhost", { ...credential, ca, crl: revoking });
  expect((await judged(server, port, { servername: "localhost" })).verdict).toBe("CERT_REVOKED");
  server.setSecureContext({ ...credential, ca, crl: revoking });
  expect(await judged(server, port, { session })).toMatchObject({ verdict: "CERT_REVOKED", isReused: true });
  server.addContext("localhost", { ...credential, ca });
  expect((await judged(server, port, { servername: "localhost" })).verdict).toBe("CERT_REVOKED");
});
