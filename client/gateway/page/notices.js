// Says that work is under way, or why it failed and what to do next.

import { ApiError } from './api.js';
import { button, fill, html } from './dom.js';

/** @param {'info' | 'warning' | 'error'} kind @param {import('./dom.js').Child[]} children */
export function notice(kind, ...children) {
  return html('div', { class: `notice ${kind}`, role: kind === 'error' ? 'alert' : undefined }, ...children);
}

/**
 * A spinner that stays unseen for a moment, and later counts the seconds.
 * @param {string} text
 */
export function working(text) {
  const seconds = html('span', { 'aria-hidden': true });
  const element = html('span', { class: 'working' }, `${text}…`, seconds);
  const start = performance.now();
  const timer = setInterval(() => {
    if (!element.isConnected) clearInterval(timer);
    seconds.textContent = `${Math.round((performance.now() - start) / 1000)} s`;
  }, 1000);
  return element;
}

/** @type {Record<string, string>} */
const ADVICE = {
  UNAVAILABLE: 'Check that modelstream is still running.',
  UNAUTHENTICATED: 'Try again to enter a token.',
  RESOURCE_EXHAUSTED: 'Choices, a condition or fewer reported variables make the question smaller.',
  ABORTED: 'The server may have stopped, or closed a stream that was not read for long.',
};

/** @param {unknown} error */
export function messageOf(error) {
  return error instanceof Error ? error.message : String(error);
}

/** @param {unknown} error @param {() => void} retry */
export function failure(error, retry) {
  const code = error instanceof ApiError ? error.code : '';
  if (code === 'NOT_FOUND') {
    return notice('error', html('p', {}, 'The server no longer has this theory. Its session expired, or was dropped.'),
      button('Load it again', () => document.dispatchEvent(new Event('load-again'))));
  }
  const sentence = messageOf(error).replace(/^[a-z]/, (c) => c.toUpperCase());
  const advice = /do not report it|not two-valued/.test(sentence)
    ? 'Name the other variables in “Report only”, under “Condition and variables”.' : ADVICE[code] ?? '';
  return notice('error', html('p', {}, `${sentence}. ${advice}`), button('Try again', retry));
}

/**
 * Shows in `place` that `make` is working, and then what it made or why it failed.
 * @param {Element} place @param {string} text @param {AbortSignal} signal
 * @param {() => Promise<import('./dom.js').Child>} make
 */
export async function present(place, text, signal, make) {
  fill(place, working(text));
  const result = await make().catch((error) => failure(error, () => present(place, text, signal, make)));
  if (!signal.aborted) fill(place, result);
}
