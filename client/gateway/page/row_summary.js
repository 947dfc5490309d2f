// What a table says of a row. Long rows mostly begin alike, so those show how they differ from the first.

import { parseExactly } from './api.js';
import { html } from './dom.js';
import { grouped } from './numbers.js';
import { printable } from './quoting.js';

const MOST_CHIPS = 30;

/**
 * A row's true variables, or its values.
 * @param {string} line
 */
export function itemsOf(line) {
  /** @type {import('./api.js').Row} */
  const { true_variables: numbers = [], names = [], values } = parseExactly(line);
  if (values) return Object.entries(values).map(([name, value]) => printable(`${name} = ${value}`));
  return numbers.map((number, i) => printable(names[i] ?? String(number)));
}

/** @param {string} lead @param {string[]} present @param {string[]} absent */
function chips(lead, present, absent = []) {
  const all = [...present, ...absent];
  return html('span', { role: 'gridcell', class: 'items' }, lead && html('small', {}, lead),
    ...all.slice(0, MOST_CHIPS).map((item, i) =>
      (i < present.length ? html('bdi', { class: 'chip' }, item) : html('del', { class: 'chip' }, item))),
    all.length > MOST_CHIPS && '…');
}

/** @param {string} line @param {string} firstLine @param {Set<string>} first Its items. */
export function rowSummary(line, firstLine, first) {
  const items = itemsOf(line);
  if (items.length <= MOST_CHIPS) return chips(items.length === 0 ? 'nothing' : '', items);
  if (line === firstLine) return chips(`${grouped(items.length)} in all:`, items);
  const own = new Set(items);
  // That a variable has a new value says that it lost the old one.
  const lost = line.endsWith('}}') ? [] : [...first].filter((item) => !own.has(item));
  return chips('as 1, but', items.filter((item) => !first.has(item)), lost);
}
