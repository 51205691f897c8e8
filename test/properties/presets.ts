import { presetNames, resolveConfig } from "../../config-schema/index.js";
import { otherRole } from "../../config-schema/shape/shape.js";
import { supported } from "../../generator/jobs/selftest/library.js";
import { transportPair } from "../../generator/jobs/selftest/memory.js";
import { optionsFor } from "../../generator/jobs/selftest/scenario.js";

/** Each preset in each of its roles, of those for which `has` holds. */
export async function presetRoles(has = (_constants) => true) {
  const configs = await Promise.all(presetNames().map((name) => resolveConfig(name)));
  return configs
    .filter(({ constants }) => has(constants))
    .flatMap(({ name, shape }) => shape.roles.map((role) => [name, role] as const));
}

/** Starts one end over `transport`. It takes those of `options` that it has, and all of `extra`. */
function startEnd(library, role: string, transport, options: object, extra = {}) {
  const own = (list) => ({ ...extra[list], ...supported(library, list, options) });
  return role === "client"
    ? library.core.createClient(own("CLIENT")).connect(transport, own("CONNECT"))
    : library.core.createServer(own("SERVER")).accept(transport, own("ACCEPT"));
}

/** Connects a build to `full` in memory. Gives its end, then that of `full`. */
export function meetFull({ library, full, role, scenario, tap, ours = {}, theirs = {}, extra = {} }) {
  const links = transportPair(tap);
  const peer = otherRole(role);
  return Promise.all([
    startEnd(library, role, links[role], { ...optionsFor(role, scenario), ...ours }, extra),
    startEnd(full, peer, links[peer], { ...optionsFor(peer, scenario), ...theirs }),
  ]);
}
