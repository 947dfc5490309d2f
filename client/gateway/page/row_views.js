// The views of all, cheapest and minimal rows.

import { ask } from './api.js';
import { fill, html, menu } from './dom.js';
import { equivalents } from './equivalents.js';
import { messageOf } from './notices.js';
import { printable } from './quoting.js';
import { RowTable } from './row_table.js';

/** @typedef {import('./tabs.js').MakeView} MakeView */
/** @typedef {import('./api.js').Query} Query */

/**
 * @param {string} introduction @param {HTMLElement[]} controls @param {() => void} refresh
 * @param {(signal: AbortSignal) => Promise<Query>} makeQuery
 * @returns {import('./tabs.js').View}
 */
function rowView(introduction, controls, refresh, makeQuery) {
  const body = html('div');
  return {
    element: html('section', { class: 'card' },
      html('div', { class: 'toolbar' }, html('h2', {}, introduction), ...controls), body),
    async update(signal) {
      const query = await makeQuery(signal);
      if (signal.aborted) return;
      fill(body, new RowTable(query, 'row', signal, refresh).element, equivalents(query.command, query));
    },
  };
}

/** @param {HTMLSelectElement} select Whose values are switches. @returns {import('./api.js').Options} */
function switchOf({ value }) {
  return value ? [[value]] : [];
}

/**
 * A feature model's numeric attributes. The server lists them when it refuses one that the model lacks.
 * @param {import('./api.js').Theory} theory @param {AbortSignal} signal
 */
async function attributesOf(theory, signal) {
  /** @type {Query} */
  const query = { theory, command: 'ranked', options: [['weights', 'attribute:?'], ['limit', '0']] };
  const refusal = await ask(query, signal).then(() => '', messageOf);
  return [...(refusal.split('the theory has')[1] ?? '').matchAll(/"([^"\\]*)"/g)].map((match) => match[1]);
}

/** @type {MakeView} */
export function allRows(theory, scope, refresh) {
  return rowView('Every row, each once', [], refresh, async () => scope.query(theory, 'all'));
}

/** @type {MakeView} */
export function cheapestRows(theory, scope, refresh) {
  const { soft_clause_count: softCount, features = [] } = theory.session;
  const costs = menu('Costs',
    [['', Number(softCount) > 0 ? "the theory's costs" : 'each true variable costs 1']], refresh);
  const order = menu('Order', [['', 'best first'], ['ascending', 'cheapest first'], ['descending', 'dearest first'],
    ['likeliest', 'likeliest first']], refresh);
  return rowView('The rows in order', [costs, order], refresh, async (signal) => {
    if (features.length > 0 && costs.length === 1) {
      for (const name of await attributesOf(theory, signal)) {
        costs.add(new Option(`the sum of ${printable(name)}`, name, false, /^(price|cost)s?$/i.test(name)));
      }
    }
    costs.disabled = order.value === 'likeliest';
    const options = switchOf(order);
    if (costs.value && !costs.disabled) options.push(['weights', `attribute:${costs.value}`]);
    return scope.query(theory, 'ranked', ...options);
  });
}

/** @type {MakeView} */
export function minimalRows(theory, scope, refresh) {
  const order = menu('Order',
    [['', 'in any order'], ['ranked', 'best first'], ['likeliest', 'likeliest first']], refresh);
  if (Number(theory.session.soft_clause_count) > 0) order.value = 'ranked';
  return rowView('The rows with nothing to spare', [order], refresh,
    async () => scope.query(theory, 'minimal', ...switchOf(order)));
}
