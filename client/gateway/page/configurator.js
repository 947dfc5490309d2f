// The view in which options are chosen. Each choice asks for the count, and then for the counts by
// variable. Where counting is slow or refused, propagation says what is forced or impossible.

import { ApiError, count } from './api.js';
import { conflictPanel } from './conflict.js';
import { button, fill, html, tile } from './dom.js';
import { equivalents } from './equivalents.js';
import { failure, notice, working } from './notices.js';
import { fullCount } from './numbers.js';
import { OptionList } from './option_list.js';
import { countedOptions, markFixed, uncountedOptions } from './options.js';
import { outline } from './outline.js';

// How long a count gets before propagation starts: at first, and after a count that did not end.
const SLOW_MS = 2000;
const SLOW_AGAIN_MS = 200;

/** @type {import('./tabs.js').MakeView} */
export function configurator(theory, scope, refresh) {
  const { features = [], has_domains: hasDomains } = theory.session;
  let patience = SLOW_MS;
  const list = new OptionList(scope);
  const total = html('div', { id: 'total', role: 'status' }, '…');
  const progress = html('div', { class: 'toolbar' });
  const [trouble, conflict, footer] = [html('div'), html('div'), html('div')];
  const element = html('section', { class: 'card' },
    html('div', { class: 'tiles' }, tile('Rows left', total), progress), trouble, conflict, list.element, footer);

  /** @param {AbortSignal} signal */
  function showConflict(signal) {
    fill(total, '0');
    total.classList.remove('stale');
    fill(conflict, conflictPanel(theory, scope, signal, () => list.focus()));
    if (scope.choices.length > 0) conflict.scrollIntoView({ block: 'nearest' });
  }

  /** @param {AbortSignal} signal @param {() => void} refuted */
  async function showWithoutCounts(signal, refuted) {
    const variables = hasDomains ? new Map() : await uncountedOptions(scope.query(theory, 'all'), signal);
    // The first is quick. The second finds everything, but is as hard as solving.
    for (const query of [scope.query(theory, 'propagate'), scope.query(theory, 'propagate', ['backbone'])]) {
      const possible = await markFixed(variables, query, signal);
      if (!possible) return refuted();
      if (!hasDomains) list.show(outline(variables, features), '');
    }
  }

  /** @param {AbortSignal} signal */
  async function update(signal) {
    const [counting, propagating] = [new AbortController(), new AbortController()];
    const totalQuery = scope.query(theory, 'count');
    const sharesQuery = scope.query(theory, 'count', ['by-variable']);
    let fellBack = false;
    const fallBack = () => {
      if (fellBack) return;
      fellBack = true;
      patience = SLOW_AGAIN_MS;
      // If this fails too, the count's own answer or error is the one to show.
      showWithoutCounts(propagating.signal, () => {
        counting.abort();
        fill(trouble);
        showConflict(signal);
      }).catch(() => {});
    };
    const timer = setTimeout(() => {
      fill(total, 'not known');
      fill(conflict);
      progress.append(button('Stop counting', () => counting.abort()));
      fill(trouble, notice('info', html('p', {},
        'Counting takes long if a theory does not compile, and may never end. ',
        hasDomains ? 'A condition, such as size = 40, makes it easier. '
          : 'You can choose meanwhile: each choice makes it easier, and what it forces is marked once that is found. ',
        'The other tabs list rows without counting them.')));
      fallBack();
    }, patience);
    signal.addEventListener('abort', () => {
      clearTimeout(timer);
      counting.abort();
      propagating.abort();
    });

    list.markStale();
    total.classList.add('stale');
    conflict.inert = true;
    fill(trouble);
    fill(progress, working('Counting'));
    fill(footer, equivalents('counts', sharesQuery, totalQuery));
    try {
      const rows = await count(totalQuery, counting.signal).finally(() => clearTimeout(timer));
      signal.throwIfAborted();
      patience = SLOW_MS;
      propagating.abort();
      fill(trouble);
      if (rows === '0') return showConflict(signal);
      fill(conflict);
      fill(total, fullCount(rows));
      total.classList.remove('stale');
      list.show(outline(await countedOptions(sharesQuery, rows, counting.signal), features), rows);
    } catch (error) {
      if (counting.signal.aborted) return;
      if (total.classList.contains('stale')) fill(total, 'not known');
      fill(conflict);
      fill(trouble, failure(error, refresh));
      if (error instanceof ApiError && error.code === 'RESOURCE_EXHAUSTED') fallBack();
    } finally {
      if (!signal.aborted) {
        fill(progress);
        conflict.inert = false;
      }
    }
  }

  return { element, update };
}
