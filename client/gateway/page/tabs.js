// The views of one theory. Only the one in sight has requests, and a change aborts those.

import { configurator } from './configurator.js';
import { button, fill, find } from './dom.js';
import { faultTree } from './fault_tree.js';
import { allRows, cheapestRows, minimalRows } from './row_views.js';
import { Scope } from './scope.js';

/** @typedef {import('./api.js').Theory} Theory */
/** @typedef {{element: HTMLElement, update: (signal: AbortSignal) => unknown}} View */
/** @typedef {(theory: Theory, scope: Scope, refresh: () => void) => View} MakeView */

const FAULT_TREE = 'Fault tree';
/** @type {Record<string, MakeView>} */
const VIEWS = {
  [FAULT_TREE]: faultTree, Configure: configurator, 'All rows': allRows, Cheapest: cheapestRows, Minimal: minimalRows,
};

const strip = find('#tabs', HTMLElement);
const panel = find('#view', HTMLElement);

export class Tabs {
  #scope = new Scope(() => this.#refresh());
  #requests = new AbortController();
  /**
   * Each is made when it is first shown.
   * @type {Map<string, View>}
   */
  #views = new Map();
  /** @type {Theory | undefined} */
  #theory;
  /** @type {string[]} */
  #titles = [];
  #current = '';

  constructor() {
    strip.addEventListener('keydown', (event) => {
      const [at, length] = [this.#titles.indexOf(this.#current), this.#titles.length];
      const next = { ArrowLeft: at - 1, ArrowRight: (at + 1) % length, Home: 0, End: -1 }[event.key];
      if (next === undefined || event.altKey) return;
      event.preventDefault();
      this.#select(this.#titles.at(next) ?? '');
      find('#tabs [aria-selected=true]', HTMLElement).focus();
    });
  }

  /** @param {Theory} theory @param {boolean} isEdit Whether to keep the choices and the tab. */
  show(theory, isEdit) {
    // Beside finite domains, a Boolean variable's literals are spelled differently.
    const respells = theory.session.has_domains !== this.#theory?.session.has_domains;
    this.#theory = theory;
    this.#views.clear();
    if (!isEdit || respells) this.#scope.reset();
    this.#titles = Object.keys(VIEWS)
      .filter((title) => title !== FAULT_TREE || theory.session.format === 'FORMAT_OPEN_PSA');
    fill(strip, ...this.#titles.map((title) =>
      button(title, () => this.#select(title), { role: 'tab', 'aria-controls': 'view' })));
    this.#select(isEdit && this.#titles.includes(this.#current) ? this.#current : this.#titles[0]);
  }

  close() {
    this.#requests.abort();
    fill(panel);
  }

  /** @param {string} title */
  #select(title) {
    if (!this.#theory) return;
    this.#current = title;
    for (const tab of strip.children) {
      tab.setAttribute('aria-selected', String(tab.textContent === title));
      tab.setAttribute('tabindex', tab.textContent === title ? '0' : '-1');
    }
    const view = this.#views.get(title) ?? VIEWS[title](this.#theory, this.#scope, () => this.#refresh());
    this.#views.set(title, view);
    panel.setAttribute('aria-label', title);
    fill(panel, view.element);
    this.#refresh();
  }

  #refresh() {
    this.#requests.abort();
    this.#requests = new AbortController();
    this.#views.get(this.#current)?.update(this.#requests.signal);
  }
}
