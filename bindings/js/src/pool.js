// Lends each job a worker. An idle worker is kept, but does not keep Node alive.

import { cores, localEngine, source, startThread } from "./host.js";

/** @import { Options, Progress } from "./api.js" */
/** @import { Thread } from "./host.js" */
/** @import { Message } from "./message.js" */

/** @type {Thread[]} */
const idle = [];
/** @type {Set<Job>} */
const waiting = new Set();
/** One listener serves all the jobs of a signal. @type {WeakMap<AbortSignal, Set<Job>>} */
const jobsOf = new WeakMap();
let room = cores;

/**
 * Runs a request on this thread.
 * @param {Message} request
 * @param {Options} options
 * @returns {Message}
 */
export function runHere(request, { signal, onProgress }) {
  /** @type {unknown[]} */
  const thrown = [];
  const reply = localEngine()(request, (drawn, expected) => {
    try {
      if (!signal?.aborted) onProgress?.({ drawn, expected });
    } catch (error) {
      thrown.push(error);
    }
    return thrown.length === 0 && !signal?.aborted;
  });
  if (thrown.length === 0 && !signal?.aborted) return reply;
  reply.fill(0);
  throw signal?.aborted ? signal.reason : thrown[0];
}

/**
 * Runs a request on a worker, if there are any.
 * @param {Message} request
 * @param {Options} options
 * @returns {Promise<Message>}
 */
export function submit(request, options) {
  return new Promise((resolve, reject) => new Job(request, options, resolve, reject).enqueue());
}

/** It runs a moment later, so that one abort ends all of its jobs before another can start. */
function dispatch() {
  for (const job of waiting) {
    if (room === 0) return;
    job.begin();
  }
}

/** @param {Event} event */
function onAbort({ target }) {
  const signal = /** @type {AbortSignal} */ (target);
  for (const job of jobsOf.get(signal) ?? []) job.fail(signal.reason);
}

class Job {
  /** @type {Thread | undefined} */
  #thread;
  #hasEnded = false;

  /**
   * @param {Message} request
   * @param {Options} options
   * @param {(reply: Message) => void} resolve
   * @param {(reason: unknown) => void} reject
   */
  constructor(request, { signal, onProgress }, resolve, reject) {
    this.request = request;
    this.signal = signal;
    this.onProgress = onProgress;
    this.resolve = resolve;
    this.reject = reject;
  }

  enqueue() {
    const { signal } = this;
    waiting.add(this);
    if (signal?.aborted) return this.fail(signal.reason);
    if (signal) jobsOf.set(signal, (jobsOf.get(signal) ?? new Set()).add(this));
    signal?.addEventListener("abort", onAbort);
    Promise.resolve().then(dispatch);
  }

  begin() {
    waiting.delete(this);
    room -= 1;
    this.#thread = idle.pop();
    if (this.#thread) return this.#send(this.#thread);
    try {
      const thread = (this.#thread = startThread());
      thread.onmessage = () => this.#send(thread);
      thread.onerror = () => this.#runHere();
      thread.postMessage(source(), []);
    } catch {
      this.#runHere();
    }
  }

  /** @param {unknown} reason */
  fail(reason) {
    this.#release((thread) => thread.terminate());
    this.#end();
    this.reject(reason);
  }

  /** @param {Thread} thread */
  #send(thread) {
    thread.ref?.();
    thread.onerror = (error) => this.fail(new Error(`the worker failed: ${error.message}`));
    thread.onmessage = ({ data: { progress, reply } }) => {
      try {
        if (reply) this.#succeed(reply);
        if (progress) this.#tell(progress);
      } catch (error) {
        this.fail(error);
      }
    };
    thread.postMessage(this.request, [this.request.buffer]);
  }

  /** For a shared worker, a service worker, or a policy that forbids workers. */
  #runHere() {
    this.#release((thread) => thread.terminate());
    try {
      const reply = runHere(this.request, { signal: this.signal, onProgress: (now) => this.#tell(now) });
      // An async callback's rejection comes first.
      setTimeout(() => this.#succeed(reply));
    } catch (error) {
      this.fail(error);
    }
  }

  /** @param {Progress} progress */
  #tell(progress) {
    Promise.resolve(this.onProgress?.(progress)).catch((error) => this.fail(error));
  }

  /** @param {Message} reply */
  #succeed(reply) {
    if (this.#hasEnded) reply.fill(0);
    this.#release((thread) => idle.push(thread));
    this.#end();
    this.resolve(reply);
  }

  /** @param {(thread: Thread) => unknown} dispose */
  #release(dispose) {
    const thread = this.#thread;
    if (!thread) return;
    this.#thread = undefined;
    thread.onmessage = thread.onerror = null;
    thread.unref?.();
    dispose(thread);
  }

  #end() {
    if (this.#hasEnded) return;
    this.#hasEnded = true;
    // A request that went to a worker is empty here.
    if (this.request.length > 0) this.request.fill(0);
    const others = this.signal && jobsOf.get(this.signal);
    if (others?.delete(this) && others.size === 0) this.signal?.removeEventListener("abort", onAbort);
    if (!waiting.delete(this)) room += 1;
    Promise.resolve().then(dispatch);
  }
}
