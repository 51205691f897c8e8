// Generated source reads as if it had been written for its config.

import { join } from "node:path";
import { ts } from "ts-morph";
import { describe, expect, test } from "vitest";
import { presetNames } from "../config-schema/index.js";
import { parse, walk } from "../generator/specialiser/analysis/syntax.js";
import { buildOf, readTree } from "./support/builds.js";

async function sourcesOf(name: string) {
  const tree = [...readTree(join((await buildOf(name)).folder, "src"))];
  return tree
    .filter(([path]) => path.endsWith(".ts") && !path.startsWith("vendor/"))
    .map(([path, text]) => parse(path, text));
}

async function nodesOf(name: string, isWrong: (node: ts.Node) => boolean) {
  const found: string[] = [];
  for (const file of await sourcesOf(name)) {
    walk(file, (node) => {
      if (isWrong(node)) found.push(`${file.fileName}: ${node.getText().split("\n")[0]}`);
    });
  }
  return found;
}

function isEmptyType(node: ts.Node) {
  return (ts.isInterfaceDeclaration(node) || ts.isTypeLiteralNode(node)) && !node.members.length;
}

/** The compiler refuses any other unused argument. */
function isUnusedArgument(node: ts.Node) {
  if (!ts.isParameter(node) || !node.name.getText().startsWith("_")) return false;
  // The caller of a callback, or of a stream's method, decides which arguments come first.
  return ts.isFunctionDeclaration(node.parent) || node === node.parent.parameters.at(-1);
}

function isNeedlessLet(node: ts.Node) {
  if (!ts.isVariableDeclarationList(node) || !(node.flags & ts.NodeFlags.Let)) return false;
  const [{ name, initializer }] = node.declarations;
  const scope = ts.isVariableStatement(node.parent) ? node.parent.parent : node.parent;
  const store = new RegExp(
    `(?<![.\\w])${name.getText()}(\\s*(\\+\\+|--|[-+*/|&^?<>]*=(?!=))|[^=;]*[\\]}] =)|(\\+\\+|--)${name.getText()}\\b`,
    "g",
  );
  const stores = scope.getText().match(store)?.length ?? 0;
  return ts.isIdentifier(name) && stores <= (initializer && !node.declarations[0].type ? 1 : 0);
}

/** The words for each case that a build may lack, by the constants that tell. */
const CASES = [
  [/\bDTLS|datagram|UDP|MTU|retransm|RFC 6347/i, (has) => has.HAS_DTLS],
  [/\bTCP\b|\bTLS record|byte stream/, (has) => has.HAS_TLS],
  [/(TLS|version) 1\.3|KeyUpdate|HelloRetry|binder/, (has) => has.HAS_TLS13],
  [/(TLS|version) 1\.2|renegotiat|master secret/i, (has) => has.HAS_TLS12],
  [/certificat|\bPEM\b/i, (has) => has.HAS_SIGNATURES],
  [/X\.509|\bchain|\bCA\b/i, (has) => has.HAS_X509],
  [/raw (public )?key|RFC 7250/i, (has) => has.HAS_RAW_KEYS],
  [/revo[ck]/i, (has) => has.HAS_CRL],
  [/\bPSK\b|pre-shared/i, (has) => has.HAS_PSK || has.HAS_TLS13],
  [/J-PAKE/, (has) => has.HAS_JPAKE],
  [/connection ID/i, (has) => has.HAS_CID],
  [/ticket/i, (has) => has.HAS_TICKETS],
  [/resum|\bsession\b(?! ID)/i, (has) => has.HAS_RESUMPTION],
  [/\brestore|saved connection/, (has) => has.HAS_CONTEXT_SERIALIZATION || has.HAS_RESUMPTION],
  [/early data/i, (has) => has.HAS_TLS13 && has.HAS_SERVER],
  [/signer/, (has) => has.HAS_ASYNC_PRIVATE],
  [/exporter/, (has) => has.HAS_EXPORTER],
  [/\bSNI\b|server_name/, (has) => has.HAS_SNI],
  [/ALPN/, (has) => has.HAS_ALPN],
  [/\bRSA\b/, (has) => has.HAS_RSA_KEYS],
  [/Ed25519/i, (has) => has.HAS_ED25519_KEYS],
  [/WebCrypto/, (has) => has.BACKEND === "webcrypto"],
  [/noble/, (has) => has.BACKEND !== "node" || has.USES_NOBLE_GCM],
  [/@if\b/, () => false],
] as const;

async function commentsOnAbsentCases(name: string) {
  const { constants } = (await buildOf(name)).config;
  const absent = CASES.filter(([, holds]) => !holds(constants)).map(([words]) => words);
  return (await sourcesOf(name)).flatMap((file) =>
    (file.text.match(/^ *(\/\/|\/?\*).*/gm) ?? [])
      .filter((line) => absent.some((words) => words.test(line)))
      .map((line) => `${file.fileName}: ${line.trim()}`),
  );
}

describe.each(presetNames())("%s", (name) => {
  test("has no empty type", async () => expect(await nodesOf(name, isEmptyType)).toEqual([]));
  test("has no unused argument", async () => expect(await nodesOf(name, isUnusedArgument)).toEqual([]));
  test("has no needless let", async () => expect(await nodesOf(name, isNeedlessLet)).toEqual([]));
  test("has no comment on a case that it lacks", async () => expect(await commentsOnAbsentCases(name)).toEqual([]));
});
