// The thread that searches, so that the caller's event loop stays free.

import { canPause, load, loadPausing, throttled } from "./engine.js";

/** @import { Message } from "./message.js" */

/**
 * The first says that the engine is ready, and whether a search can hear the message "stop".
 * @typedef {{ canBeStopped?: boolean, progress?: import("./api.js").Progress, reply?: Message }} News
 */

const LISTENING_INTERVAL_MS = 5;

const node = globalThis.process?.getBuiltinModule?.("node:worker_threads");
const parent = node?.parentPort;
const port = /** @type {MessagePort} */ (/** @type {unknown} */ (parent ?? globalThis));

/** @type {((request: Message) => Message | Promise<Message>) | undefined} */
let run;
let isStopped = false;

/** @returns {import("./engine.js").Report} One for each search. Only Node can read a message in the middle of one. */
function reporter() {
  const tell = throttled((progress) => port.postMessage({ progress }));
  return (drawn, expected) => {
    if (parent && node.receiveMessageOnPort(parent)) isStopped = true;
    tell({ drawn, expected });
    return !isStopped;
  };
}

/**
 * On the web, a search has to pause for a message to arrive. A timer would take milliseconds.
 * @param {Uint8Array<ArrayBuffer>} source
 * @returns {(request: Message) => Promise<Message>}
 */
function listening(source) {
  const [engine, { port1, port2 }] = [loadPausing(source), new MessageChannel()];
  return (request) => {
    const report = reporter();
    let due = 0;
    return engine(request, async (drawn, expected) => {
      if (performance.now() >= due) {
        await new Promise((resume) => {
          port1.onmessage = resume;
          port2.postMessage(null);
        });
        due = performance.now() + LISTENING_INTERVAL_MS;
      }
      return report(drawn, expected);
    });
  };
}

// The first message is the engine's source. Each later one is a request, or stops the last request.
port.addEventListener("message", async ({ data }) => {
  if (!run) return;
  isStopped = data === "stop";
  if (isStopped) return;
  try {
    const reply = await run(data);
    port.postMessage({ reply }, [reply.buffer]);
  } catch (error) {
    // A browser tells the parent of an exception, but not of a rejection.
    setTimeout(() => {
      throw error;
    });
  }
});

port.addEventListener(
  "message",
  ({ data }) => {
    if (!parent && canPause) {
      run = listening(data);
    } else {
      const engine = load(data);
      run = (request) => engine(request, reporter());
    }
    port.postMessage({ canBeStopped: Boolean(parent) || canPause });
  },
  { once: true },
);
