/*
 * One end of a TLS or DTLS connection on Mbed TLS 2.28 or 3, on loopback. Arguments are name=value:
 *
 *   role=client|server  transport=stream|datagram  port=N (a server takes 0, and prints its port)
 *   psk=HEX identity=TEXT   ca=FILE cert=FILE key=FILE servername=NAME
 *   suite=IANA_NAME  mtu=N  fragment=1..4  timeout=MILLISECONDS  echo=1
 *   password=TEXT (EC J-PAKE)
 *   cid=HEX (ours)  resume=1 (a client connects twice, and offers the first session again)
 *   renegotiation=1 (the input "R" then starts one)
 *
 * It sends its input, prints what it receives, and closes when its input ends. With ca, it verifies its peer.
 * It builds with a library that lacks a role or a feature, and then fails on an argument that needs it.
 */
#include <arpa/inet.h>
#include <mbedtls/ctr_drbg.h>
#include <mbedtls/entropy.h>
#include <mbedtls/error.h>
#include <mbedtls/net_sockets.h>
#include <mbedtls/ssl.h>
#include <mbedtls/ssl_cookie.h>
#include <mbedtls/timing.h>
#include <mbedtls/version.h>
#include <poll.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#define LOOPBACK "127.0.0.1"
#define CHECK(call) check(call, #call)

static char **arguments;
static mbedtls_ctr_drbg_context drbg;
static mbedtls_ssl_config config;
static mbedtls_ssl_context ssl;
static mbedtls_net_context wire;

static const char *argument(const char *name, const char *fallback) {
  size_t length = strlen(name);
  for (char **entry = arguments; *entry; entry++) {
    if (!strncmp(*entry, name, length) && (*entry)[length] == '=') return *entry + length + 1;
  }
  return fallback;
}

static int check(int result, const char *call) {
  if (result >= 0) return result;
  char text[200];
  mbedtls_strerror(result, text, sizeof text);
  printf("failed: %s: -0x%04x %s\n", call, -result, text);
  exit(1);
}

static size_t read_hex(const char *text, unsigned char bytes[64]) {
  size_t length = 0;
  while (length < 64 && text[2 * length] && sscanf(text + 2 * length, "%2hhx", bytes + length) == 1) length++;
  return length;
}

static void set_psk(const char *psk, const char *identity) {
#if defined(MBEDTLS_KEY_EXCHANGE_SOME_PSK_ENABLED)
  unsigned char bytes[64];
  size_t length = read_hex(psk, bytes);
  CHECK(mbedtls_ssl_conf_psk(&config, bytes, length, (const unsigned char *)identity, strlen(identity)));
#else
  CHECK(MBEDTLS_ERR_SSL_FEATURE_UNAVAILABLE);
#endif
}

/* A reset forgets it, so this comes before each handshake. */
static void set_password(void) {
  const char *password = argument("password", NULL);
  if (!password) return;
#if defined(MBEDTLS_KEY_EXCHANGE_ECJPAKE_ENABLED)
  CHECK(mbedtls_ssl_set_hs_ecjpake_password(&ssl, (const unsigned char *)password, strlen(password)));
#else
  CHECK(MBEDTLS_ERR_SSL_FEATURE_UNAVAILABLE);
#endif
}

static void set_cid(const char *cid) {
#if defined(MBEDTLS_SSL_DTLS_CONNECTION_ID)
  unsigned char bytes[64];
  size_t length = read_hex(cid, bytes);
  CHECK(mbedtls_ssl_conf_cid(&config, length, MBEDTLS_SSL_UNEXPECTED_CID_FAIL));
  CHECK(mbedtls_ssl_set_cid(&ssl, MBEDTLS_SSL_CID_ENABLED, bytes, length));
#else
  CHECK(MBEDTLS_ERR_SSL_FEATURE_UNAVAILABLE);
#endif
}

static void print_cid(void) {
#if defined(MBEDTLS_SSL_DTLS_CONNECTION_ID)
  unsigned char bytes[MBEDTLS_SSL_CID_OUT_LEN_MAX];
  size_t length = 0;
  int is_used;
  CHECK(mbedtls_ssl_get_peer_cid(&ssl, &is_used, bytes, &length));
  printf("peer's cid: %s", is_used ? "" : "none");
  for (size_t index = 0; is_used && index < length; index++) printf("%02x", bytes[index]);
  puts("");
#endif
}

static void set_certificates(void) {
#if defined(MBEDTLS_X509_CRT_PARSE_C)
  static mbedtls_x509_crt ca, cert;
  static mbedtls_pk_context key;
  mbedtls_ssl_conf_authmode(&config, argument("ca", NULL) ? MBEDTLS_SSL_VERIFY_REQUIRED : MBEDTLS_SSL_VERIFY_NONE);
  if (argument("ca", NULL)) {
    CHECK(mbedtls_x509_crt_parse_file(&ca, argument("ca", NULL)));
    mbedtls_ssl_conf_ca_chain(&config, &ca, NULL);
  }
  if (argument("cert", NULL)) {
    CHECK(mbedtls_x509_crt_parse_file(&cert, argument("cert", NULL)));
#if MBEDTLS_VERSION_MAJOR < 3
    CHECK(mbedtls_pk_parse_keyfile(&key, argument("key", ""), NULL));
#else
    CHECK(mbedtls_pk_parse_keyfile(&key, argument("key", ""), NULL, mbedtls_ctr_drbg_random, &drbg));
#endif
    CHECK(mbedtls_ssl_conf_own_cert(&config, &cert, &key));
  }
#else
  CHECK(argument("ca", argument("cert", NULL)) ? MBEDTLS_ERR_SSL_FEATURE_UNAVAILABLE : 0);
#endif
}

static void set_suite(const char *iana_name) {
  static int suites[2];
  char name[100];
  snprintf(name, sizeof name, "%s", iana_name);
  for (char *letter = name; *letter; letter++) {
    if (*letter == '_') *letter = '-';
  }
  suites[0] = mbedtls_ssl_get_ciphersuite_id(name);
  CHECK(suites[0] ? 0 : MBEDTLS_ERR_SSL_BAD_INPUT_DATA);
  mbedtls_ssl_conf_ciphersuites(&config, suites);
}

/* A dropped record makes Mbed TLS return, even on a blocking socket. */
static int shake_hands(void) {
  int result;
  set_password();
  do result = mbedtls_ssl_handshake(&ssl);
  while (result == MBEDTLS_ERR_SSL_WANT_READ);
  return result;
}

static void serve(int protocol) {
#if defined(MBEDTLS_SSL_COOKIE_C)
  static mbedtls_ssl_cookie_ctx cookies;
  mbedtls_ssl_cookie_init(&cookies);
  CHECK(mbedtls_ssl_cookie_setup(&cookies, mbedtls_ctr_drbg_random, &drbg));
  mbedtls_ssl_conf_dtls_cookies(&config, mbedtls_ssl_cookie_write, mbedtls_ssl_cookie_check, &cookies);
#endif
  static mbedtls_net_context listener;
  struct sockaddr_in bound;
  socklen_t size = sizeof bound;
  unsigned char address[16];
  size_t length;
  CHECK(mbedtls_net_bind(&listener, LOOPBACK, argument("port", "0"), protocol));
  CHECK(getsockname(listener.fd, (struct sockaddr *)&bound, &size));
  printf("listening on %d\n", ntohs(bound.sin_port));
  CHECK(mbedtls_net_accept(&listener, &wire, address, sizeof address, &length));
  int result;
  do {
    CHECK(mbedtls_ssl_session_reset(&ssl));
#if defined(MBEDTLS_SSL_COOKIE_C)
    CHECK(mbedtls_ssl_set_client_transport_id(&ssl, address, length));
#endif
    result = shake_hands();
  } while (result == MBEDTLS_ERR_SSL_HELLO_VERIFY_REQUIRED);
  CHECK(result);
}

static void dial(int protocol) {
#if defined(MBEDTLS_X509_CRT_PARSE_C)
  CHECK(mbedtls_ssl_set_hostname(&ssl, argument("servername", "localhost")));
#endif
  CHECK(mbedtls_net_connect(&wire, LOOPBACK, argument("port", ""), protocol));
  CHECK(shake_hands());
}

static void redial(int protocol) {
  static mbedtls_ssl_session session;
  mbedtls_ssl_session_init(&session);
  CHECK(mbedtls_ssl_get_session(&ssl, &session));
  CHECK(mbedtls_ssl_close_notify(&ssl));
  mbedtls_net_free(&wire);
  CHECK(mbedtls_ssl_session_reset(&ssl));
  CHECK(mbedtls_ssl_set_session(&ssl, &session));
  dial(protocol);
}

static void send_all(const unsigned char *bytes, int length) {
  for (int sent = 0; sent < length;) sent += CHECK(mbedtls_ssl_write(&ssl, bytes + sent, length - sent));
}

static void converse(void) {
  unsigned char bytes[16384];
  int longest = 0;
  /* A record that carries no data must not keep us from our input. */
  mbedtls_ssl_conf_read_timeout(&config, 50);
  for (;;) {
    struct pollfd sources[] = {{wire.fd, POLLIN, 0}, {STDIN_FILENO, POLLIN, 0}};
    int is_pending = mbedtls_ssl_check_pending(&ssl);
    poll(sources, 2, is_pending ? 0 : -1);
    if (is_pending || sources[0].revents) {
      int length = mbedtls_ssl_read(&ssl, bytes, sizeof bytes);
      if (length == MBEDTLS_ERR_SSL_TIMEOUT || length == MBEDTLS_ERR_SSL_WANT_READ) continue;
      if (length == MBEDTLS_ERR_SSL_PEER_CLOSE_NOTIFY) break;
      CHECK(length ? length : MBEDTLS_ERR_SSL_CONN_EOF);
      if (length > longest) longest = length;
      fwrite(bytes, 1, length, stdout);
      if (argument("echo", NULL)) send_all(bytes, length);
    } else if (sources[1].revents) {
      int length = read(STDIN_FILENO, bytes, sizeof bytes);
      if (length <= 0) break;
#if defined(MBEDTLS_SSL_RENEGOTIATION)
      if (argument("renegotiation", NULL) && bytes[0] == 'R') {
        /* The next read goes on with one that is cut short. */
        int result = mbedtls_ssl_renegotiate(&ssl);
        CHECK(result == MBEDTLS_ERR_SSL_TIMEOUT ? 0 : result);
        continue;
      }
#endif
      send_all(bytes, length);
    }
  }
  mbedtls_ssl_close_notify(&ssl);
  printf("longest read: %d\nclosed\n", longest);
}

int main(int count, char **values) {
  static mbedtls_entropy_context entropy;
  static mbedtls_timing_delay_context timer;
  arguments = values + (count > 0);
  setvbuf(stdout, NULL, _IONBF, 0);
  int is_server = !strcmp(argument("role", "client"), "server");
  int is_datagram = !strcmp(argument("transport", "stream"), "datagram");
  int protocol = is_datagram ? MBEDTLS_NET_PROTO_UDP : MBEDTLS_NET_PROTO_TCP;

  mbedtls_entropy_init(&entropy);
  mbedtls_ctr_drbg_init(&drbg);
#if defined(MBEDTLS_SSL_PROTO_TLS1_3)
  CHECK(psa_crypto_init());
#endif
  mbedtls_ssl_config_init(&config);
  mbedtls_ssl_init(&ssl);
  CHECK(mbedtls_ctr_drbg_seed(&drbg, mbedtls_entropy_func, &entropy, NULL, 0));
  CHECK(mbedtls_ssl_config_defaults(&config, is_server ? MBEDTLS_SSL_IS_SERVER : MBEDTLS_SSL_IS_CLIENT,
                                    is_datagram ? MBEDTLS_SSL_TRANSPORT_DATAGRAM : MBEDTLS_SSL_TRANSPORT_STREAM,
                                    MBEDTLS_SSL_PRESET_DEFAULT));
  mbedtls_ssl_conf_rng(&config, mbedtls_ctr_drbg_random, &drbg);
  CHECK(mbedtls_ssl_conf_max_frag_len(&config, atoi(argument("fragment", "0"))));
  if (argument("psk", NULL)) set_psk(argument("psk", NULL), argument("identity", ""));
  set_certificates();
  if (argument("suite", NULL)) set_suite(argument("suite", NULL));
#if defined(MBEDTLS_SSL_RENEGOTIATION)
  mbedtls_ssl_conf_renegotiation(&config, !!argument("renegotiation", NULL));
#endif

#if defined(MBEDTLS_SSL_PROTO_DTLS)
  mbedtls_ssl_conf_handshake_timeout(&config, atoi(argument("timeout", "1000")), 60000);
#endif
  CHECK(mbedtls_ssl_setup(&ssl, &config));
#if defined(MBEDTLS_SSL_PROTO_DTLS)
  mbedtls_ssl_set_mtu(&ssl, atoi(argument("mtu", "0")));
#endif
  if (argument("cid", NULL)) set_cid(argument("cid", NULL));
  if (is_datagram) mbedtls_ssl_set_timer_cb(&ssl, &timer, mbedtls_timing_set_delay, mbedtls_timing_get_delay);
  mbedtls_ssl_set_bio(&ssl, &wire, mbedtls_net_send, NULL, mbedtls_net_recv_timeout);
  if (is_server) serve(protocol);
  else dial(protocol);
  if (argument("resume", NULL)) redial(protocol);
  if (argument("cid", NULL)) print_cid();
  printf("connected with %s %s\n", mbedtls_ssl_get_version(&ssl), mbedtls_ssl_get_ciphersuite(&ssl));
  converse();
  return 0;
}
