export const toHex = (bytes?: Uint8Array) => bytes && Buffer.from(bytes).toString("hex");
export const fromHex = (hex: string) => new Uint8Array(Buffer.from(hex, "hex"));
