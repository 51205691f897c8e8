import type { Curve } from "./algorithms.js";

export const SECP256R1: Curve = {};
