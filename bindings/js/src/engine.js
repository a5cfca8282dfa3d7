// Runs one job on the calling thread, in the addon or in WebAssembly.

/** @import { Message } from "./message.js" */

/** @typedef {(drawn: number, expected: number) => boolean} Report Says whether to go on. */
/** @typedef {(request: Message, report: Report) => Message} Engine It wipes the request before it starts. */
/** @typedef {string | Uint8Array<ArrayBuffer>} Source The path of the addon, or the bytes of the module. */

const REPORT_INTERVAL_MS = 30;

/**
 * @param {Source} source
 * @returns {Engine}
 */
export function load(source) {
  const engine = typeof source === "string" ? loadAddon(source) : loadModule(source);
  return (request, report) => {
    let due = 0;
    return engine(request, (drawn, expected) => {
      if (performance.now() < due) return true;
      due = performance.now() + REPORT_INTERVAL_MS;
      return report(drawn, expected);
    });
  };
}

/**
 * @param {string} path
 * @returns {Engine}
 */
function loadAddon(path) {
  const addon = { exports: /** @type {{ run: Engine }} */ ({}) };
  globalThis.process.dlopen(addon, path);
  return (request, report) => {
    const buffer = addon.exports.run(request, report);
    const reply = new Uint8Array(buffer);
    buffer.fill(0);
    return reply;
  };
}

/**
 * Each job gets an instance of its own, whose memory is then wiped.
 * @param {Uint8Array<ArrayBuffer>} bytes
 * @returns {Engine}
 */
function loadModule(bytes) {
  const module = new WebAssembly.Module(bytes);
  return (request, report) => {
    let reply = new Uint8Array();
    /** @type {(start: number, length: number) => Message} */
    const view = (start, length) => new Uint8Array(memory.buffer, start, length);
    /** @type {Record<string, (first: number, second: number) => unknown>} */
    const host = {
      read_request: (start, length) => {
        view(start, length).set(request);
        request.fill(0);
      },
      write_reply: (start, length) => (reply = view(start, length).slice()),
      fill_random: (start, length) => crypto.getRandomValues(view(start, length)),
      report,
    };
    const { exports } = new WebAssembly.Instance(module, { host });
    const memory = /** @type {WebAssembly.Memory} */ (exports.memory);
    try {
      /** @type {(length: number) => void} */ (exports.run)(request.length);
      return reply;
    } finally {
      view(0, memory.buffer.byteLength).fill(0);
    }
  };
}
