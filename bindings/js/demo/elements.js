/** @type {<Tag extends keyof HTMLElementTagNameMap>(tag: Tag, id: string) => HTMLElementTagNameMap[Tag]} */
export const find = (tag, id) => /** @type {never} */ (document.querySelector(`${tag}#${id}`));

/**
 * @param {HTMLElement} line
 * @param {string | Error} news
 */
export function say(line, news) {
  line.classList.toggle("error", typeof news !== "string");
  line.textContent = typeof news === "string" ? news : `Error: ${news.message}.`;
}
