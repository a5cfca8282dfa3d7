// Lends each job a worker. An idle worker is kept, but does not keep Node alive.

/** @import { Reply, Request } from "./engine.js" */
/** @import { Progress } from "./index.js" */

/**
 * What Node's workers and the web's have in common.
 * @typedef {object} Thread
 * @property {(message: unknown, transfer: ArrayBuffer[]) => void} postMessage
 * @property {() => unknown} terminate
 * @property {() => void} [ref]
 * @property {() => void} [unref]
 * @property {((event: { data: { progress: Progress, reply?: Reply } }) => void) | null} onmessage
 * @property {((error: Error) => void) | null} onerror
 */

// Not `import`, which a bundler for browsers would try to follow.
const builtin = globalThis.Worker ? undefined : globalThis.process.getBuiltinModule;

/** @type {Promise<WebAssembly.Module> | undefined} */
let compiled;
/** @type {Thread[]} */
const idle = [];
/** @type {Set<() => void>} */
const waiting = new Set();
let room = builtin?.("node:os").availableParallelism() ?? navigator.hardwareConcurrency ?? 2;

/** @returns {Promise<WebAssembly.Module>} */
async function compile() {
  const url = new URL("./primelane.wasm", import.meta.url);
  if (builtin) return WebAssembly.compile(await builtin("node:fs/promises").readFile(url));
  const response = await fetch(url);
  if (!response.ok) throw new Error(`cannot load ${url}: status ${response.status}`);
  return WebAssembly.compile(await response.arrayBuffer());
}

/** @returns {Thread} */
function start() {
  if (!builtin) {
    // Bundlers know a worker by exactly this form.
    const worker = new Worker(new URL("./worker.js", import.meta.url), { type: "module" });
    return /** @type {Thread} */ (/** @type {unknown} */ (worker));
  }
  // Some of the caller's flags, such as --input-type, would stop a worker from starting.
  const Class = builtin("node:worker_threads").Worker;
  const worker = new Class(new URL("./worker.js", import.meta.url), { execArgv: [] });
  /** @type {Thread} */
  const thread = Object.assign(worker, { onmessage: null, onerror: null });
  worker.on("message", (data) => thread.onmessage?.({ data }));
  worker.on("error", (error) => thread.onerror?.(error));
  return thread;
}

/**
 * Takes the request's input away from the caller.
 * @param {Request} request
 * @param {AbortSignal} [signal]
 * @param {(progress: Progress) => void} [onProgress]
 * @returns {Promise<Reply>}
 */
export async function submit(request, signal, onProgress) {
  compiled ??= compile();
  const module = await compiled.catch((error) => {
    compiled = undefined;
    throw error;
  });
  signal?.throwIfAborted();
  return new Promise((resolve, reject) => {
    /** @type {Thread | undefined} */
    let thread;

    /** @param {(thread: Thread) => unknown} dispose */
    const end = (dispose) => {
      signal?.removeEventListener("abort", abort);
      if (waiting.delete(begin)) return;
      if (thread) {
        thread.onmessage = thread.onerror = null;
        thread.unref?.();
        dispose(thread);
      }
      room += 1;
      const [next] = waiting;
      next?.();
    };
    /** @param {unknown} reason */
    const fail = (reason) => {
      end((busy) => busy.terminate());
      reject(reason);
    };
    const abort = () => fail(signal?.reason);
    const begin = () => {
      waiting.delete(begin);
      room -= 1;
      try {
        thread = idle.pop() ?? start();
        thread.ref?.();
        thread.onerror = (error) => fail(new Error(`the worker failed: ${error.message ?? "it did not load"}`));
        thread.onmessage = ({ data: { progress, reply } }) => {
          if (reply) {
            end((free) => idle.push(free));
            return resolve(reply);
          }
          try {
            onProgress?.(progress);
          } catch (error) {
            if (!signal?.aborted) fail(error);
          }
        };
        const transfer = request.input ? [/** @type {ArrayBuffer} */ (request.input.buffer)] : [];
        thread.postMessage({ module, request }, transfer);
      } catch (error) {
        fail(error);
      }
    };

    signal?.addEventListener("abort", abort);
    if (room > 0) begin();
    else waiting.add(begin);
  });
}
