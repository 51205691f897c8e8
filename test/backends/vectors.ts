import { fromHex } from "../support/hex.js";

const counting = (first: number, length: number) => Uint8Array.from({ length }, (_byte, index) => first + index);

/** Packet vectors 1 to 3 of RFC 3610, 8, and example 1 of NIST SP 800-38C, C. */
export const CCM_VECTORS = [
  ...[
    ["00000003020100a0a1a2a3a4a5", "588c979a61c663d2f066d0c2c0f989806d5f6b61dac38417e8d12cfdf926e0"],
    ["00000004030201a0a1a2a3a4a5", "72c91a36e135f8cf291ca894085c87e3cc15c439c9e43a3ba091d56e10400916"],
    ["00000005040302a0a1a2a3a4a5", "51b1e5f44a197d1da46b0f8e2d282ae871e838bb64da8596574adaa76fbd9fb0c5"],
  ].map(([nonce, sealed], index) => ({
    key: counting(0xc0, 16),
    nonce: fromHex(nonce),
    associated: counting(0, 8),
    plaintext: counting(8, 23 + index),
    sealed: fromHex(sealed),
  })),
  {
    key: counting(0x40, 16),
    nonce: counting(0x10, 7),
    associated: counting(0, 8),
    plaintext: counting(0x20, 4),
    sealed: fromHex("7162015b4dac255d"),
  },
];

/** NIST CAVS 14.3, HMAC_DRBG with SHA-256 and a reseed: the entropy, the nonce and the second entropy, then the output. */
export const DRBG_VECTORS = [
  [
    "06032cd5eed33f39265f49ecb142c511da9aff2af71203bffaf34a9ca5bd9c0d0e66f71edc43e42a45ad3c6fc6cdc4df01920a4e669ed3a85ae8a33b35a74ad7fb2a6bb4cf395ce00334a9c9a5a5d552",
    "76fc79fe9b50beccc991a11b5635783a83536add03c157fb30645e611c2898bb2b1bc215000209208cd506cb28da2a51bdb03826aaf2bd2335d576d519160842e7158ad0949d1a9ec3e66ea1b1a064b005de914eac2e9d4f2d72a8616a80225422918250ff66a41bd2f864a6a38cc5b6499dc43f7f2bd09e1e0f8f5885935124",
  ],
  [
    "aadcf337788bb8ac01976640726bc51635d417777fe6939eded9ccc8a378c76a9ccc9d80c89ac55a8cfe0f99942f5a4d03a57792547e0c98ea1776e4ba80c007346296a56a270a35fd9ea2845c7e81e2",
    "17d09f40a43771f4a2f0db327df637dea972bfff30c98ebc8842dc7a9e3d681c61902f71bffaf5093607fbfba9674a70d048e562ee88f027f630a78522ec6f706bb44ae130e05c8d7eac668bf6980d99b4c0242946452399cb032cc6f9fd96284709bd2fa565b9eb9f2004be6c9ea9ff9128c3f93b60dc30c5fc8587a10de68c",
  ],
].map((pair) => pair.map(fromHex));

/** The same for CTR_DRBG with the derivation function, by the bits of its AES key. */
export const CTR_DRBG_VECTORS = {
  128: [
    "0f65da13dca407999d4773c2b4a11d855209e5b4ed82a2341dea0a12c52bf64339dd291c80d8ca89",
    "2859cc468a76b08661ffd23b28547ffd0997ad526a0f51261b99ed3a37bd407bf418dbe6c6c3e26ed0ddefcb7474d899bd99f3655427519fc5b4057bcaf306d4",
  ].map(fromHex),
  256: [
    "2d4c9f46b981c6a0b2b5d8c69391e569ff13851437ebc0fc00d616340252fed50bf814b411f65ec4866be1abb59d3c3293500fae4fa32b86033b7a7bac9d37e710dcc67ca266bc8607d665937766d207",
    "322dd28670e75c0ea638f3cb68d6a9d6e50ddfd052b772a7b1d78263a7b8978b6740c2b65a9550c3a76325866fa97e16d74006bc96f26249b9f0a90d076f08e5",
  ].map(fromHex),
};

/** From the IETF's TLS mailing list, with the label "test label": the hash, the secret, the seed and the output. */
export const PRF_VECTORS = [
  [
    "sha256",
    "9bbe436ba940f017b17652849a71db35",
    "a0ba9f936cda311827a6f796ffd5198c",
    "e3f229ba727be17b8d122620557cd453c2aab21d07c3d495329b52d4e61edb5a6b301791e90d35c9c9a46b4e14baf9af0fa022f7077def17abfd3797c0564bab4fbc91666e9def9b97fce34f796789baa48082d122ee42c5a72e5a5110fff70187347b66",
  ],
  [
    "sha384",
    "b80b733d6ceefcdc71566ea48e5567df",
    "cd665cf6a8447dd6ff8b27555edb7465",
    "7b0c18e9ced410ed1804f2cfa34a336a1c14dffb4900bb5fd7942107e81c83cde9ca0faa60be9fe34f82b1233c9146a0e534cb400fed2700884f9dc236f80edd8bfa961144c9e8d792eca722a7b32fc3d416d473ebc2c5fd4abfdad05d9184259b5bf8cd4d90fa0d31e2dec479e4f1a26066f2eea9a69236a3e52655c9e9aee691c8f3a26854308d5eaa3be85e0990703d73e56f",
  ],
].map(([hash, ...rest]) => [hash, ...rest.map(fromHex)] as const);
