/** The default export of the module that MBEDTLS_SSL_CONF_RNG names. Gives `length` bytes that are fit for keys. */
export default function random(length: number): Uint8Array;
