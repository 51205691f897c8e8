import { IMPLICIT } from "../base/der.js";

export const EMAIL_ADDRESS: number = IMPLICIT + 1;
export const DNS_NAME: number = IMPLICIT + 2;
export const IP_ADDRESS: number = IMPLICIT + 7;
