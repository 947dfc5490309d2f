// A list of any length that has elements only for the lines in sight. It is one stop for the Tab key;
// the arrows, Page Up, Page Down, Home and End move its active line.

import { fill, html } from './dom.js';

const LINE_HEIGHT = 34;  // As --line in base.css.
const SPARE_LINES = 4;
let listCount = 0;

export class VirtualList {
  length = 0;
  active = 0;
  /**
   * Told the index after the last line that was drawn.
   * @type {(end: number) => void}
   */
  onDraw = () => {};
  /** @type {(index: number, target: Element) => void} */
  onClick = () => {};
  /**
   * Says whether it used the key.
   * @type {(index: number, key: string) => boolean}
   */
  onKey = () => false;

  #id = `list${++listCount}`;
  #lines = html('div', { class: 'lines', role: 'presentation' });
  #drawLine;

  /** @param {string} role @param {string} label @param {(index: number) => HTMLElement} drawLine */
  constructor(role, label, drawLine) {
    this.#drawLine = drawLine;
    this.heading = html('div', { class: 'line heading' });
    this.element = html('div', { class: 'list', role, 'aria-label': label, tabindex: 0 }, this.heading, this.#lines);
    this.element.addEventListener('scroll', () => this.draw());
    this.element.addEventListener('keydown', (event) => this.#press(event));
    this.#lines.addEventListener('click', ({ target }) => {
      const line = target instanceof Element && target.closest('.line');
      if (!(line instanceof HTMLElement)) return;
      this.active = Number(line.dataset.index);
      this.onClick(this.active, /** @type {Element} */ (target));
      this.draw();
    });
  }

  /** @param {number} length */
  resize(length) {
    this.length = length;
    this.active = Math.max(0, Math.min(this.active, length - 1));
    this.#lines.style.height = `${length * LINE_HEIGHT}px`;
    this.draw();
  }

  draw() {
    const top = Math.floor(this.element.scrollTop / LINE_HEIGHT);
    const end = Math.min(this.length, top + Math.ceil(innerHeight / LINE_HEIGHT) + SPARE_LINES);
    const lines = [];
    for (let index = Math.max(0, top - SPARE_LINES); index < end; ++index) {
      const line = this.#drawLine(index);
      line.classList.add('line');
      line.classList.toggle('active', index === this.active);
      line.id = `${this.#id}-${index}`;
      line.dataset.index = String(index);
      line.style.top = `${index * LINE_HEIGHT}px`;
      lines.push(line);
    }
    fill(this.#lines, ...lines);
    this.element.setAttribute('aria-activedescendant', `${this.#id}-${this.active}`);
    this.onDraw(end);
  }

  /** @param {number} index */
  moveTo(index) {
    this.active = Math.max(0, Math.min(index, this.length - 1));
    const top = this.active * LINE_HEIGHT;
    const { scrollTop, clientHeight } = this.element;
    // The heading takes one line of the height.
    this.element.scrollTop = Math.min(top, Math.max(scrollTop, top + 2 * LINE_HEIGHT - clientHeight));
    this.draw();
  }

  /** @param {KeyboardEvent} event */
  #press(event) {
    if (event.ctrlKey || event.metaKey || event.altKey || this.length === 0) return;
    const page = Math.floor(this.element.clientHeight / LINE_HEIGHT) - 1;
    const step = {
      ArrowUp: -1, ArrowDown: 1, PageUp: -page, PageDown: page, Home: -Infinity, End: Infinity,
    }[event.key];
    if (step === undefined && !this.onKey(this.active, event.key)) return;
    event.preventDefault();
    this.moveTo(this.active + (step ?? 0));
  }
}
