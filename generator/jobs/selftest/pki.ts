import { KeyObject, randomUUID, webcrypto, X509Certificate } from "node:crypto";
import * as x509 from "@peculiar/x509";

export type KeyKind = "secp256r1" | "secp384r1" | "rsa" | "ed25519";

/** A certificate and its key, as DER. */
interface Identity {
  readonly cert: Uint8Array;
  readonly key: Uint8Array;
}

/** A throwaway CA with one server, for "localhost" and 127.0.0.1, and one client. */
export interface Pki {
  readonly ca: Uint8Array;
  readonly server: Identity;
  readonly client: Identity;
  readonly signer: Signer;
}

/** What the CA signs with, as the generators of certificates and lists take it. */
interface Signer {
  readonly issuer: string;
  readonly signingKey: webcrypto.CryptoKey;
  readonly signingAlgorithm: { readonly name: string; readonly hash: string; readonly saltLength: number };
}

export interface PkiKinds {
  readonly leaf: KeyKind;
  readonly issuer: KeyKind;
  readonly hash: string;
  readonly isPss?: boolean;
  /** The ends share their keys with no other CA's, as they must where a key alone tells them apart. */
  readonly hasOwnKeys?: boolean;
}

const DAY = 86_400_000;

async function generateKeys(kind: KeyKind, hash: string, isPss?: boolean): Promise<webcrypto.CryptoKeyPair> {
  const algorithms = {
    secp256r1: { name: "ECDSA", namedCurve: "P-256" },
    secp384r1: { name: "ECDSA", namedCurve: "P-384" },
    rsa: {
      name: isPss ? "RSA-PSS" : "RSASSA-PKCS1-v1_5",
      modulusLength: 2048,
      publicExponent: new Uint8Array([1, 0, 1]),
      hash,
    },
    ed25519: { name: "Ed25519" },
  };
  return (await webcrypto.subtle.generateKey(algorithms[kind], true, ["sign", "verify"])) as webcrypto.CryptoKeyPair;
}

/** RSA keys are slow to make, so each holder keeps one. Two CAs still differ in their names. */
const rsaKeys = new Map<string, Promise<webcrypto.CryptoKeyPair>>();

function keysOf(holder: string, kind: KeyKind, hash: string, isPss = false): Promise<webcrypto.CryptoKeyPair> {
  const id = [holder, hash, isPss].join();
  const keys = (kind === "rsa" && rsaKeys.get(id)) || generateKeys(kind, hash, isPss);
  if (kind === "rsa") rsaKeys.set(id, keys);
  return keys;
}

async function certify(
  signer: Signer,
  subject: string,
  publicKey: x509.PublicKeyType,
  extensions: x509.Extension[],
): Promise<Uint8Array> {
  const validity = { notBefore: new Date(Date.now() - DAY), notAfter: new Date(Date.now() + DAY) };
  const certificate = await x509.X509CertificateGenerator.create({
    ...signer,
    ...validity,
    subject,
    publicKey,
    extensions,
  });
  return new Uint8Array(certificate.rawData);
}

export async function createPki(kinds: PkiKinds): Promise<Pki> {
  const hash = kinds.hash.replace("sha", "SHA-");
  const caKeys = await keysOf("ca", kinds.issuer, hash, kinds.isPss);
  const issuer = `CN=Test CA ${randomUUID().slice(0, 8)}`;
  const signingAlgorithm = { name: caKeys.privateKey.algorithm.name, hash, saltLength: Number(hash.slice(4)) / 8 };
  const signer: Signer = { issuer, signingKey: caKeys.privateKey, signingAlgorithm };
  const leafKeysOf = (holder: string): Promise<webcrypto.CryptoKeyPair> =>
    kinds.hasOwnKeys ? generateKeys(kinds.leaf, hash) : keysOf(holder, kinds.leaf, hash);

  async function issue(
    subject: string,
    keys: webcrypto.CryptoKeyPair,
    extensions: x509.Extension[],
  ): Promise<Identity> {
    return {
      cert: await certify(signer, subject, keys.publicKey, extensions),
      key: KeyObject.from(keys.privateKey).export({ type: "pkcs8", format: "der" }),
    };
  }

  const names = new x509.SubjectAlternativeNameExtension([
    { type: "dns", value: "localhost" },
    { type: "ip", value: "127.0.0.1" },
  ]);
  const authority = [
    new x509.BasicConstraintsExtension(true, undefined, true),
    new x509.KeyUsagesExtension(x509.KeyUsageFlags.keyCertSign | x509.KeyUsageFlags.cRLSign, true),
  ];
  return {
    ca: (await issue(issuer, caKeys, authority)).cert,
    server: await issue("CN=localhost", await leafKeysOf("server"), [names]),
    client: await issue("CN=client", await leafKeysOf("client"), []),
    signer,
  };
}

/** The CA's current list, with one entry. */
export async function revocationList({ signer }: Pki, revoked: Identity): Promise<Uint8Array> {
  // The generator takes the digits of an INTEGER, which would be negative without the zero.
  const serialNumber = new X509Certificate(revoked.cert).serialNumber.replace(/^[89A-F]/, "00$&");
  const list = await x509.X509CrlGenerator.create({
    ...signer,
    thisUpdate: new Date(Date.now() - DAY),
    nextUpdate: new Date(Date.now() + DAY),
    entries: [{ serialNumber, reason: x509.X509CrlReason.keyCompromise }],
  });
  return new Uint8Array(list.rawData);
}

/** A leaf for "localhost" with the key of `holder`, and its issuer, whom the CA has limited to a short `domain`. */
export async function constrainedChain({ ca, signer }: Pki, holder: Identity, domain: string): Promise<Uint8Array[]> {
  // A dNSName, in a GeneralSubtree, in permittedSubtrees, in NameConstraints.
  const permitted = [...Buffer.from(domain)];
  for (const tag of [0x82, 0x30, 0xa0, 0x30]) permitted.unshift(tag, permitted.length);
  const keyOf = (cert: Uint8Array): x509.PublicKey => new x509.X509Certificate(new Uint8Array(cert)).publicKey;
  const issuer = "CN=Constrained CA";
  const names = new x509.SubjectAlternativeNameExtension([{ type: "dns", value: "localhost" }]);
  return [
    await certify({ ...signer, issuer }, "CN=localhost", keyOf(holder.cert), [names]),
    // It shares the CA's key, which saves making one.
    await certify(signer, issuer, keyOf(ca), [
      new x509.BasicConstraintsExtension(true, undefined, true),
      new x509.Extension("2.5.29.30", true, new Uint8Array(permitted)),
    ]),
  ];
}

/** The SubjectPublicKeyInfo of an identity, as DER. */
export function rawKeyOf({ cert }: Identity): Uint8Array {
  return new X509Certificate(cert).publicKey.export({ format: "der", type: "spki" });
}

/** The options that show an identity raw. Only an Ed25519 file lacks its public half. */
export function rawCredentialOf(identity: Identity): object {
  const isEdwards = new X509Certificate(identity.cert).publicKey.asymmetricKeyType === "ed25519";
  return { key: identity.key, ...(isEdwards && { publicKey: rawKeyOf(identity) }) };
}

export function toPem(label: string, der: Uint8Array): string {
  return `${x509.PemConverter.encode(new Uint8Array(der), label)}\n`;
}
