export type Version = "1.2" | "1.3";
export type KeyExchange = "PSK" | "ECDHE_ECDSA" | "ECDHE_RSA" | "ECDHE_PSK" | "ECJPAKE";
export type HashName = "sha256" | "sha384" | "sha512";
export type CurveName = "secp256r1" | "secp384r1" | "x25519";
export type GroupName = CurveName | "X25519MLKEM768";
export type KeyType = "ecdsa" | "rsa" | "ed25519";
/** "cbc" is CBC and then an HMAC (RFC 7366), which together do what the others do alone. */
export type AeadMode = "gcm" | "ccm" | "chacha20-poly1305" | "cbc";

export interface Suite {
  readonly id: number;
  readonly name: string;
  readonly opensslName: string;
  readonly version: Version;
  /** Undefined in TLS 1.3, whose suites do not name one. */
  readonly keyExchange?: KeyExchange;
  readonly mode: AeadMode;
  readonly keyLength: number;
  readonly tagLength: number;
  readonly hash: HashName;
}

export interface Curve {
  readonly id: number;
  readonly name: CurveName;
  readonly nistName: string;
  readonly opensslName: string;
  readonly coordinateLength: number;
  readonly oid: string;
}

/** A curve, or the hybrid of one with ML-KEM. */
export interface Group extends Omit<Curve, "name"> {
  readonly name: GroupName;
}

export type SignatureName =
  `ecdsa_${Exclude<CurveName, "x25519">}_${HashName}` | `rsa_${"pss_rsae" | "pkcs1"}_${HashName}` | "ed25519";

export interface Signature {
  readonly name: SignatureName;
  readonly keyType: KeyType;
  readonly hash: HashName;
  readonly isPss: boolean;
  readonly curve?: CurveName;
  /** Its SignatureScheme (RFC 8446, 4.2.3), where it has one. */
  readonly id?: number;
  readonly oid: string;
}

export const HASH_LENGTHS: Readonly<Record<HashName, number>> = { sha256: 32, sha384: 48, sha512: 64 };

/** The cipher of a suite follows from its name. */
function suite<Name extends string>(id: number, name: Name, opensslName: string = name): Suite & { name: Name } {
  const keyExchange = /^TLS_(.+)_WITH_/.exec(name)?.[1] as KeyExchange | undefined;
  const mode = (/_(GCM|CCM|CBC)/.exec(name)?.[1].toLowerCase() ?? "chacha20-poly1305") as AeadMode;
  const hash = name.endsWith("SHA384") ? "sha384" : "sha256";
  const fullTagLength = mode === "cbc" ? HASH_LENGTHS[hash] : 16;
  return {
    id,
    name,
    opensslName,
    version: keyExchange ? "1.2" : "1.3",
    keyExchange,
    mode,
    keyLength: name.includes("AES_128") ? 16 : 32,
    tagLength: name.includes("CCM_8") ? 8 : fullTagLength,
    hash,
  };
}

/** In the default order of preference: forward secrecy first, short tags last. CBC must be asked for. */
const NAMED_SUITES = [
  suite(0x1301, "TLS_AES_128_GCM_SHA256"),
  suite(0x1302, "TLS_AES_256_GCM_SHA384"),
  suite(0x1303, "TLS_CHACHA20_POLY1305_SHA256"),
  suite(0x1304, "TLS_AES_128_CCM_SHA256"),
  suite(0x1305, "TLS_AES_128_CCM_8_SHA256"),
  suite(0xc02b, "TLS_ECDHE_ECDSA_WITH_AES_128_GCM_SHA256", "ECDHE-ECDSA-AES128-GCM-SHA256"),
  suite(0xc02c, "TLS_ECDHE_ECDSA_WITH_AES_256_GCM_SHA384", "ECDHE-ECDSA-AES256-GCM-SHA384"),
  suite(0xcca9, "TLS_ECDHE_ECDSA_WITH_CHACHA20_POLY1305_SHA256", "ECDHE-ECDSA-CHACHA20-POLY1305"),
  suite(0xc02f, "TLS_ECDHE_RSA_WITH_AES_128_GCM_SHA256", "ECDHE-RSA-AES128-GCM-SHA256"),
  suite(0xc030, "TLS_ECDHE_RSA_WITH_AES_256_GCM_SHA384", "ECDHE-RSA-AES256-GCM-SHA384"),
  suite(0xcca8, "TLS_ECDHE_RSA_WITH_CHACHA20_POLY1305_SHA256", "ECDHE-RSA-CHACHA20-POLY1305"),
  suite(0xc0ac, "TLS_ECDHE_ECDSA_WITH_AES_128_CCM", "ECDHE-ECDSA-AES128-CCM"),
  suite(0xc0ad, "TLS_ECDHE_ECDSA_WITH_AES_256_CCM", "ECDHE-ECDSA-AES256-CCM"),
  suite(0xc0ae, "TLS_ECDHE_ECDSA_WITH_AES_128_CCM_8", "ECDHE-ECDSA-AES128-CCM8"),
  suite(0xc0af, "TLS_ECDHE_ECDSA_WITH_AES_256_CCM_8", "ECDHE-ECDSA-AES256-CCM8"),
  suite(0xccac, "TLS_ECDHE_PSK_WITH_CHACHA20_POLY1305_SHA256", "ECDHE-PSK-CHACHA20-POLY1305"),
  // Its name and number are those of Thread and Mbed TLS. IANA has neither.
  suite(0xc0ff, "TLS_ECJPAKE_WITH_AES_128_CCM_8"),
  suite(0x00a8, "TLS_PSK_WITH_AES_128_GCM_SHA256", "PSK-AES128-GCM-SHA256"),
  suite(0x00a9, "TLS_PSK_WITH_AES_256_GCM_SHA384", "PSK-AES256-GCM-SHA384"),
  suite(0xccab, "TLS_PSK_WITH_CHACHA20_POLY1305_SHA256", "PSK-CHACHA20-POLY1305"),
  suite(0xc0a4, "TLS_PSK_WITH_AES_128_CCM", "PSK-AES128-CCM"),
  suite(0xc0a5, "TLS_PSK_WITH_AES_256_CCM", "PSK-AES256-CCM"),
  suite(0xc0a8, "TLS_PSK_WITH_AES_128_CCM_8", "PSK-AES128-CCM8"),
  suite(0xc0a9, "TLS_PSK_WITH_AES_256_CCM_8", "PSK-AES256-CCM8"),
  suite(0xc023, "TLS_ECDHE_ECDSA_WITH_AES_128_CBC_SHA256", "ECDHE-ECDSA-AES128-SHA256"),
  suite(0xc024, "TLS_ECDHE_ECDSA_WITH_AES_256_CBC_SHA384", "ECDHE-ECDSA-AES256-SHA384"),
  suite(0xc027, "TLS_ECDHE_RSA_WITH_AES_128_CBC_SHA256", "ECDHE-RSA-AES128-SHA256"),
  suite(0xc028, "TLS_ECDHE_RSA_WITH_AES_256_CBC_SHA384", "ECDHE-RSA-AES256-SHA384"),
  suite(0xc037, "TLS_ECDHE_PSK_WITH_AES_128_CBC_SHA256", "ECDHE-PSK-AES128-CBC-SHA256"),
  suite(0xc038, "TLS_ECDHE_PSK_WITH_AES_256_CBC_SHA384", "ECDHE-PSK-AES256-CBC-SHA384"),
  suite(0x00ae, "TLS_PSK_WITH_AES_128_CBC_SHA256", "PSK-AES128-CBC-SHA256"),
  suite(0x00af, "TLS_PSK_WITH_AES_256_CBC_SHA384", "PSK-AES256-CBC-SHA384"),
];

export type SuiteName = (typeof NAMED_SUITES)[number]["name"];
export const SUITES: readonly Suite[] = NAMED_SUITES;

export function isCbc({ mode }: Suite): boolean {
  return mode === "cbc";
}

/** Whether its key exchange is one of version 1.2 that the server signs. */
export function isSigned({ keyExchange }: Suite): boolean {
  return keyExchange === "ECDHE_ECDSA" || keyExchange === "ECDHE_RSA";
}

export const HASHES: readonly HashName[] = ["sha256", "sha384", "sha512"];
export const KEY_TYPES: readonly KeyType[] = ["ecdsa", "rsa", "ed25519"];

export const CURVES: readonly Curve[] = [
  {
    id: 23,
    name: "secp256r1",
    nistName: "P-256",
    opensslName: "prime256v1",
    coordinateLength: 32,
    oid: "2a8648ce3d030107",
  },
  { id: 29, name: "x25519", nistName: "X25519", opensslName: "X25519", coordinateLength: 32, oid: "2b656e" },
  { id: 24, name: "secp384r1", nistName: "P-384", opensslName: "secp384r1", coordinateLength: 48, oid: "2b81040022" },
];

/** RFC 10024. All but its number and its name is that of x25519, its classical half. */
export const HYBRID: Group = { ...CURVES[1], id: 0x11ec, name: "X25519MLKEM768" };

function ecdsa(curve: Exclude<CurveName, "x25519">, hash: HashName, id?: number): Signature {
  const oid = `2a8648ce3d04030${2 + HASHES.indexOf(hash)}`;
  return { name: `ecdsa_${curve}_${hash}`, keyType: "ecdsa", hash, isPss: false, curve, id, oid };
}

function rsa(hash: HashName, isPss: boolean, id: number): Signature {
  const oid = `2a864886f70d01010${isPss ? "a" : "bcd"[HASHES.indexOf(hash)]}`;
  return { name: `${isPss ? "rsa_pss_rsae" : "rsa_pkcs1"}_${hash}`, keyType: "rsa", hash, isPss, id, oid };
}

/** TLS 1.2 reads an ECDSA scheme as a hash alone, so 0x0603 serves any curve there. */
export const SIGNATURES: readonly Signature[] = [
  ecdsa("secp256r1", "sha256", 0x0403),
  ecdsa("secp384r1", "sha384", 0x0503),
  ecdsa("secp384r1", "sha512", 0x0603),
  ecdsa("secp256r1", "sha384"),
  ecdsa("secp256r1", "sha512"),
  ecdsa("secp384r1", "sha256"),
  { name: "ed25519", keyType: "ed25519", hash: "sha512", isPss: false, id: 0x0807, oid: "2b6570" },
  rsa("sha256", true, 0x0804),
  rsa("sha384", true, 0x0805),
  rsa("sha512", true, 0x0806),
  rsa("sha256", false, 0x0401),
  rsa("sha384", false, 0x0501),
  rsa("sha512", false, 0x0601),
];

/**
 * How many records one key may seal: RFC 9325, 4.4 for GCM, and RFC 9147, 4.5.3 for CCM. CBC meets the same birthday
 * bound as GCM. ChaCha20 outlasts its counter.
 */
export const RECORD_LIMITS: Readonly<Record<AeadMode, number>> = {
  gcm: Math.floor(2 ** 24.5),
  cbc: Math.floor(2 ** 24.5),
  ccm: 2 ** 23,
  "chacha20-poly1305": 2 ** 48,
};
