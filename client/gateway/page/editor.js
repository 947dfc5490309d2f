// The text area, with line numbers, and the server's errors and warnings at their lines.

import { button, fill, find, html } from './dom.js';
import { notice } from './notices.js';

const LINE_HEIGHT = 20;  // As in editor.css.
const INVITATION = `Type a theory, such as

  exactly(1, tea, coffee)
  milk -> coffee

or drop a file anywhere on the page.`;

export const textArea = find('#text', HTMLTextAreaElement);
const gutter = find('#gutter', HTMLElement);
const marks = find('#marks', HTMLElement);
const status = find('#load-status', HTMLElement);

function numberLines() {
  gutter.textContent = textArea.value.split('\n').map((_, i) => i + 1).join('\n');
}

textArea.addEventListener('input', numberLines);
textArea.addEventListener('scroll', () => {
  gutter.style.transform = marks.style.transform = `translateY(${-textArea.scrollTop}px)`;
});

/** @param {string} text @param {string} whyEmpty Said in place of a text that cannot be shown. */
export function setText(text, whyEmpty = '') {
  textArea.value = text;
  textArea.placeholder = whyEmpty ? `${whyEmpty}\n\n${INVITATION}` : INVITATION;
  textArea.setSelectionRange(0, 0);
  textArea.scrollTo(0, 0);
  numberLines();
  report('warning', []);
}

/** @param {number} line @param {number} column */
function goTo(line, column) {
  const start = textArea.value.split('\n', line - 1).reduce((sum, text) => sum + text.length + 1, column - 1);
  textArea.focus();
  textArea.setSelectionRange(start, start + 1);
  textArea.scrollTop = line * LINE_HEIGHT - textArea.clientHeight / 2;
}

/** @param {'warning' | 'error'} kind @param {string[]} messages They replace all earlier ones. */
export function report(kind, messages) {
  fill(marks);
  textArea.setAttribute('aria-invalid', String(kind === 'error'));
  fill(status, ...messages.map((message) => {
    const place = textArea.value ? /\bline (\d+)(?:, column (\d+))?: (.*)/.exec(message) : null;
    if (!place) return notice(kind, html('p', {}, message));
    const [, line, column = '1', cause] = place;
    const mark = html('div', { class: kind, 'data-line': line });
    mark.style.top = `${(Number(line) - 1) * LINE_HEIGHT}px`;
    marks.append(mark);
    return notice(kind, html('p', {},
      button(`Line ${line}, column ${column}`, () => goTo(Number(line), Number(column)), { class: 'link' }),
      `: ${cause}`));
  }));
}
