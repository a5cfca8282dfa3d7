// Runs one job in the WebAssembly module, on the calling thread.

export const Job = Object.freeze({ prime: 0, safePrime: 1, rsaKey: 2, test: 3 });
export const Status = Object.freeze({ done: 0, badArgument: 1, failed: 2 });

/** @typedef {{ job: number, bits: number, input?: Uint8Array }} Request */
/** @typedef {{ status: number, outputs: Uint8Array<ArrayBuffer>[] }} Reply */

/**
 * Each job gets an instance of its own, whose memory is then wiped.
 * @param {WebAssembly.Module} module
 * @param {Request} request
 * @param {(drawn: number, expected: number) => void} report
 * @returns {Reply}
 */
export function run(module, { job, bits, input }, report) {
  /** @type {Uint8Array<ArrayBuffer>[]} */
  const outputs = [];
  /** @type {(start: number, length: number) => Uint8Array<ArrayBuffer>} */
  const view = (start, length) => new Uint8Array(memory.buffer, start, length);
  /** @type {Record<string, (first: number, second: number) => unknown>} */
  const host = {
    read_input: (start, length) => view(start, length).set(input ?? []),
    fill_random: (start, length) => crypto.getRandomValues(view(start, length)),
    add_output: (start, length) => outputs.push(view(start, length).slice()),
    report,
  };
  const { exports } = new WebAssembly.Instance(module, { host });
  const memory = /** @type {WebAssembly.Memory} */ (exports.memory);
  try {
    const status = /** @type {(...args: number[]) => number} */ (exports.run)(job, bits, input?.length ?? -1);
    return { status, outputs };
  } finally {
    view(0, memory.buffer.byteLength).fill(0);
    input?.fill(0);
  }
}
