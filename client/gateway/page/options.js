// What can be chosen, and what is known of it: from counts if there are any, else from propagation.

import { ask, records, withOptions } from './api.js';
import { nameWord, printable, valueWord } from './quoting.js';

/** @typedef {import('./scope.js').Choice} Choice */
/** @typedef {import('./api.js').Query} Query */
/** @typedef {'open' | 'forced' | 'impossible'} State */
/** @typedef {{on: Choice, off: Choice, state: State, count?: string, value?: string, variable: string}} Option
 *    A Boolean variable, or one `value` of another. `count` is that of the rows that have it. */
/** @typedef {Map<string, {label: string, options: Option[]}>} Variables By their words in `--assume`. */

/** @param {string} word @param {string} label @returns {Option} */
function booleanOption(word, label) {
  const off = { literal: `-${word}`, label: `not ${label}` };
  return { on: { literal: word, label }, off, state: 'open', variable: word };
}

/** @param {string} word @param {string} label @param {string} value @returns {Option} */
function valueOption(word, label, value) {
  const text = printable(value);
  return {
    on: { literal: `${word}=${valueWord(value)}`, label: `${label} = ${text}` },
    off: { literal: `${word}!=${valueWord(value)}`, label: `${label} ≠ ${text}` },
    state: 'open', value: text, variable: word,
  };
}

/** @param {Query} query With `by-variable`. @param {string} total @param {AbortSignal} signal */
export async function countedOptions(query, total, signal) {
  /** @type {{variable: number | string, name: string | null, value?: string, count: string}[]} */
  const counts = await records(query, signal);
  /**
   * A name's one bearer, or null if it has several.
   * @type {Map<string | null, number | null>}
   */
  const bearers = new Map();
  for (const { name, variable } of counts) {
    bearers.set(name, bearers.has(name) && bearers.get(name) !== Number(variable) ? null : Number(variable));
  }
  /** @type {Variables} */
  const variables = new Map();
  for (const { variable: number, name, value, count } of counts) {
    const variable = String(number);
    const named = name !== null && bearers.get(name) !== null;
    const word = named ? nameWord(name) : variable;
    const label = named ? printable(name) : name === null ? variable : `${printable(name)} (${variable})`;
    // A Boolean variable can be called `HZ=100`, and that name would win.
    const option = value === undefined ? booleanOption(word, label)
      : valueOption(bearers.has(`${name}=${value}`) ? variable : word, label, value);
    option.count = count;
    option.state = count === '0' ? 'impossible' : count === total ? 'forced' : 'open';
    if (!variables.has(word)) variables.set(word, { label, options: [] });
    variables.get(word)?.options.push(option);
  }
  // Beside finite domains, a Boolean variable comes as the values 0 and 1. One line says it all.
  for (const variable of variables.values()) {
    const [no, yes, third] = variable.options;
    if (no.value !== '0' || yes?.value !== '1' || third) continue;
    const { label } = variable;
    const [on, off] = [{ ...yes.on, label }, { ...no.on, label: `not ${label}` }];
    variable.options = [{ ...yes, value: undefined, on, off }];
  }
  return variables;
}

/**
 * The Boolean variables, read from the heading of a CSV file without rows. That needs no compilation.
 * @param {Query} query Of `all`. @param {AbortSignal} signal
 */
export async function uncountedOptions(query, signal) {
  const heading = await (await ask(withOptions(query, ['limit', '0'], ['format', 'csv']), signal)).text();
  /** @type {Variables} */
  const variables = new Map();
  for (const [bare, quoted] of heading.matchAll(/"((?:[^"]|"")*)"|[^,\n]+/g)) {
    const name = (quoted?.replaceAll('""', '"') ?? bare).replace(/^'/, '');
    const word = /^\d+$/.test(bare) ? bare : nameWord(name);
    variables.set(word, { label: printable(name), options: [booleanOption(word, printable(name))] });
  }
  return variables;
}

/**
 * Marks the options that a `propagate` query fixes.
 * @param {Variables} variables @param {Query} query @param {AbortSignal} signal
 * @returns {Promise<boolean>} False if it shows that there is no row.
 */
export async function markFixed(variables, query, signal) {
  /** @type {{satisfiability: string, literals?: number[], names?: (string | null)[]}[]} */
  const [{ satisfiability, literals = [], names = [] }] = await records(query, signal);
  literals.forEach((literal, i) => {
    const variable = variables.get(String(Math.abs(literal))) ?? variables.get(nameWord(names[i] ?? ''));
    if (variable) variable.options[0].state = literal > 0 ? 'forced' : 'impossible';
  });
  return satisfiability !== 'unsatisfiable';
}
