// Numbers of the protocol, under the names that the RFCs give them.

export const DTLS_1_0 = 0xfeff;
export const DTLS_1_2 = 0xfefd;

export const CONTENT_CHANGE_CIPHER_SPEC = 20;
export const CONTENT_ALERT = 21;
export const CONTENT_HANDSHAKE = 22;
export const CONTENT_APPLICATION_DATA = 23;
export const CONTENT_TLS12_CID = 25;

export const HELLO_REQUEST = 0;
export const CLIENT_HELLO = 1;
export const SERVER_HELLO = 2;
export const HELLO_VERIFY_REQUEST = 3;
export const CERTIFICATE = 11;
export const SERVER_KEY_EXCHANGE = 12;
export const CERTIFICATE_REQUEST = 13;
export const SERVER_HELLO_DONE = 14;
export const CERTIFICATE_VERIFY = 15;
export const CLIENT_KEY_EXCHANGE = 16;
export const FINISHED = 20;

export const EXTENSION_MAX_FRAGMENT_LENGTH = 1;
export const EXTENSION_SUPPORTED_GROUPS = 10;
export const EXTENSION_EC_POINT_FORMATS = 11;
export const EXTENSION_SIGNATURE_ALGORITHMS = 13;
export const EXTENSION_EXTENDED_MASTER_SECRET = 23;
export const EXTENSION_RENEGOTIATION_INFO = 0xff01;

export const EMPTY_RENEGOTIATION_INFO_SCSV = 0x00ff;
export const NULL_COMPRESSION = 0;

export const RANDOM_LENGTH = 32;
export const MAX_SESSION_ID_LENGTH = 32;

export const LEVEL_WARNING = 1;
export const LEVEL_FATAL = 2;

export const ALERT_CLOSE_NOTIFY = 0;
export const ALERT_UNEXPECTED_MESSAGE = 10;
export const ALERT_BAD_RECORD_MAC = 20;
export const ALERT_HANDSHAKE_FAILURE = 40;
export const ALERT_BAD_CERTIFICATE = 42;
export const ALERT_UNSUPPORTED_CERTIFICATE = 43;
export const ALERT_ILLEGAL_PARAMETER = 47;
export const ALERT_UNKNOWN_CA = 48;
export const ALERT_DECODE_ERROR = 50;
export const ALERT_DECRYPT_ERROR = 51;
export const ALERT_PROTOCOL_VERSION = 70;
export const ALERT_INTERNAL_ERROR = 80;
export const ALERT_NO_RENEGOTIATION = 100;
export const ALERT_UNSUPPORTED_EXTENSION = 110;
