import type { AddressInfo } from "node:net";

export const MAX_PORT = 0xffff;

export interface Remote {
  readonly address: string;
  readonly port: number;
  /** The host of ours that it talks to, as that was bound. */
  readonly localAddress?: string;
}

export function addressKey(remote: Partial<Remote> | undefined): string {
  return `${remote?.address}:${remote?.port}/${remote?.localAddress}`;
}

/** A socket of the system, as far as a connection shows it. */
export interface Handle {
  readonly connecting?: boolean;
  address?(): Partial<AddressInfo> | undefined;
  ref?(): void;
  unref?(): void;
}

export function familyOf(address: string): string {
  return address.includes(":") ? "IPv6" : "IPv4";
}
