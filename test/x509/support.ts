import { constants, createPrivateKey, sign } from "node:crypto";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import type { Library } from "../../generator/jobs/selftest/library.js";
import { connectPair } from "../../generator/jobs/selftest/memory.js";
import { buildOf, unspecialisedOf } from "../support/builds.js";
import type { Issued } from "./pki.js";

const ON_DEMAND = "MBEDTLS_X509_ON_DEMAND_PARSING";
const ALWAYS_FLUSH = "MBEDTLS_X509_ALWAYS_FLUSH";

export const entryOf = (library: Library) => import(pathToFileURL(join(library.folder, "dist", "x509.js")).href);

/** `dist/x509.js` of `full` in each way of parsing. */
export async function parsingModes() {
  return Object.entries({
    eager: await entryOf(await buildOf("full")),
    "on demand": await entryOf(await buildOf("full", `${ON_DEMAND}=true`)),
    "always flush": await entryOf(await unspecialisedOf("full", `${ALWAYS_FLUSH}=true`)),
  });
}

/** 0 for a trusted chain, the flags of a rejected one, and the negative code of any other failure. */
export const verdictOf = (work: Promise<unknown>): Promise<number> =>
  work.then(
    () => 0,
    (error) => error.flags ?? error.code ?? Promise.reject(error),
  );

/** A handshake in memory. Each end gives its connection or its error. */
export async function handshake(library: Library, clientOptions: object, serverOptions: object) {
  const ends = connectPair([library, { servername: "localhost", ...clientOptions }], [library, serverOptions]);
  const [client, server] = await Promise.all(ends.map((end) => end.catch((error) => error)));
  for (const end of [client, server]) await end.close?.();
  return { client, server };
}

export function errorOf(work: () => unknown) {
  try {
    work();
  } catch (error) {
    return error;
  }
  throw new Error("nothing was thrown");
}

/** Signs as a key store would. */
export function signWith({ keys }: { keys: Pick<Issued["keys"], "privateKey"> }, { data, algorithm, hashName }) {
  const pss = { padding: constants.RSA_PKCS1_PSS_PADDING, saltLength: constants.RSA_PSS_SALTLEN_DIGEST };
  return sign(algorithm === "ed25519" ? null : hashName, data, {
    key: keys.privateKey,
    ...(algorithm === "rsa-pss" && pss),
  });
}

/** A signer for an identity of the self-test's PKI. */
export function signerOf({ key }) {
  const privateKey = createPrivateKey({ key: Buffer.from(key), format: "der", type: "pkcs8" });
  return (request) => signWith({ keys: { privateKey } }, request);
}
