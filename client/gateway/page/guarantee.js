// A stream's engine and guarantee, in plain words.

import { html } from './dom.js';

/** @type {Record<string, [badge: string, meaning: string]>} */
const GUARANTEES = {
  polynomial: ['Polynomial delay',
    'The wait for the next row is bounded by a polynomial in the size of the theory, however many rows there are.'],
  parameterized: ['Parameterized delay',
    'The wait for the next row grows steeply with just one measure of the theory, and that one is small here.'],
  'after-compilation': ['Steady once compiled',
    'The theory is compiled first. After that, the wait for the next row is bounded by the size of the result.'],
  none: ['No bound on the delay', 'Every row is exact and none is left out, but the next one may take any time.'],
};

/** @param {Headers} headers Of the stream's response. */
export function guaranteeNote(headers) {
  const guarantee = headers.get('Modelstream-Guarantee') ?? '';
  const [badge, meaning] = GUARANTEES[guarantee] ?? [guarantee, ''];
  return html('p', { class: 'guarantee' }, html('span', { class: 'badge', 'data-guarantee': guarantee }, badge),
    ` ${meaning} The engine is `, html('code', {}, headers.get('Modelstream-Engine')), '.');
}
