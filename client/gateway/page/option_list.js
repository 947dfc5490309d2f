// The configurator's list: each option with its switches, its state and its share of the rows.

import { bar, button, fill, html } from './dom.js';
import { grouped, percentage, share, shortCount } from './numbers.js';
import { flatten } from './outline.js';
import { VirtualList } from './virtual_list.js';

/** @typedef {import('./outline.js').Item} Item */
/** @typedef {import('./options.js').Option} Option */

const FILTERS = ['all', 'open', 'forced', 'impossible'];

export class OptionList {
  #scope;
  /** @type {Item[]} */
  #roots = [];
  /** @type {Item[]} */
  #shown = [];
  /** The keys of the items that were opened or closed by hand. */
  #toggled = new Set();
  #chosen = new Set();
  #total = '';
  #filter = 'all';
  #search = html('input', { type: 'search', placeholder: 'Find an option', 'aria-label': 'Find an option' });
  #filters = FILTERS.map((filter) => button('', () => this.#narrow(filter), { 'data-filter': filter }));
  #list = new VirtualList('tree', 'Options', (index) => this.#drawLine(this.#shown[index]));
  #empty = html('p', { class: 'empty', hidden: '' }, 'No option matches.');

  /** @param {import('./scope.js').Scope} scope */
  constructor(scope) {
    this.#scope = scope;
    this.element = html('div', { class: 'options', hidden: '' },
      html('div', { class: 'toolbar' }, this.#search, html('div', { class: 'segments' }, ...this.#filters)),
      this.#list.element, this.#empty,
      html('p', { class: 'hint keys' },
        'Keys: ↑ ↓ move, Y or Space says yes, N says no, Delete undoes, ← → fold.'));
    this.#list.heading.setAttribute('aria-hidden', 'true');
    fill(this.#list.heading, html('span', {}, 'Option'), html('span'), html('span', {}, 'Share of the rows'),
      html('span', { class: 'number rows' }, 'Rows'));
    this.#search.addEventListener('input', () => this.#narrow(this.#filter));
    this.#list.onKey = (index, key) => this.#press(this.#shown[index], key);
    this.#list.onClick = (index, target) => {
      const item = this.#shown[index];
      if (target.closest('.fold') || !item.option) this.#fold(item);
      else this.#toggle(item.option, target.closest('.no') ? 'off' : 'on');
    };
  }

  /** @param {Item[]} roots @param {string} total Of the rows; empty if they were not counted. */
  show(roots, total) {
    this.#roots = roots;
    this.#total = total;
    this.element.hidden = roots.length === 0;
    this.element.classList.remove('stale');
    this.element.classList.toggle('uncounted', !total);
    this.#arrange();
  }

  /** Shows the new choices at once, and dims the figures until the next `show`. */
  markStale() {
    this.#chosen = new Set(this.#scope.choices.map((choice) => choice.literal));
    this.element.classList.add('stale');
    this.#list.draw();
  }

  focus() {
    this.#list.element.focus();
  }

  get #isFlat() {
    return this.#filter !== 'all' || this.#search.value !== '';
  }

  /** @param {Item} item */
  #isOpen(item) {
    return this.#toggled.has(item.key) === Boolean(item.startsClosed);
  }

  /** @param {Option} option */
  #stateOf({ on, off, state }) {
    return this.#chosen.has(on.literal) ? 'chosen' : this.#chosen.has(off.literal) ? 'refused' : state;
  }

  /** @param {string} filter */
  #narrow(filter) {
    this.#filter = filter;
    this.#arrange();
    this.#list.moveTo(0);
  }

  #arrange() {
    const text = this.#search.value.toLowerCase();
    const found = flatten(this.#roots, () => true)
      .filter(({ option }) => option?.on.label.toLowerCase().includes(text));
    this.#shown = flatten(this.#roots, (item) => this.#isOpen(item));
    FILTERS.forEach((filter, i) => {
      const items = found.filter(({ option }) => filter === 'all' || (option && this.#stateOf(option) === filter));
      // Without counts, an option that is not marked may still be forced or impossible.
      fill(this.#filters[i], filter === 'open' && !this.#total ? 'unmarked' : filter,
        html('b', {}, grouped(items.length)));
      this.#filters[i].setAttribute('aria-pressed', String(filter === this.#filter));
      if (filter === this.#filter && this.#isFlat) this.#shown = items;
    });
    this.#empty.hidden = this.#shown.length > 0;
    this.#list.resize(this.#shown.length);
  }

  /** @param {Item} item */
  #fold(item) {
    if (!this.#toggled.delete(item.key)) this.#toggled.add(item.key);
    this.#arrange();
  }

  /**
   * Makes a choice, or takes it back.
   * @param {Option} option @param {'on' | 'off' | 'neither'} side
   */
  #toggle(option, side) {
    const made = side === 'neither' || this.#chosen.has(option[side].literal) ? [] : [option[side]];
    // A value replaces the variable's earlier one.
    const kept = this.#scope.choices.filter(({ literal }) => literal !== option.on.literal &&
      literal !== option.off.literal && !(side === 'on' && literal.startsWith(`${option.variable}=`)));
    this.#scope.choose([...kept, ...made]);
  }

  /** @param {Item} item @param {string} key */
  #press(item, key) {
    if (key === 'ArrowLeft' || key === 'ArrowRight') {
      if (this.#isFlat) return false;
      if (item.children.length > 0 && this.#isOpen(item) === (key === 'ArrowLeft')) this.#fold(item);
      else if (key === 'ArrowLeft' && item.parent) this.#list.moveTo(this.#shown.indexOf(item.parent));
      return true;
    }
    const side = /^( |Enter|y|Y)$/.test(key) ? 'on' : /^n$/i.test(key) ? 'off'
      : /^(Delete|Backspace)$/.test(key) && 'neither';
    if (side && item.option) this.#toggle(item.option, side);
    else if (side === 'on') this.#fold(item);
    return Boolean(side);
  }

  /** @param {Item} item */
  #drawLine(item) {
    const { option } = item;
    const state = option && this.#stateOf(option);
    const folds = !this.#isFlat && item.children.length > 0;
    const label = this.#isFlat && option ? option.on.label : item.label;
    const count = option?.count;
    const name = html('span', { class: 'name' },
      html('span', { class: folds ? 'fold' : 'leaf', 'aria-hidden': true }),
      option && html('span', { class: 'switch', 'aria-hidden': true },
        html('span', { class: 'yes', title: 'Yes' }, '✓'), html('span', { class: 'no', title: 'No' }, '✕')),
      html('bdi', { title: label, class: item.isAbstract ? 'abstract' : undefined }, label),
      html('small', {}, item.note));
    name.style.setProperty('--depth', String(this.#isFlat ? 0 : item.depth));
    return html('div', {
      role: 'treeitem', class: state, 'aria-level': this.#isFlat ? 1 : item.depth + 1,
      'aria-expanded': folds ? this.#isOpen(item) : undefined, 'aria-checked': option && state === 'chosen',
    }, name, html('span', { class: 'state' }, state !== 'open' && state),
    count && html('span', { class: 'share' }, bar(share(count, this.#total)), percentage(count, this.#total)),
    count && html('span', { class: 'number rows' }, shortCount(count, 9)));
  }
}
