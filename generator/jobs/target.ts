import { isIPv6 } from "node:net";

export interface Address {
  readonly host: string;
  readonly port: number;
}

/** Named as the options of a client. */
export interface Credentials {
  readonly psk?: Uint8Array;
  readonly pskIdentity?: string;
  readonly ecjpakePassword?: string;
  readonly ca?: Uint8Array | string;
  readonly crl?: Uint8Array;
  readonly trustedKeys?: Uint8Array;
  readonly cert?: Uint8Array;
  readonly key?: Uint8Array;
  readonly publicKey?: Uint8Array;
}

export function formatAddress({ host, port }: Address): string {
  return `${isIPv6(host) ? `[${host}]` : host}:${port}`;
}
