type Comparison = readonly [ours: string, theirs: string];

export interface Row {
  readonly title: string;
  /** A function of `jobs/work.js`. */
  readonly work: "handshakes" | "download" | "echoes" | "records" | "load";
  readonly version?: "TLSv1.2" | "TLSv1.3";
  /** Units of work in one round. */
  readonly count: number;
  /** Rounds that are not counted, in which the JIT compiler settles. */
  readonly warmUps: number;
  /** For the process of each contender. */
  readonly nodeFlags?: readonly string[];
  readonly builds: readonly string[];
  readonly comparisons: readonly Comparison[];
}

const NODE_HANDSHAKES: readonly Comparison[] = [
  ["mqtt-client", "node:tls"],
  ["mqtt-client connect()", "node:tls connect()"],
];

export const ROWS: Record<string, Row> = {
  handshake13: {
    title: "one TLS 1.3 handshake",
    work: "handshakes",
    version: "TLSv1.3",
    count: 40,
    warmUps: 20,
    builds: ["mqtt-client"],
    comparisons: NODE_HANDSHAKES,
  },
  handshake12: {
    title: "one TLS 1.2 handshake",
    work: "handshakes",
    version: "TLSv1.2",
    count: 40,
    warmUps: 20,
    builds: ["mqtt-client"],
    comparisons: NODE_HANDSHAKES,
  },
  bulk: {
    title: "1 MiB downloaded",
    work: "download",
    version: "TLSv1.3",
    count: 32,
    warmUps: 4,
    builds: ["mqtt-client"],
    comparisons: [
      ["mqtt-client", "node:tls"],
      ["mqtt-client connect()", "node:tls"],
    ],
  },
  "web-handshake": {
    title: "one TLS 1.3 handshake on WebCrypto",
    work: "handshakes",
    version: "TLSv1.3",
    count: 15,
    warmUps: 20,
    builds: ["web-client"],
    comparisons: [
      ["web-client", "subtls"],
      ["bare WebCrypto calls", "subtls"],
      ["web-client", "@reclaimprotocol/tls"],
    ],
  },
  "web-bulk": {
    title: "1 MiB downloaded on WebCrypto",
    work: "download",
    version: "TLSv1.3",
    count: 8,
    warmUps: 4,
    builds: ["web-client"],
    comparisons: [
      ["web-client", "subtls"],
      ["web-client", "@reclaimprotocol/tls"],
    ],
  },
  "dtls-echo": {
    title: "one DTLS echo of 1 KiB",
    work: "echoes",
    count: 1000,
    warmUps: 5,
    builds: ["full", "gateway", "gateway-peer", "psk-client"],
    comparisons: [
      ["gateway-peer", "werift-dtls"],
      ["bare UDP and AES-GCM", "werift-dtls"],
      ["psk-client", "node-dtls-client"],
    ],
  },
  records: {
    title: "one record of 1 KiB sealed and opened in memory",
    work: "records",
    count: 3000,
    warmUps: 5,
    // Buffers that another core frees can double the time of either side, by the luck of its process.
    nodeFlags: ["--no-concurrent-array-buffer-sweeping"],
    builds: ["gateway", "psk-client", "mqtt-client", "mqtt-client-peer"],
    comparisons: [
      ["mqtt-client", "bare AES-GCM"],
      ["psk-client", "bare AES-CCM-8"],
    ],
  },
  import: {
    title: "an import in a new process",
    work: "load",
    count: 1,
    warmUps: 1,
    builds: ["psk-client"],
    comparisons: [
      ["psk-client", "node-dtls-client"],
      ["psk-client node entry", "node-dtls-client"],
    ],
  },
};
