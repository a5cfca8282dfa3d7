// PRIMELANE names the program that seeded results are compared with.

import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { checkPrimeSync, createPrivateKey } from "node:crypto";
import { test } from "node:test";
import { inspect } from "node:util";

import { generatePrime, generateRsaKey, isPrime } from "primelane";

const seed = Uint8Array.from({ length: 16 }, (_, index) => index);

function program(words) {
  const input = Buffer.from(seed).toString("hex");
  return execFileSync(process.env.PRIMELANE, [...words.split(" "), "--seed-file", "-"], { input });
}

function script(code) {
  const source = `import * as primelane from "primelane"; ${code}`;
  return execFileSync(process.execPath, ["--input-type=module", "-e", source], { timeout: 60_000 }).toString();
}

test("a seed gives what the program gives, and is left as it was", async () => {
  for (const form of [seed, seed.slice().buffer, Buffer.from([9, ...seed]).subarray(1)]) {
    assert.equal(await generatePrime(1024, { seed: form }), BigInt(program("prime --bits 1024").toString()));
  }
  assert.equal(await generatePrime(256, { seed, safe: true }), BigInt(program("prime --bits 256 --safe").toString()));
  const key = await generateRsaKey(2048, { seed });
  assert.equal(key.toPem() + key.publicPem(), program("rsa --pub-out -").toString());
  assert.deepEqual(Buffer.from(key.toDer()), program("rsa --format der"));
  assert.deepEqual(key.toJwk(), JSON.parse(program("rsa --format jwk")));
  assert.equal(seed[15], 15);
});

test("more jobs than cores give different primes", async () => {
  const primes = await Promise.all(Array.from({ length: 40 }, () => generatePrime(256)));
  assert.equal(new Set(primes).size, 40);
  assert.ok(primes.every((prime) => prime >> 254n === 3n && checkPrimeSync(prime)));
});

test("a key imports into WebCrypto, signs, and prints no secret", async () => {
  const [key, scheme, message] = [await generateRsaKey(), { name: "RSASSA-PKCS1-v1_5", hash: "SHA-256" }, seed];
  const { kty, n, e } = key.toJwk();
  const verifier = await crypto.subtle.importKey("jwk", { kty, n, e }, scheme, false, ["verify"]);
  for (const [format, data] of [["pkcs8", key.toDer()], ["jwk", key.toJwk()]]) {
    const signer = await crypto.subtle.importKey(format, data, scheme, false, ["sign"]);
    assert.ok(await crypto.subtle.verify(scheme, verifier, await crypto.subtle.sign(scheme, signer, message), message));
  }
  assert.equal(createPrivateKey(key.toPem()).asymmetricKeyDetails.modulusLength, 2048);
  const printed = [inspect(key, { showHidden: true }), JSON.stringify(key), `${key}`];
  assert.deepEqual(printed, ["RsaKey { bits: 2048 }", '{"bits":2048}', "RsaKey(2048 bits)"]);
});

test("isPrime", async () => {
  const verdicts = await Promise.all([-7n, 0n, 1n, 2n, 561n, 2n ** 521n - 1n, 2n ** 523n - 1n].map((n) => isPrime(n)));
  assert.deepEqual(verdicts, [false, false, false, true, false, true, false]);
  await assert.rejects(isPrime(1n << 16384n), RangeError);
  for (const wrong of [7, "7", null]) await assert.rejects(isPrime(wrong), TypeError);
});

test("bad arguments", async () => {
  for (const generate of [generatePrime, generateRsaKey]) {
    for (const bits of ["2048", 2048n, null]) await assert.rejects(generate(bits), TypeError);
    for (const bits of [-1, 0, 1, 20.5, NaN, 16400, 2 ** 32 + 2048]) await assert.rejects(generate(bits), RangeError);
    for (const options of [null, 3, { seed: "x".repeat(32) }, { sede: seed }, { signal: {} }, { onProgress: 3 }]) {
      await assert.rejects(generate(2048, options), TypeError);
    }
    for (const length of [0, 15]) await assert.rejects(generate(2048, { seed: seed.slice(0, length) }), RangeError);
  }
});

test("a search leaves the event loop free, reports progress, and stops on a signal or an exception", async () => {
  const [controller, reason, seen] = [new AbortController(), new Error("enough"), []];
  // Only a free event loop can run the timer, and this search would take hours.
  const onProgress = (progress) => seen.push(progress) === 3 && setTimeout(() => controller.abort(reason));
  await assert.rejects(generatePrime(8192, { safe: true, signal: controller.signal, onProgress }), reason);
  assert.ok(seen[0].drawn <= seen[2].drawn && seen[2].drawn < seen[2].expected);
  await assert.rejects(generateRsaKey(2048, { signal: AbortSignal.abort() }), { name: "AbortError" });
  await assert.rejects(generateRsaKey(2048, { onProgress: () => assert.fail(reason) }), reason);

  const signal = AbortSignal.timeout(200);
  const queued = Array.from({ length: 40 }, () => generatePrime(8192, { safe: true, signal }));
  assert.ok((await Promise.allSettled(queued)).every(({ reason }) => reason.name === "TimeoutError"));
  assert.ok(await isPrime(7n));
});

test("Node waits for a search, and exits after one that ended or was stopped", () => {
  assert.equal(script("await primelane.isPrime(4n); primelane.isPrime(5n).then(console.log)"), "true\n");
  const stopped = "primelane.generatePrime(16384, { signal: AbortSignal.timeout(100), safe: true })";
  assert.equal(script(`${stopped}.catch(({ name }) => console.log(name))`), "TimeoutError\n");
});
