import { default as configuredRandom } from "#random-source";

export function fixedRandom(length: number): Uint8Array {
  return configuredRandom(length);
}
