// The store beside each feature that a connection must carry from one gateway to the next.
import { describe, expect, test } from "vitest";
import { createPki, rawKeyOf, revocationList } from "../../generator/jobs/selftest/pki.js";
import { buildOf } from "../support/builds.js";
import { signerOf } from "../x509/support.js";
import { startFleet } from "./fleet.js";

const full = await buildOf("full");
const pki = await createPki({ leaf: "secp256r1", issuer: "secp256r1", hash: "sha256" });
const signer = signerOf(pki.server);
const NO_PSK = { psk: undefined, pskIdentity: undefined };
const certified = { ...NO_PSK, ...pki.client, ca: pki.ca };
/** It names another certificate than the device's. */
const crl = await revocationList(pki, pki.server);

/** The options of the gateways, and those of the device where they differ. */
const FEATURES = {
  "a signer": [{ cert: pki.server.cert, signer, ca: pki.ca, authMode: "required" }, certified],
  "a revocation list": [{ ...pki.server, ca: pki.ca, crl, authMode: "required" }, certified],
  "raw keys": [
    { key: pki.server.key, trustedKeys: [rawKeyOf(pki.client)] },
    { ...NO_PSK, key: pki.client.key, trustedKeys: [rawKeyOf(pki.server)] },
  ],
  SRTP: [{ srtpProfiles: ["SRTP_AEAD_AES_128_GCM"] }],
  "a record size limit": [{ recordSizeLimit: 512 }],
};
const FEATURES_12 = {
  CBC: [{ ciphers: "PSK-AES128-CBC-SHA256" }],
  renegotiation: [{ renegotiation: true }],
  "EC J-PAKE": [
    { ecjpakePassword: "J01NME", psk: undefined },
    { ecjpakePassword: "J01NME", ...NO_PSK },
  ],
};

async function termsOf({ exportKeyingMaterial, srtpProfile }) {
  return [Buffer.from(await exportKeyingMaterial(16, "test")), srtpProfile];
}

describe.each([
  ["DTLSv1.2", { ...FEATURES, ...FEATURES_12 }],
  ["DTLSv1.3", FEATURES],
])("in %s", (version, features) => {
  const shared = { transport: "datagram", minVersion: version, maxVersion: version };

  test.for(Object.keys(features))("a connection with %s is handed over, parked and revived", async (name) => {
    const [ours, theirs = ours] = features[name];
    const { one, two, addDevice, faults } = await startFleet(full, { ...shared, ...ours });
    const device = await addDevice(one, { servername: "localhost" }, { ...shared, ...theirs });
    expect([await device.say("first"), await device.moveTo(two).say("handed over")]).toEqual([true, true]);
    expect([await two.server.park(device.cid), await device.moveTo(one).say("revived")]).toEqual([true, true]);

    const [first, last] = one.sockets;
    expect([last.revived, last.getProtocol(), last.authorized, faults]).toEqual([true, version, first.authorized, []]);
    expect(await termsOf(last.connection)).toEqual(await termsOf(device.connection));
  });
});

test("a connection renegotiates at its new gateway, with that gateway's signer, and moves again", async () => {
  const shared = { transport: "datagram", renegotiation: true };
  const { one, two, addDevice, clock } = await startFleet(full, { ...shared, cert: pki.server.cert, signer });
  const device = await addDevice(one, { servername: "localhost" }, { ...shared, ...NO_PSK, ca: pki.ca });
  const before = await termsOf(device.connection);
  expect(await device.moveTo(two).say("old keys")).toBe(true);
  await clock.runUntil(device.connection.renegotiate());
  expect(await termsOf(device.connection)).not.toEqual(before);
  expect([await device.say("new keys"), await device.moveTo(one).say("moved")]).toEqual([true, true]);
});
