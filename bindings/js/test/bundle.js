// Bundles `entry` to `folder/out.js` or the like, with no configuration but the target.

import { join } from "node:path";
import { promisify } from "node:util";

import * as esbuild from "esbuild";
import * as vite from "vite";
import webpack from "webpack";

export const BUNDLERS = {
  async esbuild(entry, folder, platform, format) {
    const outfile = join(folder, format === "esm" ? "out.mjs" : "out.cjs");
    const { warnings } = await esbuild.build({ entryPoints: [entry], bundle: true, platform, format, outfile });
    if (warnings.length > 0) throw new Error(warnings[0].text);
    return outfile;
  },
  async webpack(entry, path, platform) {
    const target = platform === "node" ? "node" : "web";
    const stats = await promisify(webpack)({ entry, target, mode: "production", output: { path, filename: "out.cjs" } });
    if (stats.hasErrors()) throw new Error(stats.toString());
    return join(path, "out.cjs");
  },
  async vite(input, outDir, platform) {
    const rollupOptions = { input, output: { entryFileNames: "out.mjs" } };
    await vite.build({ logLevel: "warn", build: { outDir, ssr: platform === "node", rollupOptions }, ssr: { noExternal: true } });
    return join(outDir, "out.mjs");
  },
};

export const CASES = (platform) => [
  ["esbuild", "esm"],
  ["esbuild", platform === "node" ? "cjs" : "iife"],
  ["webpack", ""],
  ["vite", ""],
];

/** It shows `true` only if a worker did the search, since only then can the timer stop it. */
export const PROGRAM = `
  import { generatePrime, isPrime, isPrimeSync } from "primelane";
  const stopped = generatePrime(8192, { safe: true, signal: AbortSignal.timeout(300) }).catch(() => true);
  Promise.all([stopped, isPrime(2n ** 127n - 1n), isPrimeSync(7n)]).then((all) => console.log("says " + all));`;
