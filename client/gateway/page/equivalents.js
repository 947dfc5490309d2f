// The command, the curl line and the CSV file that give the same answer as a view.

import { ask, locate, withOptions } from './api.js';
import { button, fill, html, menu, save } from './dom.js';
import { failure, working } from './notices.js';
import { shellWord } from './quoting.js';
import { token } from './token.js';

/** @typedef {import('./api.js').Query} Query */

/** @param {Query} query */
function commandLine({ theory: { session, loadedWith }, command, options }) {
  const files = (loadedWith?.filenames ?? [session.filename]).map((name) => name.replace(/^-/, './-'));
  const flags = [...loadedWith?.options ?? [], ...options].map(([name, value]) =>
    (value === undefined ? `--${name}` : `--${name}=${shellWord(value)}`));
  const theory = files[0] ? files : ['--session', session.name];
  return ['modelstream', command, ...theory.map(shellWord), ...flags].join(' ');
}

/** @param {Query} query */
function curlLine(query) {
  const { url, form } = locate(query);
  const authorization = token() ? ' -H "Authorization: Bearer $TOKEN"' : '';
  return `curl${authorization} ${shellWord(url)}${form ? ` --data ${shellWord(form)}` : ''}`;
}

/** @param {string} kind @param {string} text */
function copyable(kind, text) {
  const code = html('code', { class: kind }, text);
  const copy = button('Copy', async () => {
    getSelection()?.selectAllChildren(code);
    // Browsers give no clipboard to a page that comes by plain HTTP from another machine.
    copy.textContent = await navigator.clipboard?.writeText(text).then(() => 'Copied', () => '') || 'Selected';
    setTimeout(() => { copy.textContent = 'Copy'; }, 1500);
  }, { 'aria-label': `Copy the ${kind} line` });
  return html('div', { class: 'copyable' }, code, copy);
}

/**
 * Both lines for a query.
 * @param {Query} query
 */
export function commandLines(query) {
  return [copyable('command', commandLine(query)), copyable('curl', curlLine(query))];
}

/** @param {Query} query @param {string} subject @param {Element} status */
async function download(query, subject, status) {
  const controller = new AbortController();
  fill(status, working('Downloading'), button('Cancel', () => controller.abort()));
  try {
    const response = await ask(withOptions(query, ['spreadsheet']), controller.signal);
    const stem = query.theory.session.filename.replace(/.*\//s, '').split('.')[0] || 'theory';
    save(await response.blob(), `${stem}-${subject}.csv`);
    fill(status);
  } catch (error) {
    fill(status, !controller.signal.aborted && failure(error, () => download(query, subject, status)));
  }
}

/**
 * @param {string} subject Ends the file's name.
 * @param {Query} query One that has CSV.
 * @param {Query[]} others Further queries that the view shows the answers to.
 */
export function equivalents(subject, query, ...others) {
  const lines = html('div');
  const status = html('div', { class: 'toolbar' });
  // A stream may be endless.
  /** @type {HTMLSelectElement | null} */
  const limit = query.command === 'count' ? null : menu('How many rows',
    [['1000', 'up to 1,000 rows'], ['100000', 'up to 100,000 rows'], ['', 'all rows']], () => draw());
  const asCsv = () => withOptions(limit?.value ? withOptions(query, ['limit', limit.value]) : query, ['format', 'csv']);
  const draw = () => fill(lines, ...[...others, asCsv()].flatMap(commandLines));
  draw();
  const { loadedWith, session } = query.theory;
  return html('div', { class: 'equivalents' },
    html('div', { class: 'toolbar' }, html('h3', {}, 'The same from a terminal'), limit,
      button('Download CSV', () => download(asCsv(), subject, status), { class: 'download' })),
    status, lines,
    !loadedWith && session.format === 'FORMAT_OPEN_PSA' && html('p', { class: 'hint' },
      'If the tree was loaded with more files, --top or --mission-time, give the command those too.'));
}
