export default async function setup() {
  await import("../../generator/prepare.js");
  (await import("./builds.js")).clearStaleBuilds();
}
