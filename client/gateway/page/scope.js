// What every view assumes: the choices made so far, a condition, and the reported variables.

import { button, fill, find, html } from './dom.js';

/** @typedef {{literal: string, label: string}} Choice `literal` is an item of `--assume`. */

const chips = find('#choices', HTMLElement);
const fields = [find('#where', HTMLInputElement), find('#project', HTMLInputElement)];

export class Scope {
  /** @type {Choice[]} */
  choices = [];
  #changed;

  /** @param {() => void} changed */
  constructor(changed) {
    this.#changed = changed;
    for (const field of fields) field.addEventListener('change', changed);
    this.#draw();
  }

  /** For another theory. It does not count as a change. */
  reset() {
    this.choices = [];
    for (const field of fields) field.value = '';
    this.#draw();
  }

  /** @param {Choice[]} choices */
  choose(choices) {
    this.choices = choices;
    this.#draw();
    this.#changed();
  }

  /** @param {Choice[]} dropped */
  giveUp(dropped) {
    this.choose(this.choices.filter((choice) => !dropped.includes(choice)));
  }

  /**
   * @param {import('./api.js').Theory} theory @param {string} command @param {import('./api.js').Options} options
   * @returns {import('./api.js').Query}
   */
  query(theory, command, ...options) {
    /** @type {import('./api.js').Options} */
    const own = [['assume', this.choices.map((choice) => choice.literal).join(',')]];
    for (const field of fields) own.push([field.id, field.value.trim()]);
    return { theory, command, options: [...own.filter(([, value]) => value), ...options] };
  }

  #draw() {
    const hadFocus = chips.contains(document.activeElement);
    const removers = this.choices.map((choice) => button(html('bdi', {}, choice.label), () => this.giveUp([choice]),
      { class: 'chip choice', 'aria-label': `Give up ${choice.label}` }));
    fill(chips, html('span', { class: 'hint' }, removers.length > 0 ? 'Your choices' : 'No choices yet.'), ...removers,
      removers.length > 0 && button('Clear', () => this.choose([]), { class: 'link' }));
    if (hadFocus) (removers[0] ?? find('#narrowing summary', HTMLElement)).focus();
  }
}
