// The form that makes one result.

import { generateDhParameters, generatePrime, generateRsaKey } from "../dist/index.js";
import { find, say } from "./elements.js";

/** @import { Options, Progress } from "../dist/index.js" */

/**
 * @typedef {object} Kind
 * @property {string} title
 * @property {string} file
 * @property {number} usualBits
 * @property {string} hint
 * @property {(bits: number, options: Options) => Promise<string[]>} make Gives the result, and any public half.
 */

/** @type {Record<string, Kind>} */
const KINDS = {
  key: {
    title: "Private key",
    file: "key.pem",
    usualBits: 2048,
    hint: "A multiple of 16 from 2048 to 16384.",
    make: (bits, options) => generateRsaKey(bits, options).then((key) => [key.toPem(), key.publicPem()]),
  },
  prime: {
    title: "Prime",
    file: "prime.txt",
    usualBits: 2048,
    hint: "From 2 to 16384.",
    make: async (bits, options) => [`${await generatePrime(bits, options)}\n`],
  },
  safe: {
    title: "Safe prime",
    file: "prime.txt",
    usualBits: 1024,
    hint: "(p−1)/2 is prime too. 1024 takes seconds, and 2048 about a minute.",
    make: async (bits, options) => [`${await generatePrime(bits, { ...options, safe: true })}\n`],
  },
  group: {
    title: "Group",
    file: "dhparams.pem",
    usualBits: 2048,
    hint: "From 2048 to 16384. Even the least can take half a minute.",
    make: async (bits, options) => [(await generateDhParameters(bits, options)).toPem()],
  },
};

const [choice, bits, bar] = [find("select", "kind"), find("input", "bits"), find("progress", "bar")];
const [start, cancel, link] = [find("button", "start"), find("button", "cancel"), find("a", "download")];
const [status, count] = [find("p", "status"), find("p", "count")];
const [result, publicHalf] = [find("div", "result"), find("div", "public")];

/** @type {AbortController | undefined} */
let running;
let hasOwnSize = false;

function describeChoice() {
  const { hint, usualBits } = KINDS[choice.value];
  find("p", "hint").textContent = hint;
  if (!hasOwnSize) bits.valueAsNumber = usualBits;
}

/**
 * A button that was truly disabled would lose the focus.
 * @param {AbortController | undefined} controller
 */
function setRunning(controller) {
  running = controller;
  start.ariaDisabled = String(Boolean(controller));
  cancel.ariaDisabled = String(!controller);
  count.hidden = true;
}

/**
 * The running count is kept out of the status, which a screen reader speaks.
 * @param {Progress} progress
 */
function onProgress({ drawn, expected }) {
  if (count.hidden) say(status, `Searching: ${expected.toLocaleString()} candidates expected on average.`);
  // The chance that a search would have ended by now.
  bar.value = 1 - Math.exp(-drawn / expected);
  count.hidden = false;
  count.textContent = drawn > 0 ? `${drawn.toLocaleString()} tried so far.` : "Sieving.";
}

/**
 * @param {Kind} kind
 * @param {string[]} texts
 */
function show({ title, file }, [content, publicKey = ""]) {
  URL.revokeObjectURL(link.href);
  link.href = URL.createObjectURL(new Blob([content], { type: "application/octet-stream" }));
  [link.download, link.textContent] = [file, `Download ${file}`];
  find("h3", "result-title").textContent = title;
  find("pre", "result-text").textContent = content;
  find("pre", "public-text").textContent = publicKey;
  [result.hidden, publicHalf.hidden] = [false, !publicKey];
}

find("form", "maker").addEventListener("submit", async (event) => {
  event.preventDefault();
  if (running) return;
  const [controller, kind, began] = [new AbortController(), KINDS[choice.value], performance.now()];
  setRunning(controller);
  [result.hidden, publicHalf.hidden, bar.value, bits.ariaInvalid] = [true, true, 0, "false"];
  try {
    if (!Number.isInteger(bits.valueAsNumber)) throw new RangeError("give the size as a whole number");
    show(kind, await kind.make(bits.valueAsNumber, { signal: controller.signal, onProgress, threads: navigator.hardwareConcurrency }));
    bar.value = 1;
    say(status, `Done in ${((performance.now() - began) / 1000).toFixed(2)} s.`);
  } catch (error) {
    [bar.value, bits.ariaInvalid] = [0, String(error instanceof RangeError)];
    say(status, controller.signal.aborted ? "Cancelled." : /** @type {Error} */ (error));
  } finally {
    setRunning(undefined);
  }
});

for (const button of document.querySelectorAll("button")) {
  const { copies } = button.dataset;
  if (!copies) continue;
  button.addEventListener("click", async () => {
    const text = find("pre", copies);
    try {
      await navigator.clipboard.writeText(text.textContent ?? "");
      say(status, `${text.parentElement?.querySelector("h3")?.textContent} copied.`);
    } catch {
      getSelection()?.selectAllChildren(text);
      say(status, new Error("the browser keeps this page from the clipboard; the text is selected for you to copy"));
    }
  });
}

cancel.addEventListener("click", () => running?.abort());
bits.addEventListener("input", () => (hasOwnSize = true));
choice.addEventListener("change", describeChoice);
describeChoice();
