#!/usr/bin/env node
import { setFlagsFromString } from "node:v8";
import { register } from "tsx/esm/api";

// One build is over before inlining has earned back the time that V8 spends on it.
if (process.argv[2] === "generate") setFlagsFromString("--no-turbo-inlining");

register({ tsconfig: false });
await import("./cli/main.ts");
