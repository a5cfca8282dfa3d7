// Times RSA-2048 keys beside the host's own, taking turns. `node bench.js` races Node with the addon,
// `node --no-addons bench.js` with WebAssembly, and `node bench.js chromium` races that browser.
// With WebAssembly, it then times two workers beside one.

import { execSync } from "node:child_process";
import { generateKeyPairSync } from "node:crypto";
import { readFileSync } from "node:fs";

import { chromium } from "playwright-core";

import { engine, generatePrime, generateRsaKey, generateRsaKeySync } from "./dist/index.js";

const TURNS = Number(process.env.TURNS ?? 300);

/**
 * It runs in the browser too, so it uses nothing from this file.
 * @param {Record<string, () => unknown>} contestants The first is the peer.
 * @param {number} turns
 * @returns {Promise<string>}
 */
async function race(contestants, turns) {
  const results = Object.entries(contestants).map(([name, work]) => ({ name, work, sum: 0, squares: 0 }));
  for (let turn = 0; turn < turns; turn++) {
    for (const result of results) {
      const start = performance.now();
      await result.work();
      const time = performance.now() - start;
      result.sum += time;
      result.squares += time * time;
    }
  }
  const rows = results.map(({ name, sum, squares }) => {
    const error = Math.sqrt((squares / turns - (sum / turns) ** 2) / (turns - 1));
    return `| ${name} | ${(sum / turns).toFixed(1)} ± ${error.toFixed(1)} | ${(results[0].sum / sum).toFixed(2)} |`;
  });
  return ["| Who | Mean, ms | Speed |", "|---|--:|--:|", ...rows].join("\n");
}

/**
 * Single searches vary too much, so it compares the time for each candidate. The last report of a
 * search comes up to 30 ms before its end, and that time is counted too. It runs in the browser as well.
 * @param {typeof generatePrime} generate
 * @returns {Promise<string>}
 */
async function gainOfTwoWorkers(generate) {
  const totals = [1, 2].map((threads) => ({ threads, time: 0, drawn: 0 }));
  while (totals[1].time < 20_000) {
    const total = totals[Number(totals[1].time < totals[0].time)];
    const start = performance.now();
    let drawn = 0;
    await generate(1024, { safe: true, threads: total.threads, onProgress: (now) => void (drawn = now.drawn) });
    total.time += performance.now() - start;
    total.drawn += drawn;
  }
  const [one, two] = totals.map(({ time, drawn }) => time / drawn);
  return `\nTwo workers make a 1024-bit safe prime ${(one / two).toFixed(2)} times as fast as one.`;
}

if (process.argv[2] === "chromium") {
  const browser = await chromium.launch({ executablePath: execSync("command -v chromium").toString().trim() });
  const page = await browser.newPage();
  const body = readFileSync(new URL("dist/index.js", import.meta.url));
  // WebCrypto needs a secure origin. No request leaves the browser.
  await page.route("**/*", (route) => route.fulfill({ body, contentType: "text/javascript" }));
  await page.goto("http://localhost/");
  const scheme = '{ name: "RSA-PSS", hash: "SHA-256", modulusLength: 2048, publicExponent: Uint8Array.of(1, 0, 1) }';
  const table = await page.evaluate(`import("/index.js").then(({ generateRsaKey }) => (${race})({
    generateKey: () => crypto.subtle.generateKey(${scheme}, true, ["sign"]),
    "generateRsaKey, wasm": () => generateRsaKey(2048),
  }, ${TURNS}))`);
  console.log(`Chromium ${browser.version()}, ${TURNS} keys each\n\n${table}`);
  console.log(await page.evaluate(`import("/index.js").then(({ generatePrime }) => (${gainOfTwoWorkers})(generatePrime))`));
  await browser.close();
} else {
  const contestants = {
    generateKeyPairSync: () => generateKeyPairSync("rsa", { modulusLength: 2048 }),
    [`generateRsaKey, ${engine()}`]: () => generateRsaKey(2048),
    [`generateRsaKeySync, ${engine()}`]: () => generateRsaKeySync(2048),
  };
  console.log(`Node ${process.version}, OpenSSL ${process.versions.openssl}, ${TURNS} keys each\n`);
  console.log(await race(contestants, TURNS));
  if (engine() === "wasm") console.log(await gainOfTwoWorkers(generatePrime));
}
