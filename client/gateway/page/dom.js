// Makes elements. Strings only ever become text nodes, so a name from a file cannot become markup.

/** @typedef {Node | string | false | null | undefined} Child */
/** @typedef {Record<string, string | number | boolean | undefined>} Attributes */

/** @param {Element} element @param {Child[]} children Those that are false or missing are left out. */
export function fill(element, ...children) {
  element.replaceChildren(...children.flatMap((child) => (child ? [child] : [])));
}

/** @template {Element} E @param {E} element @param {Attributes} attributes @param {Child[]} children */
function furnish(element, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) {
    if (value !== undefined) element.setAttribute(name, String(value));
  }
  fill(element, ...children);
  return element;
}

/**
 * @template {keyof HTMLElementTagNameMap} Tag
 * @param {Tag} tag @param {Attributes} attributes @param {Child[]} children
 */
export function html(tag, attributes = {}, ...children) {
  return furnish(document.createElement(tag), attributes, children);
}

/** @param {string} tag @param {Attributes} attributes @param {Child[]} children */
export function svg(tag, attributes, ...children) {
  return furnish(document.createElementNS('http://www.w3.org/2000/svg', tag), attributes, children);
}

/**
 * An element of index.html.
 * @template {Element} E @param {string} selector @param {new () => E} kind
 */
export function find(selector, kind) {
  const element = document.querySelector(selector);
  if (element instanceof kind) return element;
  throw new Error(`the page lacks ${selector}`);
}

/** @param {Child} label @param {() => void} action @param {Attributes} attributes */
export function button(label, action, attributes = {}) {
  const element = html('button', { type: 'button', ...attributes }, label);
  element.addEventListener('click', action);
  return element;
}

/** @param {string} label @param {[value: string, text: string][]} entries @param {() => void} changed */
export function menu(label, entries, changed) {
  const options = entries.map(([value, text]) => new Option(text, value));
  const element = html('select', { 'aria-label': label }, ...options);
  element.addEventListener('change', changed);
  return element;
}

/** @param {number} share From 0 to 1. */
export function bar(share) {
  const filled = html('span');
  filled.style.width = share > 0 ? `max(2px, ${100 * Math.min(share, 1)}%)` : '0';
  return html('span', { class: 'bar' }, filled);
}

/**
 * A headline figure.
 * @param {string} label @param {Child} value
 */
export function tile(label, value) {
  return html('div', { class: 'tile' }, html('span', {}, label), html('div', { class: 'figure' }, value));
}

/**
 * Has the browser save a file.
 * @param {Blob} content @param {string} filename
 */
export function save(content, filename) {
  const href = URL.createObjectURL(content);
  html('a', { href, download: filename }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}
