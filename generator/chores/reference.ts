import { SECTIONS } from "../../config-schema/options/index.js";
import { defaultOf, type Option } from "../../config-schema/options/option.js";
import { NEEDS } from "../../config-schema/shape/needs.js";
import { SUITES } from "../../config-schema/tables/algorithms.js";
import { render } from "../build/render.js";

function describe(name: string, option: Option): object {
  const risk = [true, false, "none"]
    .map((value) => option.type.schema.safeParse(value).success && option.risk?.(value))
    .find(Boolean);
  const notes = [
    option.summary,
    option.aliases && `Also \`${option.aliases.join("`, `")}\`.`,
    option.needs && `Needs ${option.needs.map((need) => NEEDS[need].what).join(", ")}.`,
    option.requires && `Switches on \`${[option.requires].flat().join("`, `")}\`.`,
    risk && `Risk: ${risk}.`,
  ];
  return {
    name,
    values: option.type.summary,
    unset: option.runtime ? `run-time option \`${option.runtime}\`` : (JSON.stringify(defaultOf(option)) ?? ""),
    notes: notes.filter(Boolean).join(" "),
  };
}

/** docs/options.md. */
export function optionReference(): string {
  const sections = Object.entries(SECTIONS).map(([title, options]) => ({
    title,
    options: Object.entries(options).map(([name, option]) => describe(name, option)),
  }));
  return render("options.md", { sections, suites: SUITES });
}
