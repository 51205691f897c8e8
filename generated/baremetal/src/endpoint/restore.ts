/** What both a client and a server have. */
export interface Endpoint {
  /** How long the connection ID in an incoming record is. It starts at byte 11 of a record of type 25. */
  readonly cidLength: number;
}

export function endpointMethods(): Endpoint {
  return { cidLength: 2 };
}
