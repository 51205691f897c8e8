import { expect, test } from "vitest";
import { resolveConfig } from "../../config-schema/index.js";
import { OPTION_NAMES } from "../../config-schema/options/index.js";
import { specialiseStack } from "../../generator/stack.js";
import { valuesOf } from "./configs.js";

/** C headers set these, and 3 is their only value. */
const SINGLE_VALUED = ["MBEDTLS_SSL_CONF_MIN_MAJOR_VER", "MBEDTLS_SSL_CONF_MAX_MAJOR_VER"];

const PSK = { MBEDTLS_SSL_CONF_SINGLE_CIPHERSUITE: "PSK-AES128-GCM-SHA256" };
const DATAGRAM = { MBEDTLS_SSL_CONF_TRANSPORT: "datagram" };
/** Small ones first, since those are quick to make. */
const BASES = [
  { ...PSK, ...DATAGRAM, MBEDTLS_SSL_CONF_ENDPOINT: "client" },
  { ...PSK, ...DATAGRAM, MBEDTLS_SSL_CONF_ENDPOINT: "server" },
  PSK,
  { MBEDTLS_SSL_PROTO_TLS1_3: true, MBEDTLS_SSL_CONF_ENDPOINT: "client" },
  {},
  { ...PSK, ...DATAGRAM, MBEDTLS_SSL_CACHE_C: true },
];

const sources = new Map<string, string>();
async function sourceOf(resolved) {
  const key = JSON.stringify([resolved.constants, resolved.shape]);
  if (!sources.has(key)) sources.set(key, JSON.stringify([...(await specialiseStack(resolved)).files]));
  return sources.get(key);
}

test.each(OPTION_NAMES.filter((name) => !SINGLE_VALUED.includes(name)))(
  "%s changes the generated source",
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
