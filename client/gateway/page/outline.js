// Arranges options as a tree: features under their parents, and values under their variable.

import { nameWord, printable } from './quoting.js';

/** @typedef {import('./api.js').Feature} Feature */
/** @typedef {{key: string, label: string, note: string, depth: number, parent?: Item, children: Item[],
 *             option?: import('./options.js').Option, isAbstract?: boolean, startsClosed?: boolean}} Item */

const MOST_VALUES_SHOWN = 16;

/** @param {Feature} feature @param {number} size Of its group. */
function groupNote({ group_min: min, group_max: max }, size) {
  if (min === size) return 'mandatory';
  if (max === size) return min === 0 ? 'optional' : `at least ${min} of ${size}`;
  return min === max ? `pick ${min} of ${size}` : `pick ${min} to ${max} of ${size}`;
}

/** @param {import('./options.js').Variables} variables @param {Feature[]} features @returns {Item[]} The roots. */
export function outline(variables, features) {
  /** @type {Item[]} */
  const roots = [];
  /** @type {(key: string, label: string, parent?: Item) => Item} */
  const add = (key, label, parent) => {
    const item = { key, label, note: '', depth: parent ? parent.depth + 1 : 0, parent, children: [] };
    (parent?.children ?? roots).push(item);
    return item;
  };

  const groupOf = (/** @type {Feature} */ feature) => `${feature.parent}/${feature.group}`;
  const sizes = new Map();
  for (const feature of features) sizes.set(groupOf(feature), (sizes.get(groupOf(feature)) ?? 0) + 1);
  /** @type {Item[]} */
  const items = [];
  for (const feature of features) {
    const item = add(nameWord(feature.name), printable(feature.name), items[feature.parent ?? -1]);
    if (item.parent) item.note = groupNote(feature, sizes.get(groupOf(feature)));
    item.isAbstract = feature.is_abstract;
    items.push(item);
  }

  const byWord = new Map(items.map((item) => [item.key, item]));
  for (const [word, { label, options }] of variables) {
    const item = byWord.get(word) ?? add(word, label);
    item.startsClosed = options.length > MOST_VALUES_SHOWN;
    for (const option of options) {
      (option.value === undefined ? item : add(option.on.literal, option.value, item)).option = option;
    }
    const left = options.filter(({ state }) => state !== 'impossible');
    if (!item.option) item.note = `${left.length} of ${options.length} values left`;
  }
  return roots;
}

/**
 * The items from top to bottom.
 * @param {Item[]} roots @param {(item: Item) => boolean} isOpen
 */
export function flatten(roots, isOpen) {
  const items = [];
  const stack = [...roots].reverse();
  for (let item = stack.pop(); item; item = stack.pop()) {
    items.push(item);
    if (!isOpen(item)) continue;
    for (let i = item.children.length - 1; i >= 0; --i) stack.push(item.children[i]);
  }
  return items;
}
