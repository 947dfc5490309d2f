// Writes names so that the eye, `--assume` and a shell each read them as they are.

// With those that end a line or set the direction of text.
const CONTROLS = /[\0-\x1f\x7f-\x9f\u061c\u200e\u200f\u2028-\u202e\u2066-\u2069]/g;

/**
 * Spells control characters out.
 * @param {string} text
 */
export function printable(text) {
  return text.replace(CONTROLS, (c) => `\\u${c.charCodeAt(0).toString(16).padStart(4, '0')}`);
}

/**
 * A variable's name as `--assume` takes it.
 * @param {string} name
 */
export function nameWord(name) {
  return /^(?!all$|none$)[A-Za-z_][\w.]*$/.test(name) ? name : printable(JSON.stringify(name));
}

/**
 * A value as `--assume` takes it.
 * @param {string} value
 */
export function valueWord(value) {
  return /^-?\d+$/.test(value) ? value : nameWord(value);
}

/**
 * One word of a shell's command line.
 * @param {string} text
 */
export function shellWord(text) {
  if (/^[\w@%+:,./-][\w@%+=:,./-]*$/.test(text)) return text;
  if (text.search(CONTROLS) < 0) return `'${text.replaceAll("'", "'\\''")}'`;
  // Pasted as they are, control characters would act on the terminal.
  const bytes = [...new TextEncoder().encode(text)].map((byte) => {
    const c = String.fromCharCode(byte);
    return /[\w =,./-]/.test(c) ? c : `\\x${byte.toString(16).padStart(2, '0')}`;
  });
  return `$'${bytes.join('')}'`;
}
