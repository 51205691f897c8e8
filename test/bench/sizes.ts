import { gzipSync } from "node:zlib";
import { build, type Plugin } from "esbuild";
import { PEER_VERSIONS, PEERS } from "./workspace.js";

/** What a user of each library's TLS or DTLS has to import. */
const ENTRIES: Record<keyof typeof PEER_VERSIONS, string> = {
  "fxa-pairing-channel": 'export { ClientConnection } from "fxa-pairing-channel/src/tlsconnection.js";',
  subtls: 'export { startTls } from "subtls";',
  "node-dtls-client": 'export { dtls } from "node-dtls-client";',
  "node-forge": 'export { default } from "node-forge/lib/tls.js"; import "node-forge/lib/aesCipherSuites.js";',
  "@reclaimprotocol/tls": `
    export { makeTLSClient, setCryptoImplementation } from "@reclaimprotocol/tls";
    export { webcryptoCrypto } from "@reclaimprotocol/tls/webcrypto";`,
  "werift-dtls": 'export { DtlsClient } from "werift-dtls/lib/dtls/src/client.js";',
};

/** Our builds hold no roots, so those of @reclaimprotocol/tls do not count. */
const WITHOUT_ROOTS: Plugin = {
  name: "without-roots",
  setup: (bundler) =>
    bundler.onLoad({ filter: /-root-cas\.js$/ }, ({ path }) => ({
      contents: path.includes("mozilla") ? "export const MOZILLA_ROOT_CA_LIST = [];" : "",
    })),
};

export async function printPeerSizes(): Promise<void> {
  console.log("\nsizes: bytes of each peer, bundled and minified by esbuild");
  for (const [name, contents] of Object.entries(ENTRIES)) {
    const { outputFiles } = await build({
      stdin: { contents, resolveDir: PEERS },
      bundle: true,
      minify: true,
      format: "esm",
      platform: "node",
      // The native fallback of node-dtls-client, for Node before 10.
      external: ["node-aead-crypto"],
      mainFields: ["module", "main"],
      legalComments: "none",
      write: false,
      plugins: [WITHOUT_ROOTS],
    });
    const bytes = outputFiles[0].contents;
    const [minified, gzip] = [bytes, gzipSync(bytes, { level: 9 })].map(({ length }) => length.toLocaleString("en"));
    console.log(`  ${`${name} ${PEER_VERSIONS[name]}`.padEnd(30)} ${minified.padStart(9)} ${gzip.padStart(9)} gzip`);
  }
}
