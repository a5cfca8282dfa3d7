import { generatePrime, generateRsaKey } from "../src/index.js";

/** @type {<Tag extends keyof HTMLElementTagNameMap>(tag: Tag, rest?: string) => HTMLElementTagNameMap[Tag]} */
const find = (tag, rest = "") => /** @type {never} */ (document.querySelector(tag + rest));

const [start, cancel] = [find("button", "[name=start]"), find("button", "[name=cancel]")];
const [bar, status, result, link] = [find("progress"), find("p", "[role=status]"), find("section"), find("a")];

/**
 * @param {import("../src/index.js").Options} options
 * @returns {Promise<{ content: string, name: string }>}
 */
async function make(options) {
  const [kind, bits] = [find("select").value, find("input").valueAsNumber];
  if (kind === "key") return { content: (await generateRsaKey(bits, options)).toPem(), name: "key.pem" };
  return { content: `${await generatePrime(bits, { ...options, safe: kind === "safe" })}\n`, name: "prime.txt" };
}

/** @param {import("../src/index.js").Progress} progress */
function onProgress({ drawn, expected }) {
  bar.value = drawn / expected;
  status.textContent = `${drawn.toLocaleString()} candidates tried, ${expected.toLocaleString()} expected on average.`;
}

find("form").addEventListener("submit", async (event) => {
  event.preventDefault();
  const [controller, began] = [new AbortController(), performance.now()];
  cancel.onclick = () => controller.abort();
  [start.disabled, cancel.disabled, result.hidden, bar.value] = [true, false, true, 0];
  status.textContent = "Starting.";
  try {
    const { content, name } = await make({ signal: controller.signal, onProgress });
    URL.revokeObjectURL(link.href);
    link.href = URL.createObjectURL(new Blob([content], { type: "application/octet-stream" }));
    [link.download, link.textContent] = [name, `Download ${name}`];
    find("pre").textContent = content;
    [result.hidden, bar.value] = [false, 1];
    status.textContent = `Done in ${((performance.now() - began) / 1000).toFixed(2)} s.`;
  } catch (error) {
    bar.value = 0;
    status.textContent = controller.signal.aborted ? "Cancelled." : `Error: ${/** @type {Error} */ (error).message}.`;
  } finally {
    [start.disabled, cancel.disabled] = [false, true];
  }
});
