import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { resolveConfig } from "../../config-schema/index.js";
import { OPTION_NAMES, OPTIONS } from "../../config-schema/options/index.js";
import { configModules } from "../../generator/build/config-modules.js";
import { specialiseStack } from "../../generator/build/stack.js";
import { stackSources } from "../../generator/build/stack-files.js";
import { ROOT } from "../support/builds.js";
import { valuesOf } from "./configs.js";

/** C headers set these, and 3 is their only value. */
const SINGLE_VALUED = ["MBEDTLS_SSL_CONF_MIN_MAJOR_VER", "MBEDTLS_SSL_CONF_MAX_MAJOR_VER"];

const PSK = { MBEDTLS_SSL_CONF_SINGLE_CIPHERSUITE: "PSK-AES128-CCM8" };
const DATAGRAM = { MBEDTLS_SSL_CONF_TRANSPORT: "datagram" };
/** Small ones first, since those are quick to make. */
const BASES = [
  { ...PSK, ...DATAGRAM, MBEDTLS_SSL_CONF_ENDPOINT: "client" },
  { ...PSK, ...DATAGRAM, MBEDTLS_SSL_CONF_ENDPOINT: "server" },
  PSK,
  { MBEDTLS_SSL_PROTO_TLS1_3: true, MBEDTLS_SSL_CONF_ENDPOINT: "client" },
  {},
  { ...PSK, ...DATAGRAM, MBEDTLS_SSL_CACHE_C: true },
  { ...PSK, TLSMITH_CRYPTO: "webcrypto" },
  { TLSMITH_CRYPTO: "tiny", MBEDTLS_SSL_CONF_ENDPOINT: "client" },
  { TLSMITH_RAW_PUBLIC_KEYS: true },
  { MBEDTLS_SSL_PROTO_TLS1_3: true, TLSMITH_X25519MLKEM768: true },
  { ...DATAGRAM, TLSMITH_DTLS1_3: true },
  { MBEDTLS_SSL_CIPHERSUITES: ["PSK-AES128-CCM8", "PSK-AES128-CBC-SHA256"] },
];

/** Specialising a hundred configs takes minutes, so `npm run test:pairs` does it. A quick run stops at the specialiser's input. */
const isLong = !!process.env.TLSMITH_ALL_PAIRS;

const sources = new Map<string, string>();
async function sourceOf(resolved) {
  if (!isLong) return JSON.stringify([...configModules(resolved)]);
  const key = JSON.stringify([resolved.constants, resolved.shape]);
  if (!sources.has(key)) sources.set(key, JSON.stringify([...(await specialiseStack(resolved)).files]));
  return sources.get(key);
}

test.each(OPTION_NAMES.filter((name) => !SINGLE_VALUED.includes(name)))(
  `%s changes ${isLong ? "the generated source" : "what the templates read"}`,
  async (name) => {
    async function findChange() {
      for (const base of BASES) {
        for (const value of valuesOf(name)) {
          const changed = await resolveConfig({ ...base, [name]: value }).catch(() => undefined);
          if (changed && (await sourceOf(changed)) !== (await sourceOf(await resolveConfig(base)))) return value;
        }
      }
    }
    expect(await findChange()).toBeDefined();
  },
);

test("the constant of each option is read", () => {
  const derivations = readFileSync(join(ROOT, "config-schema/resolve/constants.ts"), "utf8");
  const readers = [...stackSources().values(), derivations].join();
  const constants = OPTION_NAMES.flatMap((name) => OPTIONS[name].constant ?? []);
  expect(constants.filter((constant) => !new RegExp(`\\b${constant}\\b`).test(readers))).toEqual([]);
});
