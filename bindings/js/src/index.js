// Random primes and RSA keys. The types of the package are built from the comments here.

import { Job, Status } from "./engine.js";
import { submit } from "./pool.js";

/**
 * Draws are independent, so a search that has passed `expected` is no nearer its end.
 * @typedef {object} Progress
 * @property {number} drawn Candidates drawn so far.
 * @property {number} expected How many the whole job takes on average.
 */

/**
 * @typedef {object} Options
 * @property {ArrayBuffer | ArrayBufferView} [seed] At least 16 secret bytes, which always give the same result.
 * @property {AbortSignal} [signal] Stops the search, which then rejects with the signal's reason.
 * @property {(progress: Progress) => void} [onProgress] Called about 30 times a second. If it throws, the search stops.
 */

/** @typedef {{ kty: "RSA" } & Record<"n" | "e" | "d" | "p" | "q" | "dp" | "dq" | "qi", string>} RsaJwk */

/** @type {(bytes: Uint8Array) => string} */
const text = (bytes) => new TextDecoder().decode(bytes);

/** An RSA private key. Printing it, or turning it into JSON, shows no secret. */
export class RsaKey {
  #encodings;

  /**
   * Keys come from `generateRsaKey`.
   * @internal
   * @param {number} bits
   * @param {Uint8Array<ArrayBuffer>[]} outputs
   */
  constructor(bits, [der, pem, jwk, publicPem]) {
    /** The size of the modulus. @readonly */
    this.bits = bits;
    this.#encodings = { der, pem, jwk, publicPem };
  }

  /** PKCS#8, as a `PRIVATE KEY` block. @returns {string} */
  toPem() {
    return text(this.#encodings.pem);
  }

  /** PKCS#8, for `crypto.subtle.importKey("pkcs8", ...)`. @returns {Uint8Array<ArrayBuffer>} */
  toDer() {
    return this.#encodings.der.slice();
  }

  /** For `crypto.subtle.importKey("jwk", ...)`. @returns {RsaJwk} */
  toJwk() {
    return JSON.parse(text(this.#encodings.jwk));
  }

  /** The public key, as a `PUBLIC KEY` block. @returns {string} */
  publicPem() {
    return text(this.#encodings.publicPem);
  }

  /** @returns {string} */
  toString() {
    return `RsaKey(${this.bits} bits)`;
  }
}

/**
 * A random prime of exactly `bits` bits, from 2 to 16384, with the top two set.
 * @param {number} [bits]
 * @param {Options & { safe?: boolean }} [options] With `safe`, (p-1)/2 is prime too.
 * @returns {Promise<bigint>}
 */
export async function generatePrime(bits = 2048, options = {}) {
  const { safe = false } = options;
  expect(typeof safe === "boolean", "safe must be true or false");
  const [hex] = await generate(safe ? Job.safePrime : Job.prime, bits, options, ["safe"]);
  const prime = BigInt(`0x${text(hex)}`);
  hex.fill(0);
  return prime;
}

/**
 * A random RSA key with exponent 65537. `bits` is a multiple of 16 from 2048 to 16384.
 * @param {number} [bits]
 * @param {Options} [options]
 * @returns {Promise<RsaKey>}
 */
export async function generateRsaKey(bits = 2048, options = {}) {
  return new RsaKey(bits, await generate(Job.rsaKey, bits, options, []));
}

/**
 * Whether `n`, of up to 16384 bits, is prime. Even a crafted composite passes with a chance below 2^-128.
 * @param {bigint} n
 * @param {Pick<Options, "signal">} [options]
 * @returns {Promise<boolean>}
 */
export async function isPrime(n, options = {}) {
  expect(typeof n === "bigint", "the number must be a bigint");
  checkOptions(options, ["signal"]);
  const input = new TextEncoder().encode((n < 0n ? 0n : n).toString(16));
  const [verdict] = outputsOf(await submit({ job: Job.test, bits: 0, input }, options.signal));
  return verdict[0] === 1;
}

/**
 * @param {number} job
 * @param {number} bits
 * @param {Options} options
 * @param {string[]} otherNames
 * @returns {Promise<Uint8Array<ArrayBuffer>[]>}
 */
async function generate(job, bits, options, otherNames) {
  expect(typeof bits === "number", "bits must be a number");
  if (bits >>> 0 !== bits) throw new RangeError(`bits must be a whole number up to 16384, not ${bits}`);
  checkOptions(options, ["seed", "signal", "onProgress", ...otherNames]);
  const { seed, signal, onProgress } = options;
  const input = seed === undefined ? undefined : copyOf(seed);
  return outputsOf(await submit({ job, bits, input }, signal, onProgress));
}

/**
 * A misspelt `seed` or `safe` would give a result that only looks right.
 * @param {Options} options
 * @param {string[]} names
 */
function checkOptions(options, names) {
  expect(typeof options === "object" && options !== null, "the options must be an object");
  for (const name of Object.keys(options)) {
    expect(names.includes(name), `the options are ${names.join(", ")}`);
  }
  const { signal, onProgress } = options;
  expect(signal === undefined || signal instanceof AbortSignal, "signal must be an AbortSignal");
  expect(onProgress === undefined || typeof onProgress === "function", "onProgress must be a function");
}

/**
 * @param {ArrayBuffer | ArrayBufferView} seed
 * @returns {Uint8Array}
 */
function copyOf(seed) {
  if (ArrayBuffer.isView(seed)) return new Uint8Array(seed.buffer, seed.byteOffset, seed.byteLength).slice();
  expect(seed instanceof ArrayBuffer, "seed must be bytes, such as a Uint8Array");
  return new Uint8Array(seed).slice();
}

/**
 * @param {import("./engine.js").Reply} reply
 * @returns {Uint8Array<ArrayBuffer>[]}
 */
function outputsOf({ status, outputs }) {
  if (status === Status.done) return outputs;
  throw new (status === Status.badArgument ? RangeError : Error)(text(outputs[outputs.length - 1]));
}

/**
 * @param {boolean} holds
 * @param {string} message
 */
function expect(holds, message) {
  if (!holds) throw new TypeError(message);
}
