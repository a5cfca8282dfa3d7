// `node wasi.mjs MODULE ARGUMENT...` runs a test program that was built for WASI.

import { readFileSync, writeSync } from "node:fs";
import { WASI } from "node:wasi";

const args = process.argv.slice(2);
const wasi = new WASI({ version: "preview1", args, env: process.env, preopens: { "/": "/" } });
const module = new WebAssembly.Module(readFileSync(args[0]));

// Debian's C library for WASI has no threads. None can start, so the rest may do nothing.
const EAGAIN = 6;
const threadCalls = WebAssembly.Module.imports(module).filter(({ name }) => name.startsWith("pthread_"));
const env = Object.fromEntries(threadCalls.map(({ name }) => [name, () => (name === "pthread_create" ? EAGAIN : 0)]));

// In a module from wasm-tracer.mjs, the second mark prints the path since the first.
let marks = 0;
function sched_yield() {
  const { steps, digest } = instance.exports;
  if (steps && ++marks === 2) writeSync(2, `\npath: ${steps.value} ${digest.value}\n`);
  if (steps) steps.value = digest.value = 0n;
  return 0;
}

const instance = new WebAssembly.Instance(module, { env, wasi_snapshot_preview1: { ...wasi.wasiImport, sched_yield } });
// Node 20 can crash while it takes a WASI instance apart, so it is given no chance to.
process.reallyExit(wasi.start(instance));
