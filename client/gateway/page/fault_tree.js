// The view of a fault tree: the probability of its top gate, its likeliest cut sets, and importance.

import { count, records } from './api.js';
import { fill, html, tile } from './dom.js';
import { equivalents } from './equivalents.js';
import { ImportanceChart } from './importance.js';
import { notice, present } from './notices.js';
import { fullCount } from './numbers.js';
import { RowTable } from './row_table.js';

/** @type {import('./tabs.js').MakeView} */
export function faultTree(theory, scope, refresh) {
  const chart = new ImportanceChart();
  const [probability, number] = [html('div', { id: 'probability' }), html('div', { id: 'cut-sets' })];
  const [caveat, cutSets, bars, footer] = [html('div'), html('div'), html('div'), html('div')];
  const element = html('div', {},
    html('section', { class: 'card' },
      html('div', { class: 'tiles' },
        tile('Probability of the top gate', probability), tile('Minimal cut sets', number)),
      caveat),
    html('section', { class: 'card' }, html('h2', {}, 'The likeliest cut sets'),
      html('p', { class: 'hint' }, 'Each is a set of failures that is enough, and has none to spare.'), cutSets),
    html('section', { class: 'card' },
      html('div', { class: 'toolbar' }, html('h2', {}, 'Which events matter most'), chart.menu), bars, footer));

  /** @param {AbortSignal} signal */
  function update(signal) {
    const weighted = scope.query(theory, 'count', ['weighted']);
    const minimal = scope.query(theory, 'count', ['minimal']);
    const likeliest = scope.query(theory, 'minimal', ['likeliest']);
    const importance = scope.query(theory, 'count', ['importance']);
    fill(caveat, scope.query(theory, '').options.length > 0 && notice('info',
      'These figures are for the top gate together with your choices and condition, not given them.'));
    present(probability, 'Adding up', signal, () => count(weighted, signal));
    present(number, 'Counting', signal, async () => fullCount(await count(minimal, signal)));
    fill(cutSets, new RowTable(likeliest, 'cut set', signal, refresh).element,
      equivalents('cut-sets', likeliest, minimal));
    present(bars, 'Weighing the events', signal, async () => {
      chart.show(await records(importance, signal));
      return chart.element;
    });
    fill(footer, equivalents('importance', importance, weighted));
  }

  return { element, update };
}
