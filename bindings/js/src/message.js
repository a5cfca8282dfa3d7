// A request or a reply: names and values in turn, each after its length. `message.rs` is its twin.
// All text is ASCII, and some test environments have no TextEncoder.

/** @typedef {Uint8Array<ArrayBuffer>} Message */

/** @type {(bytes: Uint8Array) => string} */
export const text = (bytes) => String.fromCharCode(...bytes);

/**
 * A short array with no buffer of its own would lie in the collector's heap, which moves it and leaves copies.
 * @param {Uint8Array} bytes
 * @returns {Message}
 */
export function copyOf(bytes) {
  const copy = new Uint8Array(new ArrayBuffer(bytes.length));
  copy.set(bytes);
  return copy;
}

/**
 * @param {[name: string, value: string | Uint8Array][]} fields
 * @returns {Message}
 */
export function encode(fields) {
  const parts = fields.flat();
  const message = new Uint8Array(parts.reduce((length, part) => length + 4 + part.length, 0));
  let at = 0;
  for (const part of parts) {
    new DataView(message.buffer).setUint32(at, part.length, true);
    at += 4;
    for (let index = 0; index < part.length; index++) {
      message[at++] = typeof part === "string" ? part.charCodeAt(index) : part[index];
    }
  }
  return message;
}

/**
 * @param {Message} message
 * @returns {Record<string, Message>} Views of the message.
 */
export function decode(message) {
  let at = 0;
  const next = () => {
    const start = at + 4;
    at = start + new DataView(message.buffer).getUint32(at, true);
    return message.subarray(start, at);
  };
  /** @type {Record<string, Message>} */
  const fields = {};
  while (at < message.length) fields[text(next())] = next();
  return fields;
}
