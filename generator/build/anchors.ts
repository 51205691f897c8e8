import type { ResolvedConfig } from "../../config-schema/resolve/resolve.js";
import type { Files } from "../base/files.js";

const ANCHOR_FILE = "trust-anchors.pem";

/**
 * What is compiled in, in base64 without padding. A `verifyCallback` is shown each anchor, and so needs all of it. So do
 * revocation lists, since one anchor may revoke another.
 */
export function compiledAnchors({ shape, constants }: ResolvedConfig): string[] {
  return shape.anchors.map(({ whole, trimmed }) =>
    (constants.HAS_VERIFY_CALLBACK || constants.HAS_CRL ? whole : trimmed).replaceAll("=", ""),
  );
}

/** A build's own copy of its anchors, for its config to name. */
export function anchorFiles({ shape }: ResolvedConfig): Files {
  return new Map(shape.anchors.length ? [[ANCHOR_FILE, shape.anchors.map(({ pem }) => pem).join("")]] : []);
}

export function portableAnchors({ shape }: ResolvedConfig): object {
  return shape.anchors.length ? { TLSMITH_TRUST_ANCHORS: [`./${ANCHOR_FILE}`] } : {};
}
