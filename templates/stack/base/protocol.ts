// Numbers of the protocol, under the names that the RFCs give them.

export const TLS_1_2 = 0x0303;
export const TLS_1_3 = 0x0304;
export const DTLS_1_0 = 0xfeff;
export const DTLS_1_2 = 0xfefd;
export const DTLS_1_3 = 0xfefc;

export const CONTENT_CHANGE_CIPHER_SPEC = 20;
export const CONTENT_ALERT = 21;
export const CONTENT_HANDSHAKE = 22;
export const CONTENT_APPLICATION_DATA = 23;
export const CONTENT_TLS12_CID = 25;
export const CONTENT_ACK = 26;

export const HELLO_REQUEST = 0;
export const CLIENT_HELLO = 1;
export const SERVER_HELLO = 2;
export const HELLO_VERIFY_REQUEST = 3;
export const NEW_SESSION_TICKET = 4;
export const ENCRYPTED_EXTENSIONS = 8;
export const REQUEST_CONNECTION_ID = 9;
export const NEW_CONNECTION_ID = 10;
export const CERTIFICATE = 11;
export const SERVER_KEY_EXCHANGE = 12;
export const CERTIFICATE_REQUEST = 13;
export const SERVER_HELLO_DONE = 14;
export const CERTIFICATE_VERIFY = 15;
export const CLIENT_KEY_EXCHANGE = 16;
export const FINISHED = 20;
export const KEY_UPDATE = 24;
export const MESSAGE_HASH = 254;

export const EXTENSION_MAX_FRAGMENT_LENGTH = 1;
export const EXTENSION_SUPPORTED_GROUPS = 10;
export const EXTENSION_EC_POINT_FORMATS = 11;
export const EXTENSION_SIGNATURE_ALGORITHMS = 13;
export const EXTENSION_EXTENDED_MASTER_SECRET = 23;
export const EXTENSION_RECORD_SIZE_LIMIT = 28;
export const EXTENSION_SESSION_TICKET = 35;
export const EXTENSION_PRE_SHARED_KEY = 41;
export const EXTENSION_EARLY_DATA = 42;
export const EXTENSION_SUPPORTED_VERSIONS = 43;
export const EXTENSION_COOKIE = 44;
export const EXTENSION_PSK_KEY_EXCHANGE_MODES = 45;
export const EXTENSION_SIGNATURE_ALGORITHMS_CERT = 50;
export const EXTENSION_KEY_SHARE = 51;
export const EXTENSION_ECJPAKE_KEY_KP_PAIR = 256;
export const EXTENSION_RENEGOTIATION_INFO = 0xff01;

export const GROUP_SECP256R1 = 23;

export const EMPTY_RENEGOTIATION_INFO_SCSV = 0x00ff;
export const FALLBACK_SCSV = 0x5600;
export const NULL_COMPRESSION = 0;

export const UPDATE_NOT_REQUESTED = 0;
export const UPDATE_REQUESTED = 1;
/** Type (1), version (2) and length (2) of a TLS record. */
export const STREAM_HEADER_LENGTH = 5;
/** The most content that any record has (RFC 5246, 6.2.1). */
export const MAX_CONTENT_LENGTH = 16384;
export const RANDOM_LENGTH = 32;
export const MAX_SESSION_ID_LENGTH = 32;

export const LEVEL_WARNING = 1;
export const LEVEL_FATAL = 2;

export const ALERT_CLOSE_NOTIFY = 0;
export const ALERT_UNEXPECTED_MESSAGE = 10;
export const ALERT_BAD_RECORD_MAC = 20;
export const ALERT_RECORD_OVERFLOW = 22;
export const ALERT_HANDSHAKE_FAILURE = 40;
export const ALERT_BAD_CERTIFICATE = 42;
export const ALERT_UNSUPPORTED_CERTIFICATE = 43;
export const ALERT_CERTIFICATE_REVOKED = 44;
export const ALERT_CERTIFICATE_EXPIRED = 45;
export const ALERT_ILLEGAL_PARAMETER = 47;
export const ALERT_UNKNOWN_CA = 48;
export const ALERT_DECODE_ERROR = 50;
export const ALERT_DECRYPT_ERROR = 51;
export const ALERT_PROTOCOL_VERSION = 70;
export const ALERT_INTERNAL_ERROR = 80;
export const ALERT_INAPPROPRIATE_FALLBACK = 86;
export const ALERT_USER_CANCELED = 90;
export const ALERT_NO_RENEGOTIATION = 100;
export const ALERT_MISSING_EXTENSION = 109;
export const ALERT_UNSUPPORTED_EXTENSION = 110;
export const ALERT_UNRECOGNIZED_NAME = 112;
export const ALERT_UNKNOWN_PSK_IDENTITY = 115;
export const ALERT_CERTIFICATE_REQUIRED = 116;
export const ALERT_NO_APPLICATION_PROTOCOL = 120;
