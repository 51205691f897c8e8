import { HAS_SESSION_STORE, HAS_TICKETS } from "../../../config/constants.js";
import type { SessionServerOptions } from "../../../endpoint/options/sessions.js";
import type { SessionStore } from "../../../handshake/state/callbacks.js";
import { SECOND } from "../../../record/link/patience.js";
import { type Access, consult, nameIn } from "./access.js";
import { deriveSecrets, openValue, sealValue } from "./sealing.js";

/** The defaults under which a client can resume at any gateway. */
export function sharedSessions(access: Access): SessionServerOptions {
  return {
    sessionCache: HAS_SESSION_STORE ? sessionsIn(access) : undefined,
    ticketKeys: HAS_TICKETS ? () => deriveSecrets(access.secretSource, "tickets") : undefined,
  };
}

function sessionsIn(access: Access): SessionStore {
  return {
    async get(id) {
      const name = nameIn("session", id);
      try {
        const sealed = await consult(access, (store) => store.read(name));
        return sealed && openValue(access.secretSource, name, sealed);
      } catch (error) {
        access.reportFault(error);
        return undefined;
      }
    },
    set(id, session, seconds) {
      const name = nameIn("session", id);
      return consult(access, (store) =>
        store.swap(name, undefined, sealValue(access.secretSource, name, session), seconds * SECOND),
      ).catch(access.reportFault);
    },
  };
}
