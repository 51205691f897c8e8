const FAULTY = "test/trust/faulty-peer.test.ts";
const FAILURES = "test/tls/failures.test.ts";
const CBC = "test/tls/cbc.test.ts";
const CBC_RECORDS = "test/backends/cbc.test.ts";
const SIZE_LIMIT = "test/tls/record-size-limit.test.ts";
const TINY = "test/backends/tiny-";
const RAW_KEYS = "test/x509/raw-keys.test.ts";
const JPAKE = "test/dtls/ecjpake.test.ts";
const HYBRID = "test/tls/hybrid.test.ts";
const SRTP = "test/dtls/srtp.test.ts";
const DTLS13 = "test/dtls13/handshake.test.ts";
const DTLS13_RECORDS = "test/dtls13/records.test.ts";
const SHARING = "test/store/sharing.test.ts";
const REDIS = "test/store/redis.test.ts";
const CHAINS = "test/x509/chains.test.ts";
const REVOCATION = "test/x509/revocation.test.ts";
const CONSTRAINTS = "test/x509/name-constraints.test.ts";

/** Each security check: the file that has it, its code, what disables it, and the tests that must notice. */
export const CHECKS = {
  signature: [
    "handshake/auth/signatures.ts",
    "if (!(await verify(scheme, key, data, signature, handshake.pace)))",
    "if (false)",
    FAILURES,
  ],
  "Finished in 1.2": ["handshake/tls12/secrets.ts", "if (!equal(expected, finished.source))", "if (false)", FAILURES],
  "Finished in 1.3": [
    "handshake/tls13/traffic.ts",
    "if (!equal(expected, finished.source))",
    "if (false)",
    FAULTY,
    "^tls13-psk",
  ],
  tag: ["crypto/node/aead.ts", "decipher.final();", "", FAILURES],
  "MAC of CBC": ["crypto/cbc-hmac.ts", "if (!equal(await macOf(", "if (false && equal(await macOf(", CBC_RECORDS],
  "padding of CBC": ["crypto/cbc-hmac.ts", "byte === last", "true", CBC_RECORDS],
  "encrypt-then-MAC": ["handshake/extensions/encrypt-then-mac.ts", "return !!data;", "return true;", CBC, "^without"],
  "encrypt-then-MAC of a session": [
    "handshake/tls12/resumption.ts",
    "!isSafeWith(",
    "false && isSafeWith(",
    CBC,
    "^without",
  ],
  "tiny's tag": ["crypto/tiny/gcm.ts", "return isAuthentic ?", "return true ?", TINY],
  "tiny's curve": ["crypto/tiny/points.ts", "&& isOnCurve ?", "?", TINY],
  "tiny's signature": ["crypto/tiny/ecdsa.ts", "% ORDER === r;", "% ORDER >= 0n;", TINY],
  "tiny's range of r and s": ["crypto/tiny/ecdsa.ts", "!q || !isScalar(r) || !isScalar(s)", "!q", TINY],
  chain: ["x509/verify.ts", "if (flags && policy.isRequired)", "if (false)", FAILURES],
  "chain signature": [
    "x509/signature.ts",
    "(await verify(algorithm, key, signed, bits.subarray(1), pace))",
    "true",
    CHAINS,
  ],
  "host name": ["x509/verify.ts", "!matchesHostname(leaf, policy.hostname)", "false", CHAINS],
  dates: ["x509/verify.ts", "!(policy.moment <= frame.notAfter)", "false", CHAINS],
  revocation: ["x509/revocation.ts", "list.revokedSerials.has(serial)", "false", REVOCATION],
  "list's signature": ["x509/revocation.ts", "if (!unsigned) authentic", "authentic", REVOCATION],
  "list's dates": ["x509/revocation.ts", "moment <= list.nextUpdate", "true", REVOCATION],
  "list's scope": ["x509/revocation.ts", "list.scope && !covers(", "false && !covers(", REVOCATION],
  "list's critical extension": ["x509/crl.ts", "isCritical || UNSUPPORTED", "UNSUPPORTED", REVOCATION],
  cRLSign: ["x509/revocation.ts", "allowsUsage(frameOf(issuer), CRL_SIGN)", "true", REVOCATION],
  "revocation of a session": ["handshake/session/revocation.ts", "if (!lists ||", "if (true ||", REVOCATION],
  "permitted names": ["x509/name-constraints.ts", "if (bases.length &&", "if (false &&", CONSTRAINTS],
  "excluded names": [
    "x509/name-constraints.ts",
    "return !excluded.some(",
    "return true || excluded.some(",
    CONSTRAINTS,
  ],
  "work on names": ["x509/name-constraints.ts", "allowance.comparisonsLeft < 0", "false", CONSTRAINTS],
  "raw key": ["handshake/auth/raw-keys.ts", "if (await isTrusted(settings, der, alert))", "if (true)", RAW_KEYS],
  "raw key's verdict": ["handshake/auth/raw-keys.ts", ")) === true", ")) !== false", RAW_KEYS],
  "certificate for a key": ["handshake/auth/certificates.ts", "if (!takesChains(settings))", "if (false)", RAW_KEYS],
  "certificate type": [
    "handshake/extensions/certificate-type.ts",
    "!offer.get(extension)?.includes(data[0], 1)",
    "false",
    FAULTY,
    "^pinned-client",
  ],
  "raw key of a session": [
    "handshake/session/standing.ts",
    "await rawKeyFlags(settings, rawKey, undefined)",
    "0",
    RAW_KEYS,
  ],
  "J-PAKE's proof": ["crypto/jpake.ts", "equal(expected, key.commitment)", "true", JPAKE, "refuses"],
  "J-PAKE's first round": [
    "handshake/tls12/ecjpake.ts",
    "!(await isFirstRoundProven(party, pair))",
    "false",
    JPAKE,
    "refuses",
  ],
  "J-PAKE's second round": ["crypto/jpake.ts", "!(await isProven(party, base, b))", "false", JPAKE, "refuses"],
  "J-PAKE's points": ["crypto/jpake.ts", "!isPoint(key.provenPoint)", "false", JPAKE, "refuses"],
  "password of a session": [
    "handshake/session/standing.ts",
    "(await keyTagOf(password)) !== origin.keyTag",
    "false",
    JPAKE,
    "password",
  ],
  "hybrid in 1.2": ["handshake/tls12/client.ts", " && !isHybrid", "", HYBRID, "faulty"],
  "retry for a share": [
    "handshake/tls13/client-offer.ts",
    "namesShare(group, proposal.secondShare)",
    "false",
    HYBRID,
    "faulty",
  ],
  "SRTP profile": ["handshake/extensions/use-srtp.ts", "profileId === profileIds[0]", "true", SRTP, "faulty"],
  "SRTP key identifier": ["handshake/extensions/use-srtp.ts", "if (mki.length)", "if (false)", SRTP, "faulty"],
  "record size limit": [
    "record/protection/size-limit.ts",
    "if (plaintextLength >",
    "if (false && plaintextLength >",
    SIZE_LIMIT,
    "^a faulty",
  ],
  "least record size limit": [
    "handshake/extensions/record-size-limit.ts",
    "limit < MIN_SIZE_LIMIT",
    "limit < 2",
    SIZE_LIMIT,
    "^a faulty",
  ],
  replay: ["record/datagram/receiving.ts", "settings.dropsReplays && isReplay(", "false && isReplay(", "test/dtls"],
  cookie: [
    "handshake/cookies/cookie.ts",
    "<= COOKIE_TIMEOUT && equal(",
    "<= COOKIE_TIMEOUT || equal(",
    "test/dtls/cookies",
  ],
  "binding of a renegotiation": [
    "handshake/extensions/renegotiation-info.ts",
    "!info || !equal(info, bindingOf(",
    "info && false && !equal(info, bindingOf(",
    "test/renegotiation/faults",
  ],
  "identity in a renegotiation": [
    "handshake/tls12/renegotiation.ts",
    "!before || !now || !equal(before, now)",
    "false",
    "test/renegotiation/faults",
  ],
  "revival's datagram": ["adapters/node/store/revival.ts", "packets.length && !sender", "false", SHARING],
  "handover's datagram": ["adapters/node/store/handover.ts", "datagrams)) < 0", "datagrams)) < -1", SHARING],
  "revival's claim": ["adapters/node/store/revival.ts", "return OUTRUN;", ";", SHARING],
  "rate of look-ups": ["adapters/node/store/lookups.ts", "gateway.allowance >= 1", "true", SHARING],
  "stored value's tag": ["adapters/node/store/sealing.ts", "decipher.final();", "", SHARING],
  "Redis's run": ["adapters/node/store/redis.ts", "known[1] ~= run", "not era", REDIS],
  "Redis's promotion": ["adapters/node/store/redis.ts", "master_replid:(%x+)", "role:(%a+)", REDIS],
  "Redis's count": ["adapters/node/store/redis.ts", " or count < seen", "", REDIS],
  binder: ["handshake/tls13/server-psk.ts", "if (!equal(expected, binders[index]))", "if (false)", FAILURES],
  downgrade: ["handshake/client.ts", "proposal && hasDowngradeMark(", "false && hasDowngradeMark(", FAILURES],
  "cookie of DTLS 1.3": [
    "handshake/tls13/stateless-retry.ts",
    'illegalParameter("the cookie is wrong, or too old")',
    "undefined",
    DTLS13,
    "not proven",
  ],
  "limit on what an unproven address is sent": [
    "record/datagram/probation.ts",
    "return !probation.isHeldBack",
    "return true",
    DTLS13,
    "not proven",
  ],
  "bound on gathered hellos": [
    "handshake/cookies/gathering.ts",
    "gatherings.size > MAX_GATHERINGS",
    "false",
    DTLS13,
    "not proven",
  ],
  "replay in DTLS 1.3": [
    "record/datagram/intakes.ts",
    "if (!isReplay(seenRecords, opened.recordSequence))",
    "if (true)",
    DTLS13_RECORDS,
  ],
  "forgeries under one key": [
    "record/datagram/intakes.ts",
    "if (intake.forgeries >= limit)",
    "if (false)",
    DTLS13_RECORDS,
  ],
  "end of an old epoch": ["record/datagram/intakes.ts", "hasExpired() &&", "false &&", DTLS13_RECORDS],
  "data under the handshake's keys": [
    "record/datagram/tls13.ts",
    "record.epochNumber === HANDSHAKE_EPOCH",
    "false",
    DTLS13_RECORDS,
  ],
  "messages under old keys": [
    "record/datagram/tls13.ts",
    "epochNumber !== channel.epochs.reading.epochNumber",
    "false",
    DTLS13_RECORDS,
  ],
  "new keys wait for their ACK": [
    "record/datagram/post-handshake.ts",
    "!rest.length && isUpdating(flight)",
    "false",
    DTLS13_RECORDS,
  ],
};
