/** WebCrypto's `CryptoKey`, which not every set of typings has as a global. */
export type WebKey = Awaited<ReturnType<typeof crypto.subtle.importKey>>;

/** One dictionary serves both an import and an operation, since each ignores the members of the other. */
export interface Dictionary {
  readonly name: string;
  readonly [member: string]: unknown;
}

/** Importing a key costs about as much as using it. A WebCrypto key serves one algorithm, hash and operation. */
const imported: WeakMap<Uint8Array, Record<string, Promise<WebKey>>> = new WeakMap();

/** The bytes of `key` must never change. A key that has no raw form comes with its `spki`. */
export function importOnce(
  operation: "encrypt" | "decrypt" | "sign" | "verify",
  parameters: Dictionary,
  key: Uint8Array,
  spki?: Uint8Array,
): Promise<WebKey> {
  const byUse = imported.get(key) ?? {};
  const use = operation + parameters.name + parameters.hash;
  imported.set(key, byUse);
  byUse[use] ??= crypto.subtle.importKey(spki ? "spki" : "raw", spki ?? key, parameters, false, [operation]);
  return byUse[use];
}

export async function withKey(
  operation: "encrypt" | "decrypt" | "sign",
  parameters: Dictionary,
  key: Uint8Array,
  data: Uint8Array,
): Promise<Uint8Array> {
  return new Uint8Array(await crypto.subtle[operation](parameters, await importOnce(operation, parameters, key), data));
}
