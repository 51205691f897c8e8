// Renders templates/stack/config/ from the `full` preset, so that the templates type-check and run as they are.

import { resolveConfig } from "../config-schema/resolve.js";
import { configModules, fixedModules } from "./config-modules.js";
import { writeFiles } from "./files.js";
import { STACK_FOLDER } from "./stack-files.js";

writeFiles(STACK_FOLDER, new Map([...fixedModules(), ...configModules(await resolveConfig("full"))]));
