import { once } from "node:events";
import { describe, expect, onTestFinished, test } from "vitest";
import { otherRole } from "../../config-schema/shape/shape.js";
import { inScratchFolder } from "../../generator/base/files.js";
import {
  credentialFiles,
  missingOpenssl,
  nodeOptions,
  opensslFor,
  talkToOpenssl,
} from "../../generator/jobs/selftest/openssl.js";
import { createPki, rawKeyOf } from "../../generator/jobs/selftest/pki.js";
import { isDtls13, scenariosOf } from "../../generator/jobs/selftest/scenario.js";
import { buildOf } from "../support/builds.js";
import { freePort, LOOPBACK, listen, text } from "../support/ends.js";
import { background, needPeer } from "../support/peers.js";

const cases = [];
for (const name of ["full", "gateway", "pinned-client"]) {
  const library = await buildOf(name);
  for (const scenario of (await scenariosOf(library.config)).filter((one) => one.trustedKeys && !isDtls13(one))) {
    for (const role of library.config.shape.roles)
      cases.push([
        `${name} as a ${role} of ${scenario.suite.version} over a ${scenario.transport}`,
        library,
        role,
        scenario,
      ]);
  }
}

function startGnutls(role: string, { transport, suite, isMutual }, port: number, folder: string) {
  const types = `-CTYPE-ALL:+CTYPE-SRV-RAWPK:+CTYPE-CLI-${isMutual ? "RAWPK" : "X509"}`;
  const version = transport === "stream" ? `:-VERS-ALL:+VERS-TLS${suite.version}` : "";
  const args = [
    ...["-p", `${port}`, "--priority", `NORMAL:${types}${version}`, ...(transport === "stream" ? [] : ["--udp"])],
    ...["--rawpkkeyfile", "key.pem", "--rawpkfile", "public.pem"],
  ];
  // Its tools cannot pin a raw key. They still check the signature.
  return role === "server"
    ? background("gnutls-serv", [...args, "--echo", ...(isMutual ? ["--require-client-cert"] : [])], folder)
    : background("gnutls-cli", [...args, "--no-ca-verification", LOOPBACK], folder);
}

describe.each(cases)("%s", (_label, library, role, scenario) => {
  const peerRole = otherRole(role);

  test("exchanges raw keys and data with GnuTLS", async (context) => {
    needPeer(context, "gnutls-cli");
    await inScratchFolder(credentialFiles(scenario, peerRole), async (folder) => {
      const options = nodeOptions(library, role, scenario);
      const server = role === "server" && library.node.createServer(options);
      const port = await (server ? listen(server) : freePort());
      const peer = startGnutls(peerRole, scenario, port, folder);
      if (!server) await peer.waitFor(/IPv4.*done/);
      const [socket] = server
        ? await Promise.race([once(server, "secureConnection"), peer.waitFor(/\0never/)])
        : [library.node.connect({ ...options, host: LOOPBACK, port })];
      onTestFinished(() => void socket.destroy());
      (server ? peer : socket).write("ping\n");
      expect(text((await once(socket, "data"))[0])).toBe("ping\n");
      expect(Buffer.from(socket.connection.peerPublicKey)).toEqual(rawKeyOf(scenario.pki[peerRole]));
    });
  });

  test.runIf(library.config.name === "full")("resumes with OpenSSL", async (context) => {
    needPeer(context, opensslFor(scenario), !missingOpenssl(scenario));
    const resumed = [];
    const meanwhile = async (socket) => void resumed.push([socket.isSessionReused(), socket.authorized]);
    await talkToOpenssl(library, role, scenario, { resumes: true, meanwhile });
    expect(resumed).toEqual([
      [false, true],
      [true, true],
    ]);
  });
});

test.for(["rsa", "ed25519", "secp384r1"])(
  "full exchanges raw %s keys with OpenSSL in both roles",
  async (leaf, context) => {
    const [, full, , sample] = cases.find(([, , , { suite }]) => suite.version === "1.3");
    needPeer(context, opensslFor(sample), !missingOpenssl(sample));
    const pki = await createPki({ leaf, issuer: "secp256r1", hash: "sha256" });
    const scenario = { ...sample, pki, trustedKeys: [pki.server, pki.client].map(rawKeyOf) };
    for (const role of ["client", "server"])
      expect(await talkToOpenssl(full, role, scenario)).toMatch(/raw public key/i);
  },
);
