import { register } from "tsx/esm/api";

export default async function setup() {
  // The workers get this loader from the config.
  register({ tsconfig: false });
  await import("../../generator/chores/prepare.js");
  (await import("./builds.js")).clearStaleBuilds();
}
