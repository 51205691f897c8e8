import type { Path } from "./state.js";

/** Until the peer has proven its address, it is sent at most `factor` times what it has sent. */
export function beginProbation(path: Path, factor: number): void {
  path.probation = { factor, spentBytes: 0 };
}

/** Whether that many more bytes may be sent. If so, they are counted. */
export function affords(path: Path, length: number): boolean {
  const probation = path.probation;
  if (!probation) return true;
  probation.isHeldBack = probation.spentBytes + length > probation.factor * path.heardBytes;
  if (!probation.isHeldBack) probation.spentBytes += length;
  return !probation.isHeldBack;
}

/** For a record under keys that only a receiver of our hello can have. Gives whether something was held back. */
export function endProbation(path: Path): boolean {
  const isHeldBack = !!path.probation?.isHeldBack;
  path.probation = undefined;
  return isHeldBack;
}
