// A bar chart of how much each event matters, by a measure of the reader's choice.

import { bar, fill, html, menu } from './dom.js';
import { log10 } from './numbers.js';
import { printable } from './quoting.js';
import { VirtualList } from './virtual_list.js';

/** @type {Record<string, [title: string, meaning: string]>} */
const MEASURES = {
  fussell_vesely: ['Fussell-Vesely', 'The share of the risk that would go if the event could not happen.'],
  birnbaum: ['Birnbaum', "How fast the risk grows with the event's probability."],
  risk_achievement_worth: ['Risk achievement worth',
    'How many times greater the risk would be if the event had happened.'],
  risk_reduction_worth: ['Risk reduction worth',
    'How many times smaller the risk would be if the event could not happen.'],
};

/**
 * The logarithm of a measure's size, which may be `inf` or `nan`.
 * @param {string} measure
 */
function magnitude(measure) {
  return measure.endsWith('inf') ? Infinity : measure.endsWith('nan') ? -Infinity : log10(measure.replace(/^-/, ''));
}

export class ImportanceChart {
  /** @type {{event: Record<string, string>, size: number}[]} */
  #bars = [];
  #longest = 0;
  #meaning = html('p', { class: 'hint' });
  #list = new VirtualList('grid', 'Importance', (index) => this.#drawLine(index));
  menu = menu('Measure', Object.entries(MEASURES).map(([key, [title]]) => [key, title]), () => this.#sort());
  element = html('div', { class: 'importance' }, this.#meaning, this.#list.element);

  /** @param {Record<string, string>[]} events The lines of `count --importance`. */
  show(events) {
    this.#bars = events.map((event) => ({ event, size: 0 }));
    this.#sort();
  }

  #sort() {
    const [title, meaning] = MEASURES[this.menu.value];
    for (const entry of this.#bars) entry.size = magnitude(entry.event[this.menu.value]);
    this.#bars.sort((a, b) => b.size - a.size || 0);
    this.#longest = this.#bars.find(({ size }) => Number.isFinite(size))?.size ?? 0;
    this.#meaning.textContent = meaning;
    this.#list.heading.setAttribute('role', 'row');
    fill(this.#list.heading, html('span', { role: 'columnheader' }, 'Event'), html('span'),
      html('span', { role: 'columnheader', class: 'number' }, title));
    this.#list.resize(this.#bars.length);
  }

  /** @param {number} index */
  #drawLine(index) {
    const { event, size } = this.#bars[index];
    const name = printable(event.name ?? event.variable);
    const measure = event[this.menu.value];
    return html('div', { role: 'row', class: measure.startsWith('-') ? 'negative' : undefined },
      html('bdi', { role: 'gridcell', title: `${name}, with probability ${event.probability}` }, name),
      bar(10 ** (size - this.#longest)),
      html('span', { role: 'gridcell', class: 'number' }, measure.replace('inf', '∞').replace(/-?nan/, 'undefined')));
  }
}
