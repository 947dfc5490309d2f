// Why no row is left: a conflict among the choices, the rules behind it, and the repairs.

import { records, withOptions } from './api.js';
import { button, html } from './dom.js';
import { commandLines } from './equivalents.js';
import { present } from './notices.js';
import { printable } from './quoting.js';

/** @typedef {import('./api.js').Query} Query */
/** @typedef {import('./api.js').Row} Row */
/** @typedef {import('./scope.js').Choice} Choice */

const MOST_REPAIRS = 8;

/** @param {Choice[]} choices */
function listed(choices) {
  const labels = choices.map((choice) => html('b', {}, html('bdi', {}, choice.label)));
  return html('span', {}, ...labels.flatMap((label, i) => [i > 0 && (i + 1 < labels.length ? ', ' : ' and '), label]));
}

/** @param {Query} query @param {AbortSignal} signal */
async function rules(query, signal) {
  /** @type {Row} */
  const row = (await records(query, signal))[0] ?? {};
  const { true_variables: numbers = [], names = [] } = row;
  if (numbers.length === 0) return html('p', {}, 'No rule is to blame: the choices, the condition or the domains are.');
  const list = html('ul', { class: 'rules' });
  numbers.forEach((number, i) => {
    const name = printable(names[i] ?? `constraint ${number}`).replace(/^line:(?=\d)/, 'line ');
    list.append(html('li', {}, html('code', {}, name)));
  });
  return html('div', {}, html('h3', {}, 'Because of these rules'), list);
}

/**
 * @param {import('./api.js').Theory} theory @param {import('./scope.js').Scope} scope @param {AbortSignal} signal
 * @param {() => void} repaired Called when a repair was taken, which removes the panel.
 */
export function conflictPanel(theory, scope, signal, repaired) {
  const { choices } = scope;
  const where = scope.query(theory, '').options.filter(([name]) => name === 'where');
  /** @type {(command: string, among: string, assumed: Choice[], limit: number) => Query} */
  const query = (command, among, assumed, limit) => {
    const bare = { theory, command, options: where };
    const assuming = assumed.length > 0 ? withOptions(bare, ['assume', assumed.map((c) => c.literal).join(',')]) : bare;
    return withOptions(assuming, ['among', among], ['limit', String(limit)]);
  };
  const chosenIn = (/** @type {Row} */ row) => (row.true_variables ?? []).map((number) => choices[number - 1]);
  const conflicts = query('conflicts', choices.length > 0 ? 'assumptions' : 'constraints', choices, 1);
  const repairs = query('repairs', 'assumptions', choices, MOST_REPAIRS);
  const [why, because, what] = [html('div', { class: 'why' }), html('div'), html('div', { class: 'repairs' })];

  async function offerRepairs() {
    const sets = (await records(repairs, signal)).map(chosenIn).sort((a, b) => a.length - b.length);
    return html('div', {},
      html('h3', {},
        sets.length < MOST_REPAIRS ? 'To get rows again' : `${MOST_REPAIRS} of the ways to get rows again`),
      html('div', { class: 'toolbar' }, ...sets.map((set) => button(html('span', {}, 'Give up ', listed(set)), () => {
        scope.giveUp(set);
        repaired();
      }))));
  }

  present(why, 'Looking for the conflict', signal, async () => {
    const conflict = choices.length > 0 ? (await records(conflicts, signal)).flatMap(chosenIn) : [];
    present(because, 'Looking for the rules', signal,
      () => rules(query('conflicts', 'constraints', conflict, 1), signal));
    if (conflict.length === 0) {
      return html('h2', {},
        `The theory has no row${where.length > 0 ? ' under this condition' : ''}, whatever is chosen.`);
    }
    present(what, 'Looking for repairs', signal, offerRepairs);
    return html('h2', {}, listed(conflict), conflict.length > 1 ? ' cannot go together.' : ' is impossible.');
  });
  return html('div', { class: 'conflict', role: 'status' }, why, because, what,
    html('details', {}, html('summary', {}, 'The same from a terminal'),
      ...commandLines(conflicts), ...choices.length > 0 ? commandLines(repairs) : []));
}
