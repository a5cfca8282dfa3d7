// The thread that searches, so that the caller's event loop stays free.

import { load } from "./engine.js";

/**
 * With neither member, it says that the engine is ready.
 * @typedef {{ progress?: import("./api.js").Progress, reply?: import("./message.js").Message }} News
 */

/** @type {unknown} */
const parent = globalThis.process?.getBuiltinModule?.("node:worker_threads").parentPort;
const port = /** @type {MessagePort} */ (parent ?? globalThis);

/** @type {import("./engine.js").Engine | undefined} */
let engine;

// The first message is the engine's source, and each later one a request.
port.addEventListener("message", ({ data }) => {
  if (!engine) {
    engine = load(data);
    return port.postMessage({});
  }
  const reply = engine(data, (drawn, expected) => {
    port.postMessage({ progress: { drawn, expected } });
    return true;
  });
  port.postMessage({ reply }, [reply.buffer]);
});
