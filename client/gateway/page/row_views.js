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

/**
 * A menu of what rows may cost. `options` gives the choice, once it has added a feature model's attributes.
 * @param {import('./api.js').Theory} theory @param {() => void} refresh
 */
function costMenu(theory, refresh) {
  const { soft_clause_count: softCount, features = [] } = theory.session;
  const element = menu('Costs',
    [['', Number(softCount) > 0 ? "the theory's costs" : 'each true variable costs 1']], refresh);
  /** @param {boolean} applies @param {AbortSignal} signal @returns {Promise<import('./api.js').Options>} */
  async function options(applies, signal) {
    if (features.length > 0 && element.length === 1) {
      for (const name of await attributesOf(theory, signal)) {
        element.add(new Option(`the sum of ${printable(name)}`, name, false, /^(price|cost)s?$/i.test(name)));
      }
    }
    element.disabled = !applies;
    return applies && element.value ? [['weights', `attribute:${element.value}`]] : [];
  }
  return { element, options };
}

/** @type {MakeView} */
export function cheapestRows(theory, scope, refresh) {
  const costs = costMenu(theory, refresh);
  const order = menu('Order', [['', 'best first'], ['ascending', 'cheapest first'], ['descending', 'dearest first'],
    ['likeliest', 'likeliest first']], refresh);
  return rowView('The rows in order', [costs.element, order], refresh, async (signal) =>
    scope.query(theory, 'ranked', ...switchOf(order), ...await costs.options(order.value !== 'likeliest', signal)));
}

/** @type {MakeView} */
export function minimalRows(theory, scope, refresh) {
  const costs = costMenu(theory, refresh);
  const order = menu('Order',
    [['', 'in any order'], ['ranked', 'best first'], ['likeliest', 'likeliest first']], refresh);
  if (Number(theory.session.soft_clause_count) > 0) order.value = 'ranked';
  return rowView('The rows with nothing to spare', [costs.element, order], refresh, async (signal) =>
    scope.query(theory, 'minimal', ...switchOf(order), ...await costs.options(order.value === 'ranked', signal)));
}
