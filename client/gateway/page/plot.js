// Cost or probability against rank, as steps. Probabilities are on a logarithmic scale.

import { svg } from './dom.js';
import { grouped, log10, scientific } from './numbers.js';

const HEIGHT = 180;
const [TOP, RIGHT, BOTTOM] = [24, 12, 26];
const MOST_DOTS = 60;

/**
 * @param {string[]} figures In order, so the first and last are the extremes.
 * @param {string} kind @param {number} width
 */
export function plot(figures, kind, width) {
  const logarithmic = kind === 'probability';
  const values = figures.map(logarithmic ? log10 : Number).filter(Number.isFinite);
  if (values.length < 2) return null;
  const [first, last] = [values[0], values[values.length - 1]];
  const ends = first === last ? [0] : [0, values.length - 1];
  const labels = ends.map((i) => {
    if (!logarithmic) return figures[i];
    const { mantissa, exponent } = scientific(values[i]);
    return `${mantissa}e${exponent}`;
  });
  const left = 16 + 7.5 * Math.max(...labels.map((label) => label.length));
  const x = (/** @type {number} */ i) => left + (width - left - RIGHT) * i / (values.length - 1);
  const y = (/** @type {number} */ i) => TOP + (HEIGHT - TOP - BOTTOM - 8) *
    (first === last ? 0.5 : (Math.max(first, last) - values[i]) / Math.abs(last - first));
  const steps = values.map((value, i) => (i === 0 || value === values[i - 1] ? '' : `H${x(i)}V${y(i)}`));
  const line = `M${left},${y(0)}${steps.join('')}H${width - RIGHT}`;
  const title = logarithmic ? 'Probability by rank (log scale)' : 'Cost by rank';

  return svg('svg', {
    class: 'plot', viewBox: `0 0 ${width} ${HEIGHT}`, role: 'img', 'aria-label': `${title}: ${labels.join(' to ')}`,
  },
  svg('text', { x: left, y: 12 }, title),
  svg('path', { class: 'area', d: `${line}V${HEIGHT - BOTTOM}H${left}Z` }),
  ...ends.flatMap((i, n) => [
    svg('path', { class: 'grid', d: `M${left},${y(i)}H${width - RIGHT}` }),
    svg('text', { x: left - 8, y: y(i) + 4, 'text-anchor': 'end' }, labels[n])]),
  svg('path', { class: 'steps', d: line }),
  ...values.length > MOST_DOTS ? [] : values.map((_, i) =>
    svg('circle', { cx: x(i), cy: y(i), r: 3.5 }, svg('title', {}, `${i + 1}: ${figures[i]}`))),
  svg('text', { x: left, y: HEIGHT - 8 }, 'rank 1'),
  svg('text', { x: width - RIGHT, y: HEIGHT - 8, 'text-anchor': 'end' }, grouped(values.length)));
}
