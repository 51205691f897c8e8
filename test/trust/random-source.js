export default (length) => crypto.getRandomValues(new Uint8Array(length));
