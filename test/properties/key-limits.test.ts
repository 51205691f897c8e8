import { createDecipheriv, createHmac } from "node:crypto";
import { describe, expect, test } from "vitest";
import { loadSession } from "../../templates/stack/handshake/session/session.js";
import { buildOf, patchedOf } from "../support/builds.js";
import { codeOf, scenarioFor } from "../support/ends.js";
import { seededBytes } from "../support/seeded.js";
import { endOf, visit } from "./visits.js";

test.each([
  ["ECDHE-ECDSA-AES256-GCM-SHA384", "stream", "aes-256-gcm"],
  ["ECDHE-ECDSA-CHACHA20-POLY1305", "datagram", "chacha20-poly1305"],
  ["TLS_AES_256_GCM_SHA384", "stream", "aes-256-gcm"],
])("a ticket of %s over a %s is sealed with %s", async (suite, transport, cipher) => {
  const full = await buildOf("full");
  const scenario = await scenarioFor(full, suite, transport);
  const secret = seededBytes("tickets")(32);
  const server = endOf(full, "server", scenario, { ticketKeys: () => [secret] });
  const { ticket, resumptionSecret } = await loadSession(
    (await visit(endOf(full, "client", scenario), server)).session,
  );
  const header = ticket.subarray(0, 16);
  const key = createHmac("sha256", secret).update(header).digest();
  const decipher = createDecipheriv(cipher, key, header.subarray(0, 12), { authTagLength: 16 });
  decipher.setAAD(header).setAuthTag(ticket.subarray(-16));
  const content = Buffer.concat([decipher.update(ticket.subarray(16, -16)), decipher.final()]);
  expect((await loadSession(content)).resumptionSecret).toEqual(resumptionSecret);
});

describe.each([
  ["PSK-AES128-GCM-SHA256", 23_726_566],
  ["PSK-AES128-CCM8", 8_388_608],
])("a key of %s seals %i records", (suite, limit) => {
  /** Its keys begin with three records left, of which Finished takes one. */
  const wornOut = () => {
    const patch = [
      "record/protection/epochs.ts",
      "sequence: 0,\n    trafficKeys",
      `sequence: ${limit - 3}, trafficKeys`,
    ];
    return patchedOf("full", [patch, patch]);
  };

  test.each(["stream", "datagram"])("over a %s", async (transport) => {
    const library = await wornOut();
    const scenario = await scenarioFor(library, suite, transport);
    const { client, server } = await visit(endOf(library, "client", scenario), endOf(library, "server", scenario));
    await client.write(Uint8Array.of(1));
    await client.write(Uint8Array.of(2));
    expect([...(await server.read()), ...(await server.read())]).toEqual([1, 2]);
    await expect(client.write(Uint8Array.of(3))).rejects.toMatchObject({ code: codeOf("SSL_COUNTER_WRAPPING") });
  });
});
