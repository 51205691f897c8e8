import type { TlsError } from "../../base/errors.js";
import type { Timers } from "../../base/platform.js";
import type { Transport } from "../../base/transport.js";
import type { Random } from "../../crypto/common/keys.js";
import type { Epochs, Outgoing } from "../protection/epochs.js";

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
}

interface Outbox {
  /** Settles when all that was queued has left. It never rejects. */
  drained: Promise<void>;
  /** Frames, seals and transmits records. If that fails, it ends the connection. */
  readonly emitRecords: (records: readonly Outgoing[]) => Promise<void>;
}

export interface LinkSettings {
  readonly isServer: boolean;
  readonly clock: () => number;
  readonly scheduler: Timers;
  readonly randomBytes: Random;
}

/** What every connection has, however its records are framed. */
export interface Link {
  readonly settings: LinkSettings;
  /** The one that the user gave. It is never wrapped or replaced. */
  readonly userTransport: Transport;
  readonly life: Life;
  readonly epochs: Epochs;
  readonly outbox: Outbox;
}
