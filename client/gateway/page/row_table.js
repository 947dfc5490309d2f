// A table over one open stream. It reads only a little past the last line in sight, so the server
// waits until the table is scrolled.

import { ApiError, ask, lines, parseExactly, withOptions } from './api.js';
import { fill, html } from './dom.js';
import { guaranteeNote } from './guarantee.js';
import { failure, notice, working } from './notices.js';
import { counted, grouped } from './numbers.js';
import { plot } from './plot.js';
import { printable } from './quoting.js';
import { itemsOf, rowSummary } from './row_summary.js';
import { VirtualList } from './virtual_list.js';

/** @typedef {import('./api.js').Row} Row */

const ROWS_AHEAD = 100;
const MOST_COLUMNS = 8;

export class RowTable {
  /**
   * The stream's lines, which are parsed when they come into sight.
   * @type {string[]}
   */
  #rows = [];
  /**
   * The cost or probability of each.
   * @type {string[]}
   */
  #figures = [];
  #figureKind = '';
  /**
   * Of the rows that have been in sight.
   * @type {HTMLElement[][]}
   */
  #cells = [];
  #firstItems = new Set();
  /**
   * The variables that have a column each.
   * @type {string[]}
   */
  #columns = [];
  #wanted = ROWS_AHEAD;
  #wake = () => {};
  #frame = 0;
  #noun;
  #list;
  #note = html('div');
  #plot = html('div');
  #status = html('div', { class: 'stream-status', role: 'status' });
  #detail = html('div');

  /**
   * @param {import('./api.js').Query} query @param {string} noun
   * @param {AbortSignal} signal @param {() => void} retry
   */
  constructor(query, noun, signal, retry) {
    this.#noun = noun;
    this.#list = new VirtualList('grid', `The ${noun}s`, (index) => this.#drawLine(index));
    this.#list.element.hidden = true;
    this.#list.heading.setAttribute('role', 'row');
    this.#list.onDraw = (end) => {
      if (end + ROWS_AHEAD / 2 <= this.#wanted) return;
      this.#wanted = end + ROWS_AHEAD;
      this.#wake();
    };
    this.#list.onClick = (index) => this.#showInFull(index);
    this.#list.onKey = (index, key) => {
      if (key === 'Enter') this.#showInFull(index);
      return key === 'Enter';
    };
    this.element = html('div', { class: 'table' },
      this.#note, this.#plot, this.#list.element, this.#status, this.#detail);
    const resizes = new ResizeObserver(() => this.#drawSoon());
    resizes.observe(this.#note);
    signal.addEventListener('abort', () => resizes.disconnect());
    this.#read(query, signal).catch((error) => {
      if (signal.aborted) return;
      fill(this.#status, this.#rows.length > 0 && `Only ${counted(this.#rows.length, noun)} came. There may be more.`,
        failure(error, retry));
    });
  }

  /** @param {import('./api.js').Query} query @param {AbortSignal} signal */
  async #read(query, signal) {
    fill(this.#status, working(`Looking for ${this.#noun}s`));
    const response = await ask(withOptions(query, ['format', 'jsonl']), signal);
    fill(this.#note, guaranteeNote(response.headers));
    for await (const line of lines(response)) {
      if (!/^\{"(cost|probability|true_variables|values)"/.test(line)) return this.#finish(JSON.parse(line));
      if (this.#rows.length >= this.#wanted) {
        fill(this.#status, html('span', { class: 'paused' },
          `${counted(this.#rows.length, this.#noun)} read. The stream is open, and waits until you scroll.`));
        await new Promise((resolve) => { this.#wake = () => resolve(undefined); });
        fill(this.#status, working('Reading on'));
      }
      this.#add(line);
    }
    throw new ApiError('ABORTED', 'the stream ended without its summary');
  }

  /** @param {string} line */
  #add(line) {
    const [, kind = '', figure] = /^\{"(cost|probability)":([^,]+)/.exec(line) ?? [];
    if (kind) this.#figures.push(figure);
    if (this.#rows.push(line) === 1) this.#layOut(parseExactly(line), kind);
    this.#drawSoon();
  }

  /** @param {{summary?: {end: string, warnings?: string[]}, error?: {code: string, message: string}}} last */
  #finish({ summary, error }) {
    if (summary?.end !== 'complete') {
      throw new ApiError(error?.code ?? 'ABORTED', error?.message ?? `the stream stopped early (${summary?.end})`);
    }
    this.#draw();
    fill(this.#status, html('span', { class: 'complete' }, this.#rows.length > 0
      ? `${counted(this.#rows.length, this.#noun)}, and that is all.`
      : `There is no ${this.#noun}. The Configure tab says why.`),
    ...(summary.warnings ?? []).map((warning) => notice('warning', warning)));
  }

  /** @param {Row} first @param {string} kind */
  #layOut({ values }, kind) {
    const names = Object.keys(values ?? {});
    this.#figureKind = kind;
    this.#firstItems = new Set(itemsOf(this.#rows[0]));
    this.#columns = names.length <= MOST_COLUMNS ? names : [];
    const titles = this.#columns.length > 0 ? this.#columns : [values ? 'Values' : 'What is true'];
    fill(this.#list.heading, html('span', { role: 'columnheader', class: 'number rank' }, '#'),
      kind && html('span', { role: 'columnheader', class: `number ${kind}` }, kind === 'cost' ? 'Cost' : 'Probability'),
      ...titles.map((title) => html('bdi', { role: 'columnheader' }, printable(title))));
    this.#list.element.hidden = false;
  }

  #drawSoon() {
    this.#frame ||= requestAnimationFrame(() => this.#draw());
  }

  #draw() {
    cancelAnimationFrame(this.#frame);
    this.#frame = 0;
    this.#list.resize(this.#rows.length);
    fill(this.#plot, plot(this.#figures, this.#figureKind, this.element.clientWidth));
  }

  /** @param {number} index */
  #drawLine(index) {
    this.#cells[index] ??= this.#cellsOf(this.#rows[index]);
    return html('div', { role: 'row', 'aria-rowindex': index + 2 },
      html('span', { role: 'gridcell', class: 'number rank' }, grouped(index + 1)),
      this.#figureKind && html('span', { role: 'gridcell', class: `number ${this.#figureKind}` }, this.#figures[index]),
      ...this.#cells[index]);
  }

  /** @param {string} line */
  #cellsOf(line) {
    if (this.#columns.length === 0) return [rowSummary(line, this.#rows[0], this.#firstItems)];
    const { values } = parseExactly(line);
    return this.#columns.map((name) => html('bdi', { role: 'gridcell' }, printable(values[name])));
  }

  /** @param {number} index */
  #showInFull(index) {
    const figure = this.#figureKind && `, with ${this.#figureKind} ${this.#figures[index]}`;
    fill(this.#detail, html('div', { class: 'detail' },
      html('h3', {}, `Number ${grouped(index + 1)} in full${figure}`),
      html('p', { tabindex: 0 }, itemsOf(this.#rows[index]).join(',  ') || 'Nothing is true.')));
  }
}
