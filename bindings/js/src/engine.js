// Runs one job on the calling thread, in the addon or in WebAssembly.

import { copyOf } from "./message.js";

/** @import { Progress } from "./api.js" */
/** @import { Message } from "./message.js" */

/** @typedef {(drawn: number, expected: number) => boolean} Report Says whether to go on. */
/** @typedef {(request: Message, report: Report) => Message} Engine It wipes the request before it starts. */
/** @typedef {string | Uint8Array<ArrayBuffer>} Source The path of the addon, or the bytes of the module. */

const REPORT_INTERVAL_MS = 30;

/** JavaScript Promise Integration, by which WebAssembly can wait for a promise. TypeScript lacks its types. */
const { Suspending, promising } =
  /** @type {{ Suspending: new (wait: Function) => Function, promising: (run: Function) => (length: number) => Promise<void> }} */ (
    /** @type {unknown} */ (globalThis.WebAssembly ?? {})
  );
export const canPause = Boolean(Suspending);

/**
 * @param {(progress: Progress) => void} tell
 * @returns {(progress: Progress) => void} The same, about 30 times a second at most.
 */
export function throttled(tell) {
  let due = 0;
  return (progress) => {
    if (performance.now() < due) return;
    due = performance.now() + REPORT_INTERVAL_MS;
    tell(progress);
  };
}

/**
 * @param {Source} source
 * @returns {Engine}
 */
export function load(source) {
  if (typeof source === "string") return loadAddon(source);
  const module = new WebAssembly.Module(source);
  return (request, report) => {
    const job = instantiate(module, request, report);
    try {
      job.run(request.length);
      return job.reply;
    } finally {
      job.wipe();
    }
  };
}

/**
 * An engine that waits for the answer to each report. It needs `canPause`.
 * @param {Uint8Array<ArrayBuffer>} bytes
 * @returns {(request: Message, report: (drawn: number, expected: number) => Promise<boolean>) => Promise<Message>}
 */
export function loadPausing(bytes) {
  const module = new WebAssembly.Module(bytes);
  return (request, report) => {
    const job = instantiate(module, request, new Suspending(report));
    return promising(job.run)(request.length).then(() => job.reply).finally(job.wipe);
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
    const reply = copyOf(buffer);
    buffer.fill(0);
    return reply;
  };
}

/**
 * Each job gets an instance of its own, whose memory is then wiped.
 * @param {WebAssembly.Module} module
 * @param {Message} request
 * @param {Function} report
 * @returns {{ run: Function, reply: Message, wipe: () => void }}
 */
function instantiate(module, request, report) {
  /** @type {(start: number, length: number) => Message} */
  const view = (start, length) => new Uint8Array(memory.buffer, start, length);
  /** @type {Record<string, (start: number, length: number) => unknown>} */
  const host = {
    read_request: (start, length) => {
      view(start, length).set(request);
      request.fill(0);
    },
    write_reply: (start, length) => (job.reply = copyOf(view(start, length))),
    fill_random: (start, length) => crypto.getRandomValues(view(start, length)),
  };
  const { exports } = new WebAssembly.Instance(module, { host: { ...host, report } });
  const memory = /** @type {WebAssembly.Memory} */ (exports.memory);
  const wipe = () => void view(0, memory.buffer.byteLength).fill(0);
  const job = { run: /** @type {Function} */ (exports.run), reply: new Uint8Array(), wipe };
  return job;
}
