import { IMPLICIT } from "./der.js";

export const DNS_NAME: number = IMPLICIT + 2;
export const IP_ADDRESS: number = IMPLICIT + 7;
export const IPV4_LENGTH = 4;
