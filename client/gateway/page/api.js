// The gateway's HTTP interface.

import { askForToken, token } from './token.js';

/** @typedef {[name: string, value?: string][]} Options As on the command line; a switch has no value. */
/** @typedef {{name: string, parent?: number, group: number, group_min: number, group_max: number,
 *             is_abstract: boolean}} Feature */
/** @typedef {{name: string, filename: string, format: string, variable_count: number, has_domains: boolean,
 *             soft_clause_count: string, warnings: string[], features?: Feature[]}} Session */
/** @typedef {{session: Session, loadedWith?: {filenames: string[], options: Options}}} Theory
 *    `loadedWith` is known if this page sent the files. */
/** @typedef {{theory: Theory, command: string, options: Options}} Query */
/** @typedef {{true_variables?: number[], names?: (string | null)[], values?: Record<string, string>}} Row */

export class ApiError extends Error {
  /** @param {string} code A gRPC status, such as NOT_FOUND. @param {string} message */
  constructor(code, message) {
    super(message);
    this.code = code;
  }
}

/** @param {Options} options */
function encode(options) {
  const escape = (/** @type {string} */ value) =>
    encodeURIComponent(value).replaceAll('%2C', ',').replaceAll('%3A', ':').replaceAll("'", '%27');
  return options.map(([name, value]) => (value === undefined ? name : `${name}=${escape(value)}`)).join('&');
}

/** @param {string} path */
function address(path) {
  return new URL(`v1/${path}`, document.baseURI).href;
}

/**
 * Where to send a query, and the form to post if it is too long for an address.
 * @param {Query} query
 */
export function locate({ theory, command, options }) {
  const url = address(`${theory.session.name}/${command}`);
  const form = encode(options);
  return form.length > 2000 ? { url, form } : { url: form ? `${url}?${form}` : url };
}

/** @param {string} url @param {RequestInit} init @returns {Promise<Response>} */
async function send(url, init) {
  const headers = new Headers(init.headers);
  if (token()) headers.set('Authorization', `Bearer ${token()}`);
  const response = await fetch(url, { ...init, headers, cache: 'no-store' }).catch((error) => {
    throw init.signal?.aborted ? error : new ApiError('UNAVAILABLE', 'the gateway does not answer');
  });
  if (response.ok) return response;
  const { error } = await response.json().catch(() => ({}));
  if (response.status === 401 && await askForToken()) return send(url, init);
  throw new ApiError(error?.code ?? 'UNKNOWN', error?.message ?? `HTTP status ${response.status}`);
}

/** @param {File[]} files @param {Options} options @param {AbortSignal} signal @returns {Promise<Session>} */
export async function createSession(files, options, signal) {
  const form = new FormData();
  for (const file of files) form.append('file', file);
  const several = files.length > 1;
  const url = address(`sessions?${encode(several ? options : [['filename', files[0].name], ...options])}`);
  // A slice has no media type, which the browser would otherwise guess from the name.
  return (await send(url, { method: 'POST', body: several ? form : files[0].slice(), signal })).json();
}

/** @param {string} name @param {AbortSignal} signal @returns {Promise<Session>} */
export async function getSession(name, signal) {
  return (await send(address(`${name}?features`), { signal })).json();
}

/**
 * If this fails, the session expires in time.
 * @param {string} name
 */
export function dropSession(name) {
  send(address(name), { method: 'DELETE' }).catch(() => {});
}

/** @param {Query} query @param {Options} options @returns {Query} */
export function withOptions(query, ...options) {
  return { ...query, options: [...query.options, ...options] };
}

/** @param {Query} query @param {AbortSignal} signal */
export function ask(query, signal) {
  const { url, form } = locate(query);
  return send(url, form ? { method: 'POST', body: new URLSearchParams(form), signal } : { signal });
}

/** @param {Query} query @param {AbortSignal} signal @returns {Promise<string>} */
export async function count(query, signal) {
  return (await (await ask(query, signal)).json()).count;
}

/**
 * JSON in which the values of variables are strings, as a float would round a large one.
 * @param {string} line
 */
export function parseExactly(line) {
  if (!line.includes('"value')) return JSON.parse(line);
  const stringOrNumber = /"[^"\\]*(?:\\.[^"\\]*)*"|:(-?\d[\d.eE+-]*)/g;
  return JSON.parse(line.replace(stringOrNumber, (all, number) => (number ? `:"${number}"` : all)));
}

/**
 * The lines of a response, taken from the network only as they are asked for.
 * @param {Response} response
 */
export async function* lines(response) {
  const reader = response.body?.getReader();
  const decoder = new TextDecoder();
  for (let rest = ''; reader;) {
    const { value } = await reader.read().catch(() => {
      throw new ApiError('ABORTED', 'the answer broke off before its end');
    });
    if (!value) return;
    const parts = decoder.decode(value, { stream: true }).split('\n');
    parts[0] = rest + parts[0];
    rest = parts.pop() ?? '';
    yield* parts;
  }
}

/**
 * A whole answer's JSON lines, without the summary. A line that tells of a failure is thrown.
 * @param {Query} query @param {AbortSignal} signal
 */
export async function records(query, signal) {
  const all = [];
  for await (const line of lines(await ask(withOptions(query, ['format', 'jsonl']), signal))) {
    const record = parseExactly(line);
    if (record.error) throw new ApiError(record.error.code, record.error.message);
    if (!record.summary) all.push(record);
  }
  signal.throwIfAborted();
  return all;
}
