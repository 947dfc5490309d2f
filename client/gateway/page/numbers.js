// Counts have thousands of digits and probabilities may be 1e-6000, so both stay strings. Floats
// are only for what is shown as approximate: bars, plots, percentages and figures after a "≈".

import { html } from './dom.js';

/** @param {string | number} whole */
export function grouped(whole) {
  return String(whole).replace(/\B(?=(\d{3})+$)/g, ',');
}

/**
 * "1 row", "1,024 rows".
 * @param {number} count @param {string} noun
 */
export function counted(count, noun) {
  return `${grouped(count)} ${noun}${count === 1 ? '' : 's'}`;
}

/**
 * The common logarithm of a decimal of any size that is not negative.
 * @param {string} decimal
 */
export function log10(decimal) {
  const [mantissa, exponent = '0'] = decimal.split('e');
  const dropped = mantissa.includes('.') ? 0 : Math.max(0, mantissa.length - 17);
  return Math.log10(Number(mantissa.slice(0, mantissa.length - dropped))) + dropped + Number(exponent);
}

/**
 * Three digits and the exponent of 10 to the given power.
 * @param {number} power
 */
export function scientific(power) {
  const [mantissa, carry] = (10 ** (power - Math.floor(power))).toExponential(2).split('e');
  return { mantissa, exponent: Math.floor(power) + Number(carry) };
}

/**
 * A part of a whole, from 0 to 1.
 * @param {string} part @param {string} whole
 */
export function share(part, whole) {
  return part === '0' ? 0 : Math.max(10 ** (log10(part) - log10(whole)), Number.MIN_VALUE);
}

/**
 * It says 0% only of none, and 100% only of all.
 * @param {string} part @param {string} whole
 */
export function percentage(part, whole) {
  if (part === '0') return '0%';
  if (part === whole) return '100%';
  const percent = Number((100 * share(part, whole)).toFixed(1));
  return percent === 0 ? '<0.1%' : percent === 100 ? '>99.9%' : `${percent}%`;
}

/**
 * A count in full if it has at most `room` digits.
 * @param {string} digits @param {number} room
 */
export function shortCount(digits, room) {
  if (digits.length <= room) return html('span', {}, grouped(digits));
  const { mantissa, exponent } = scientific(log10(digits));
  return html('span', {}, `≈ ${mantissa} × 10`, html('sup', {}, String(exponent)));
}

/**
 * A count, with all its digits a click away if they are many.
 * @param {string} digits
 */
export function fullCount(digits) {
  const room = 15;
  if (digits.length <= room) return shortCount(digits, room);
  return html('div', {}, shortCount(digits, room),
    html('details', {}, html('summary', {}, `All ${grouped(digits.length)} digits`),
      html('p', { class: 'digits' }, digits)));
}
