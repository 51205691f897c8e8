import { endOf, sharedCache, visit } from "../properties/visits.js";
import { toHex } from "../support/hex.js";
import { seededBytes } from "../support/seeded.js";

export const MADE_AT = 1_700_000_000_000;
export const KEY = new Uint8Array(16).fill(7);
export const TICKET_KEYS = () => [new Uint8Array(32).fill(9)];

/** What an application can learn of its peer. */
export const factsOf = (connection) => ({
  cipher: connection.cipher,
  pskIdentity: toHex(connection.pskIdentity),
  verifyFlags: connection.verifyFlags,
  peerCertificate: toHex(connection.peerCertificate),
});

/** What one handshake leaves behind, as the files here have it. With a plain PSK it is the same each time. */
export async function stateOf(clientBuild, serverBuild, scenario) {
  const cache = new Map();
  const own = (role) => ({ now: () => MADE_AT, random: seededBytes(role) });
  const { client, server, session } = await visit(
    endOf(clientBuild, "client", scenario, own("client")),
    endOf(serverBuild, "server", scenario, {
      ...own("server"),
      ...(serverBuild.config.constants.HAS_TICKETS
        ? { ticketKeys: TICKET_KEYS }
        : { sessionCache: sharedCache(cache) }),
    }),
  );
  const state = {
    facts: { client: factsOf(client), server: factsOf(server) },
    session: toHex(session),
    cache: [...cache].map(([id, entry]) => [id, toHex(entry)]),
  };
  if (scenario.transport === "stream") return state;
  const exported = toHex(await client.exportKeyingMaterial(16, "label"));
  const saved = await Promise.all([client.save(), server.save()]);
  return { ...state, exported, saved: { client: toHex(saved[0]), server: toHex(saved[1]) } };
}
