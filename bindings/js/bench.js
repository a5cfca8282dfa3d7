// Times RSA-2048 keys beside Node's own, taking turns: `node bench.js [NAME=FILE.wasm ...]`.
//
// The package goes through its public call. Each named module gets the same seeds, on this thread.

import { generateKeyPairSync, randomBytes } from "node:crypto";
import { readFileSync } from "node:fs";

import { Job, run } from "./src/engine.js";
import { generateRsaKey } from "./src/index.js";

const TURNS = Number(process.env.TURNS ?? 150);

/** @type {Record<string, (seed: Uint8Array) => unknown>} */
const contestants = {
  "Node's generateKeyPairSync": () => generateKeyPairSync("rsa", { modulusLength: 2048 }),
  "the package": (seed) => generateRsaKey(2048, { seed }),
};
for (const [name, file] of process.argv.slice(2).map((argument) => argument.split("="))) {
  const module = new WebAssembly.Module(readFileSync(file));
  contestants[name] = (seed) => run(module, { job: Job.rsaKey, bits: 2048, input: Uint8Array.from(seed) }, () => {});
}

const results = Object.entries(contestants).map(([name, work]) => ({ name, work, sum: 0, squares: 0 }));
for (let turn = 0; turn < TURNS; turn++) {
  const seed = randomBytes(32);
  for (const result of results) {
    const start = performance.now();
    await result.work(seed);
    const time = performance.now() - start;
    result.sum += time;
    result.squares += time * time;
  }
}

console.log(`Node ${process.version}, OpenSSL ${process.versions.openssl}, ${TURNS} keys each\n`);
console.log("| Who | Mean, ms | Speed |\n|---|--:|--:|");
for (const { name, sum, squares } of results) {
  const error = Math.sqrt((squares / TURNS - (sum / TURNS) ** 2) / (TURNS - 1));
  console.log(`| ${name} | ${(sum / TURNS).toFixed(0)} ± ${error.toFixed(0)} | ${(results[0].sum / sum).toFixed(2)} |`);
}
