import { X509Certificate } from "node:crypto";
import type { AddressInfo } from "node:net";
import { Duplex } from "node:stream";
import { asBuffer, withoutPool } from "../../base/buffers.js";
import type { Signal } from "../../base/platform.js";
import { BADCERT_MISSING, BADCERT_NOT_TRUSTED } from "../../config/codes.js";
import { HAS_DTLS, HAS_DTLS13, HAS_JPAKE, HAS_TLS, HAS_TLS13, HAS_X509 } from "../../config/constants.js";
import { SUITES } from "../../config/profile.js";
import type { Connection } from "../../endpoint/api.js";
import { describeFlags } from "../../x509/flags.js";
import {
  afterRead,
  bytesOf,
  bytesWritten,
  type Callback,
  type Chunk,
  fill,
  finish,
  type Pump,
  release,
  ride,
  setIdleTimeout,
  startPump,
  write,
  writeJoined,
} from "./pump.js";
import { familyOf, type Handle, type Remote } from "./remote.js";
import type { Carrier, RawSocket } from "./tcp.js";

/** A connection as a Node stream. Writes wait for the handshake. */
export class TlsSocket extends Duplex {
  /** The connection beneath, once `secureConnect` was emitted. */
  declare connection?: Connection;
  declare remoteAddress?: string;
  declare remotePort?: number;
  /** What `setTimeout` was given. */
  declare timeout?: number;
  /**
   * True if the connection comes from the store, and not from a handshake.
   * @if HAS_DTLS_STORE
   */
  declare revived?: boolean;
  /**
   * True once the connection has left for the store. This socket then ends, though the peer has not closed.
   * @if HAS_DTLS_STORE
   */
  declare parked?: boolean;
  declare private readonly pump: Pump;
  declare private systemSocket?: Handle;

  constructor(
    open: (signal: Signal) => Promise<Connection>,
    isDatagram: boolean,
    signal?: AbortSignal,
    highWaterMark?: number,
  ) {
    super({
      // {@if HAS_DTLS: In object mode Node never joins two chunks.}
      readableObjectMode: isDatagram,
      decodeStrings: false,
      allowHalfOpen: false,
      emitClose: false,
      highWaterMark,
      signal,
    });
    this.pump = startPump(this, open, (connection) => {
      this.connection = connection;
      this.emit("secureConnect");
    });
    // {@if HAS_DTLS: Each chunk is a datagram of its own.}
    if (isDatagram) this._writev = undefined;
  }

  override read(size?: number): ReturnType<Duplex["read"]> {
    // {@if HAS_TLS: Node joins the chunks that wait in a new buffer.}
    const data = HAS_TLS ? withoutPool(() => super.read(size)) : super.read(size);
    afterRead(this.pump);
    return data;
  }

  override _read(): void {
    fill(this.pump);
  }

  override _write(chunk: Uint8Array | string, encoding: BufferEncoding, done: Callback): void {
    write(this.pump, bytesOf(chunk, encoding), done);
  }

  /** @if HAS_TLS */
  override _writev?(chunks: Chunk[], done: Callback): void {
    writeJoined(this.pump, chunks, done);
  }

  override _final(done: Callback): void {
    finish(this.pump, done);
  }

  override _destroy(error: Error | null, done: Callback): void {
    done(error);
    // A signal that is aborted already destroys the stream before there is a pump.
    queueMicrotask(() => release(this.pump, !!error));
  }

  /** Says where the peer is, and which socket of the system leads there. */
  locate(remote: Partial<Remote> | undefined, handle: Handle | undefined = this.systemSocket): void {
    this.remoteAddress = remote?.address;
    this.remotePort = remote?.port;
    this.systemSocket = handle;
  }

  /**
   * Names the stream that carries this one, to which addresses and socket options belong.
   * @if HAS_TLS
   */
  attach(raw: RawSocket, allowHalfOpen = false, carrier?: Carrier): this {
    const adopt = (): void => this.locate({ address: raw.remoteAddress, port: raw.remotePort }, raw);
    this.allowHalfOpen = allowHalfOpen;
    if (carrier) ride(this.pump, carrier);
    adopt();
    raw.once("connect", adopt);
    for (const event of ["lookup", "connect", "ready", "timeout"])
      raw.on(event, (...details) => this.emit(event, ...details));
    return this;
  }

  get encrypted(): true {
    return true;
  }

  get connecting(): boolean {
    return !this.destroyed && !!this.systemSocket?.connecting;
  }

  /** @if HAS_TLS */
  get pending(): boolean {
    return this.destroyed || this.connecting;
  }

  get readyState(): "opening" | "open" | "readOnly" | "writeOnly" | "closed" {
    if (this.connecting) return "opening";
    if (this.readable) return this.writable ? "open" : "readOnly";
    return this.writable ? "writeOnly" : "closed";
  }

  /** Of data, as is `bytesWritten`. */
  get bytesRead(): number {
    return this.pump.bytesIn;
  }

  get bytesWritten(): number {
    return bytesWritten(this.pump);
  }

  get remoteFamily(): string | undefined {
    return this.remoteAddress && familyOf(this.remoteAddress);
  }

  get localAddress(): string | undefined {
    return this.address().address;
  }

  get localPort(): number | undefined {
    return this.address().port;
  }

  address(): Partial<AddressInfo> {
    return this.systemSocket?.address?.() ?? {};
  }

  /** Emits `timeout` after that long without traffic. It ends nothing. */
  setTimeout(milliseconds: number, onTimeout?: () => void): this {
    this.timeout = milliseconds;
    setIdleTimeout(this.pump, milliseconds, onTimeout);
    return this;
  }

  /** @if HAS_TLS */
  setNoDelay(noDelay?: boolean): this {
    this.systemSocket?.setNoDelay?.(noDelay);
    return this;
  }

  /** @if HAS_TLS */
  setKeepAlive(enable?: boolean, initialDelay?: number): this {
    this.systemSocket?.setKeepAlive?.(enable, initialDelay);
    return this;
  }

  ref(): this {
    this.systemSocket?.ref?.();
    return this;
  }

  unref(): this {
    this.systemSocket?.unref?.();
    return this;
  }

  /** @if HAS_TLS */
  destroySoon(): void {
    this.end(() => this.destroy());
  }

  /**
   * The identity whose key the client has proved.
   * @if HAS_PSK && (HAS_SERVER || HAS_SIGNATURES)
   */
  get pskIdentity(): Buffer | undefined {
    return this.connection?.pskIdentity && asBuffer(this.connection.pskIdentity);
  }

  /**
   * Whether the peer has shown a trusted certificate. {@if HAS_RAW_KEYS: A trusted raw key counts too.}
   * @if HAS_SIGNATURES
   */
  get authorized(): boolean {
    if (HAS_JPAKE && this.connection?.cipher.includes("ECJPAKE")) return false;
    return !!this.connection && !this.connection.verifyFlags && !this.connection.pskIdentity;
  }

  /** @if HAS_SIGNATURES && AUTH_MODE !== "required" */
  get authorizationError(): string | undefined {
    const flags = this.connection?.verifyFlags;
    if (!flags) return undefined;
    if (this.connection?.peerPublicKey && flags & BADCERT_NOT_TRUSTED) return "the key is not trusted";
    return (
      (HAS_X509 && describeFlags(flags)) || (flags & BADCERT_MISSING ? "no certificate was shown" : "not verified")
    );
  }

  /** @if HAS_ALPN */
  get alpnProtocol(): string | false {
    return this.connection?.alpnProtocol ?? false;
  }

  /** @if HAS_SNI */
  get servername(): string | false {
    return this.connection?.servername ?? false;
  }

  getProtocol(): string | null {
    if (!this.connection) return null;
    if (HAS_DTLS && (!HAS_TLS || this.readableObjectMode))
      return HAS_DTLS13 ? (this.connection.protocol ?? "DTLSv1.3") : "DTLSv1.2";
    return this.connection.protocol ?? (HAS_TLS13 ? "TLSv1.3" : "TLSv1.2");
  }

  getCipher(): { name: string; standardName: string } | undefined {
    const name = this.connection?.cipher ?? SUITES[0].ianaName;
    return this.connection && { name, standardName: name };
  }

  /**
   * The peer's certificate in the form of `node:tls`; an empty object when there is none.
   * @if KEEPS_PEER_CERTIFICATE
   */
  getPeerCertificate(): Partial<ReturnType<X509Certificate["toLegacyObject"]>> {
    return this.getPeerX509Certificate()?.toLegacyObject() ?? {};
  }

  /** @if KEEPS_PEER_CERTIFICATE */
  getPeerX509Certificate(): X509Certificate | undefined {
    return this.connection?.peerCertificate && new X509Certificate(this.connection.peerCertificate);
  }

  /** @if HAS_RESUMPTION && HAS_CLIENT */
  getSession(): Uint8Array | undefined {
    return this.connection?.getSession();
  }

  /** @if HAS_RESUMPTION */
  isSessionReused(): boolean {
    return !!this.connection?.resumed;
  }
}
