import tls from "node:tls";
import { describe, expect, test } from "vitest";
import { CURVES, SUITES } from "../../config-schema/tables/algorithms.js";
import { nodeOptions, talkToOpenssl } from "../../generator/jobs/selftest/openssl.js";
import { scenariosOf } from "../../generator/jobs/selftest/scenario.js";
import { buildOf } from "../support/builds.js";
import { LOOPBACK, listen, nodeTlsOptions, roundTrip, scenarioFor } from "../support/ends.js";
import { needPeer } from "../support/peers.js";

const cases = SUITES.filter(({ keyExchange }) => keyExchange !== "ECJPAKE").flatMap(({ name, version }) =>
  (version === "1.2" ? ["stream", "datagram"] : ["stream"]).map((transport) => [name, transport]),
);

describe("full talks to OpenSSL in both roles", () => {
  test.for(cases)("with %s over a %s", async ([name, transport], context) => {
    needPeer(context, "openssl");
    const full = await buildOf("full");
    const scenario = await scenarioFor(full, name, transport);
    for (const role of ["client", "server"]) {
      expect(await talkToOpenssl(full, role, scenario)).toMatch(
        new RegExp(`Cipher is ${scenario.suite.opensslName}\\b`, "i"),
      );
    }
  });

  const curves = CURVES.flatMap((curve) =>
    ["ECDHE-PSK-CHACHA20-POLY1305", "TLS_AES_128_GCM_SHA256"].map((suite) => [curve.nistName, suite]),
  );
  test.for(curves)("on %s with %s", async ([curve, suite], context) => {
    needPeer(context, "openssl");
    const full = await buildOf("full");
    const scenario = await scenarioFor(full, suite);
    await talkToOpenssl(full, "client", scenario, { args: ["-groups", curve] });
    const output = await talkToOpenssl(full, "server", scenario, { options: { ecdhCurve: curve } });
    expect(output).toMatch(
      new RegExp(`Temp Key: .*(${curve}|${CURVES.find(({ nistName }) => nistName === curve).opensslName})`),
    );
  });
});

test.each(["suite-b", "web-client", "mqtt-client", "full"])("%s talks to node:tls in each role", async (name) => {
  const library = await buildOf(name);
  const scenarios = (await scenariosOf(library.config)).filter(
    ({ transport, trustedKeys, password }) => transport === "stream" && !trustedKeys && !password,
  );
  const echo = (socket) => socket.pipe(socket);
  for (const scenario of scenarios) {
    const port = await listen(tls.createServer({ ...nodeTlsOptions(scenario, "server"), allowHalfOpen: true }, echo));
    expect(
      await roundTrip(
        library.node.connect({ ...nodeOptions(library, "client", scenario), host: LOOPBACK, port }),
        "ping",
      ),
    ).toBe("ping");
    if (!library.node.createServer) continue;
    const ours = await listen(library.node.createServer(nodeOptions(library, "server", scenario), echo));
    expect(
      await roundTrip(tls.connect({ ...nodeTlsOptions(scenario, "client"), host: LOOPBACK, port: ours }), "pong"),
    ).toBe("pong");
  }
});

test("tls13-psk talks to node:tls where that allows a key without ECDHE", async () => {
  const library = await buildOf("tls13-psk");
  const [scenario] = await scenariosOf(library.config);
  const SSL_OP_ALLOW_NO_DHE_KEX = 0x400;
  const options = {
    ...nodeTlsOptions(scenario, "server"),
    secureOptions: SSL_OP_ALLOW_NO_DHE_KEX,
    allowHalfOpen: true,
  };
  const port = await listen(tls.createServer(options, (socket) => socket.pipe(socket)));
  expect(
    await roundTrip(
      library.node.connect({ ...nodeOptions(library, "client", scenario), host: LOOPBACK, port }),
      "ping",
    ),
  ).toBe("ping");
});
