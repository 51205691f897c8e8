import { createInterface } from "node:readline";
import { type Command, Option } from "commander";
import type { Config } from "../../config-schema/options/schema.js";
import { Failure } from "../base/failure.js";
import { checkTarget, forceFlag, writeConfig } from "./config-file.js";
import { defaultConfigs } from "./default-config.js";
import { addCommand, addConfigFlags, type CommonFlags } from "./flags.js";
import { note, print, resolveAndWarn } from "./output.js";

const DEFAULT_FILE = "tlsmith.config.json";

/** The first answer of each is the default. */
const QUESTIONS = {
  transport: { text: "TLS over a stream, or DTLS over datagrams", answers: ["tls", "dtls"] },
  role: { text: "the role of this end", answers: ["client", "server", "both"] },
  auth: { text: "how the ends prove who they are", answers: ["certificate", "psk"] },
};

type Answers = { -readonly [Name in keyof typeof QUESTIONS]?: string };

interface InitFlags extends CommonFlags, Answers {
  readonly from?: string;
  readonly out?: string;
  readonly force?: boolean;
}

/** Asks what the flags have left open. */
async function ask(answers: Answers): Promise<void> {
  const terminal = createInterface({ input: process.stdin, output: process.stderr });
  const lines = terminal[Symbol.asyncIterator]();
  try {
    for (const name of Object.keys(QUESTIONS) as (keyof Answers)[]) {
      const question = QUESTIONS[name];
      while (!answers[name]) {
        terminal.setPrompt(`${name}: ${question.text} (${question.answers.join(", ")}) [${question.answers[0]}] `);
        terminal.prompt();
        const { value, done } = await lines.next();
        if (done) throw new Failure("No answer came. Nothing was written.");
        answers[name] = question.answers.find((answer) => answer.startsWith(value.trim().toLowerCase()));
        if (!answers[name]) note(`Answer ${question.answers.join(" or ")}.`);
      }
    }
  } finally {
    terminal.close();
  }
}

function configFor({ transport, role = "client", auth }: Answers): Config {
  const isDatagram = transport === "dtls";
  const common: Config = {
    MBEDTLS_SSL_CONF_TRANSPORT: isDatagram ? "datagram" : "stream",
    MBEDTLS_SSL_CONF_ENDPOINT: role === "both" ? undefined : role,
  };
  if (auth === "psk") {
    // Over datagrams, the suite that every CoAP device has (RFC 7252, 9.1.3.1).
    const suite = isDatagram ? "TLS_PSK_WITH_AES_128_CCM_8" : "TLS_PSK_WITH_AES_128_GCM_SHA256";
    return { ...common, MBEDTLS_SSL_CONF_SINGLE_CIPHERSUITE: suite };
  }
  const suites = isDatagram
    ? ["TLS_ECDHE_ECDSA_WITH_AES_128_GCM_SHA256", "TLS_ECDHE_ECDSA_WITH_AES_128_CCM_8"]
    : ["TLS_ECDHE_ECDSA_WITH_AES_128_GCM_SHA256", "TLS_ECDHE_RSA_WITH_AES_128_GCM_SHA256"];
  return { ...common, MBEDTLS_SSL_CIPHERSUITES: suites, MBEDTLS_SSL_SERVER_NAME_INDICATION: !isDatagram || undefined };
}

export function addInit(program: Command): void {
  const command = addCommand(
    program,
    "init [file]",
    `start a config file (default: ${DEFAULT_FILE}); asks on a terminal what the flags leave open`,
    "init device.json --from mbedtls_config.h --peer",
  );
  for (const [name, { text, answers }] of Object.entries(QUESTIONS)) {
    command.addOption(new Option(`--${name} <choice>`, text).choices(answers).conflicts("from"));
  }
  addConfigFlags(command)
    .option("--from <config>", "convert an Mbed TLS header, or copy a preset or a config")
    .option("--out <file>", "the same as [file]")
    .addOption(forceFlag())
    .action(async (named: string | undefined, flags: InitFlags) => {
      if (named && flags.out) throw new Failure("Name the file once: with --out or without.", 2);
      const file = named ?? flags.out ?? DEFAULT_FILE;
      checkTarget(file, flags.force);
      if (!flags.from && process.stdin.isTTY) await ask(flags);
      const { config, description } = await resolveAndWarn(flags.from ?? configFor(flags), flags);
      writeConfig(file, { description: description || undefined, ...config }, flags.force);
      const rivals = defaultConfigs();
      if (rivals.length > 1) note(`This folder has ${rivals.join(" and ")}. Remove one, or name it in each command.`);
      print(`${file} is written. Next: tlsmith generate ${/[^\w./-]/.test(file) ? JSON.stringify(file) : file}`);
    });
}
