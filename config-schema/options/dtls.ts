import { flag, integer } from "../value-types.js";
import { option } from "./option.js";

const REPLAY_RISK = "anyone who has recorded a datagram can have it delivered again";

export const DTLS_OPTIONS = {
  MBEDTLS_SSL_CONF_HS_TIMEOUT_MIN: option({
    type: integer(1),
    summary: "Milliseconds until a flight is first repeated.",
    runtime: "handshakeTimeoutMin",
    needs: ["dtls"],
    constant: "HS_TIMEOUT_MIN",
  }),
  MBEDTLS_SSL_CONF_HS_TIMEOUT_MAX: option({
    type: integer(1),
    summary: "The longest wait for an answer, after which the handshake fails.",
    runtime: "handshakeTimeoutMax",
    needs: ["dtls"],
    constant: "HS_TIMEOUT_MAX",
  }),
  MBEDTLS_SSL_DTLS_ANTI_REPLAY: option({
    type: flag(),
    summary: "Drops records that were seen before.",
    default: true,
    needs: ["dtls"],
    constant: "HAS_ANTI_REPLAY",
    risk: (on) => !on && REPLAY_RISK,
  }),
  MBEDTLS_SSL_CONF_ANTI_REPLAY: option({
    type: flag(["MBEDTLS_SSL_ANTI_REPLAY_ENABLED"], ["MBEDTLS_SSL_ANTI_REPLAY_DISABLED"]),
    summary: "Whether the replay check runs.",
    runtime: "antiReplay",
    needs: ["dtls"],
    requires: "MBEDTLS_SSL_DTLS_ANTI_REPLAY",
    constant: "ANTI_REPLAY",
    risk: (on) => !on && REPLAY_RISK,
  }),
  MBEDTLS_SSL_DTLS_HELLO_VERIFY: option({
    type: flag(),
    summary: "A server makes each client prove its address with a cookie. Clients always answer one.",
    default: true,
    needs: ["dtls", "server"],
    constant: "HAS_COOKIES",
    risk: (on) => !on && "forged addresses can fill the server's memory, and make it flood a third party",
  }),
  MBEDTLS_SSL_COOKIE_TIMEOUT: option({
    type: integer(1),
    summary: "Seconds for which a cookie is good.",
    default: 60,
    needs: ["dtls", "server"],
    requires: "MBEDTLS_SSL_DTLS_HELLO_VERIFY",
    constant: "COOKIE_TIMEOUT",
  }),
  MBEDTLS_SSL_DTLS_MAX_BUFFERING: option({
    type: integer(512, 0xffffff),
    summary: "The most bytes of handshake messages that one connection holds for reassembly.",
    default: 32768,
    needs: ["dtls"],
    constant: "MAX_BUFFERING",
  }),
};
