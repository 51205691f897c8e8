import type { TlsError } from "../../base/errors.js";
import type { Timers } from "../../base/platform.js";
import type { TraceSettings } from "../../base/trace.js";
import type { Transport } from "../../base/transport.js";
import type { Random } from "../../crypto/common/keys.js";
import type { Epoch, Epochs, Outgoing, Plaintext } from "../protection/epochs.js";

export const HANDSHAKING = 0;
export const FAILED = 1;
export const OPEN = 2;
export const CLOSING = 3;
export const CLOSED = 4;

/**
 * | Phase       | `read`    | `write` | Leads to                                                          |
 * | ----------- | --------- | ------- | ----------------------------------------------------------------- |
 * | HANDSHAKING |           |         | OPEN when the handshake has passed, FAILED otherwise              |
 * | OPEN        | data      | sends   | CLOSING when either side closes, FAILED for any other reason      |
 * | CLOSING     | undefined | sends   | CLOSED, for whatever reason                                       |
 * | CLOSED      | undefined | rejects |                                                                   |
 * | FAILED      | rejects   | rejects |                                                                   |
 */
type Phase = typeof HANDSHAKING | typeof FAILED | typeof OPEN | typeof CLOSING | typeof CLOSED;

/** Only life.ts changes it. */
export interface Life {
  phase: Phase;
  /** Why the connection is over. It is set exactly when the phase is CLOSED or FAILED, and the first reason sticks. */
  failure?: TlsError;
  /** Our close_notify. It is sent once, and no data follows it. */
  closeNotify?: Promise<void>;
  /** Each is called once, when the connection is over. */
  readonly endListeners: Set<(error: TlsError) => void>;
  /** At most one runs, and none once the connection is over. */
  timer?: unknown;
  /**
   * The deadline of a read, where `timer` may be running beside it.
   * @if HAS_RENEGOTIATION || HAS_DTLS13
   */
  readTimer?: unknown;
  /**
   * It runs while an ACK is due.
   * @if HAS_DTLS13
   */
  ackTimer?: unknown;
}

/** A handshake on an open connection. It takes turns with the connection's reader, which alone receives. */
export interface Renegotiation {
  readonly formerReading: Epoch;
  readonly formerWriting: Epoch;
  /** Set while the handshake waits for a record. */
  takeRecord?: (record: Plaintext | undefined) => void;
  /** Set while the reader waits for the handshake to need one, or to end. */
  resumeReader?: () => void;
  /** The peer has declined, or has closed. */
  isCalledOff?: boolean;
  readonly onCalledOff: () => void;
  /** Each sends one write, or close_notify. They wait for the end, in order. */
  readonly withheld: (() => void)[];
}

interface Outbox {
  /** Settles when all that was queued has left. It never rejects. */
  drained: Promise<void>;
  /**
   * How many chunks the transport has taken. It tells a slow peer from one that has stopped reading.
   * @if HAS_TLS
   */
  sentChunks: number;
  /** Frames, seals and transmits records. If that fails, it ends the connection. */
  readonly emitRecords: (records: readonly Outgoing[]) => Promise<void>;
}

export interface LinkSettings extends TraceSettings {
  readonly isServer: boolean;
  readonly isDatagram: boolean;
  readonly clock: () => number;
  readonly scheduler: Timers;
  readonly readDeadline: number;
  readonly randomBytes: Random;
  /** @if HAS_ECP_RESTARTABLE */
  readonly opsPerTurn: number;
}

/** What every connection has, however its records are framed. */
export interface Link {
  readonly settings: LinkSettings;
  /** The one that the user gave. It is never wrapped or replaced. */
  readonly userTransport: Transport;
  readonly life: Life;
  readonly epochs: Epochs;
  readonly outbox: Outbox;
  /**
   * Only turns.ts changes it.
   * @if HAS_RENEGOTIATION
   */
  rehandshake?: Renegotiation;
  /**
   * Whether the peer has asked for a renegotiation in vain.
   * @if HAS_ERROR_TEXT && HAS_TLS12
   */
  hasDeclined?: boolean;
  /**
   * What the transport was asked for while the handshake waited for a signer, oldest first.
   * @if HAS_ASYNC_PRIVATE
   */
  readonly chunksAhead: Promise<Uint8Array | undefined>[];
}
