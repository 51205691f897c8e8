/** How SRTP protects its packets. Of that, DTLS needs to know only how many bytes to export. */
export interface SrtpProfile {
  readonly profileId: number;
  /** As OpenSSL spells it. */
  readonly profileName: string;
  readonly masterKeyLength: number;
  readonly masterSaltLength: number;
}

/** RFC 5764, 4.1.2, and RFC 7714, 14.2. The profiles that do not encrypt are left out. */
export const SRTP_PROFILES: readonly SrtpProfile[] = [
  { profileId: 1, profileName: "SRTP_AES128_CM_SHA1_80", masterKeyLength: 16, masterSaltLength: 14 },
  { profileId: 2, profileName: "SRTP_AES128_CM_SHA1_32", masterKeyLength: 16, masterSaltLength: 14 },
  { profileId: 7, profileName: "SRTP_AEAD_AES_128_GCM", masterKeyLength: 16, masterSaltLength: 12 },
  { profileId: 8, profileName: "SRTP_AEAD_AES_256_GCM", masterKeyLength: 32, masterSaltLength: 12 },
];
