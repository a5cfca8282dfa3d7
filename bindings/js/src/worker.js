// The thread that searches, so that the caller's event loop stays free.

import { run } from "./engine.js";

const REPORT_INTERVAL_MS = 30;

/** @type {unknown} */
const parent = globalThis.process?.getBuiltinModule?.("node:worker_threads").parentPort;
const port = /** @type {MessagePort} */ (parent ?? globalThis);

port.addEventListener("message", ({ data: { module, request } }) => {
  let due = 0;
  const reply = run(module, request, (drawn, expected) => {
    if (performance.now() >= due) {
      due = performance.now() + REPORT_INTERVAL_MS;
      port.postMessage({ progress: { drawn, expected } });
    }
  });
  port.postMessage({ reply }, reply.outputs.map((output) => output.buffer));
});
