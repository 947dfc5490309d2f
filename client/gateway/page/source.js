// Gets a theory to the server: from the editor, from files, or as a session that is there already.
// The page keeps one session of its own at a time, and never drops another's.

import { ApiError, createSession, dropSession, getSession } from './api.js';
import { fill, find, html, save } from './dom.js';
import { report, setText, textArea } from './editor.js';
import { failure, messageOf, notice, working } from './notices.js';
import { printable } from './quoting.js';

/** @typedef {import('./api.js').Theory} Theory */

const MOST_EDITED_BYTES = 300_000;
const TYPING_PAUSE_MS = 350;
const FAULTS_OF_THE_FILE = ['INVALID_ARGUMENT', 'UNIMPLEMENTED', 'RESOURCE_EXHAUSTED'];

const filename = find('#filename', HTMLInputElement);
const status = find('#status', HTMLElement);
const reading = find('#reading', HTMLDetailsElement);
const settings = [...reading.querySelectorAll('select'), ...reading.querySelectorAll('input')];

/**
 * A file's text, if it is short UTF-8.
 * @param {File} file
 */
async function editableText(file) {
  const text = file.size <= MOST_EDITED_BYTES ? await file.text().catch(() => '') : '';
  return /[\0\ufffd]/.test(text) ? '' : text;
}

/**
 * Opens or closes the editor's panel.
 * @param {boolean} open
 */
export function showEditor(open) {
  find('#source', HTMLElement).hidden = !open;
  find('#toggle-editor', HTMLElement).setAttribute('aria-expanded', String(open));
}

export class Source {
  /**
   * What was typed last, so that opening something else does not lose it.
   * @type {File | undefined}
   */
  lastEdit;
  /**
   * None if the session was made elsewhere.
   * @type {File[]}
   */
  #files = [];
  /** Whether the theory in sight came from an earlier state of these files. */
  #isEdit = false;
  #ownSession = '';
  #loading = new AbortController();
  #timer = 0;
  #loaded;

  /** @param {(theory: Theory | null, isEdit: boolean) => void} loaded Gets null when there is none to show. */
  constructor(loaded) {
    this.#loaded = loaded;
    textArea.addEventListener('input', () => this.#edited());
    filename.addEventListener('change', () => textArea.value && this.#edited());
    reading.addEventListener('change', () => this.#files.length > 0 && this.#upload());
    find('#save', HTMLElement).addEventListener('click', () => save(new Blob([textArea.value]), filename.value));
    document.addEventListener('load-again', () => {
      if (this.#files.length > 0) this.#upload();
      else find('#picker', HTMLElement).click();
    });
  }

  /** @param {File[]} files */
  async open(files) {
    const signal = this.#begin();
    const text = files.length === 1 ? await editableText(files[0]) : '';
    if (signal.aborted) return;
    this.#replace(files, text, files[0].name, 'Files that are large, compressed or several are not shown here.');
    await this.#upload();
  }

  /**
   * Shows the session with this ID, or the text that it was made from if this tab was reloaded.
   * @param {string} id
   */
  async attach(id) {
    const name = `sessions/${encodeURIComponent(id)}`;
    const draft = JSON.parse(sessionStorage.getItem('draft') ?? '{}');
    if (draft.session === name && draft.text) {
      this.#ownSession = name;
      this.#replace([], draft.text, draft.filename, '');
      settings.forEach((field, i) => { field.value = draft.settings[i]; });
      return this.#edited();
    }
    const signal = this.#begin();
    this.#replace([], '', '', 'The server does not keep the text of a theory. Open its file to edit it.');
    fill(status, working('Opening the theory'));
    try {
      const session = await getSession(name, signal);
      fill(status, ...session.warnings.map((warning) => notice('warning', warning)));
      this.#loaded({ session }, false);
    } catch (error) {
      if (!signal.aborted) fill(status, failure(error, () => this.attach(id)));
    }
  }

  #begin() {
    clearTimeout(this.#timer);
    this.#loading.abort();
    this.#loading = new AbortController();
    return this.#loading.signal;
  }

  /** @param {File[]} files @param {string} text @param {string} name @param {string} whyEmpty */
  #replace(files, text, name, whyEmpty) {
    this.#files = files;
    this.#isEdit = false;
    this.#loaded(null, false);
    for (const field of settings) field.value = '';
    filename.value = text ? name : 'untitled.theory';
    setText(text, text ? '' : whyEmpty);
    showEditor(text !== '' || !whyEmpty);
  }

  #edited() {
    this.#begin();
    const name = filename.value || 'untitled.theory';
    if (!textArea.value) {
      fill(status, notice('info', 'Type a theory, drop a file, or pick an example.'));
      return this.#replace([], '', '', '');
    }
    this.#isEdit &&= this.#files[0]?.name === name;
    this.#files = [new File([textArea.value], name)];
    [this.lastEdit] = this.#files;
    this.#keepDraft();
    this.#timer = setTimeout(() => this.#upload(), TYPING_PAUSE_MS);
  }

  #keepDraft() {
    const text = textArea.value.length <= MOST_EDITED_BYTES ? textArea.value : '';
    sessionStorage.setItem('draft', JSON.stringify({
      session: this.#ownSession, filename: filename.value, text, settings: settings.map((field) => field.value),
    }));
  }

  async #upload() {
    const signal = this.#begin();
    const filenames = this.#files.map((file) => file.name);
    /** @type {import('./api.js').Options} */
    const options = settings.filter((field) => field.value).map((field) => [field.name, field.value]);
    if (!this.#isEdit) fill(status, working(`Reading ${printable(filenames.join(', '))}`));
    let made = '';
    try {
      made = (await createSession(this.#files, options, signal)).name;
      const session = await getSession(made, signal);
      [made, this.#ownSession] = [this.#ownSession, made];
      history.replaceState(null, '', `#session=${session.name.replace('sessions/', '')}`);
      this.#keepDraft();
      report('warning', textArea.value ? session.warnings : []);
      fill(status, ...textArea.value ? [] : session.warnings.map((warning) => notice('warning', warning)));
      this.#loaded({ session, loadedWith: { filenames, options } }, this.#isEdit);
      this.#isEdit = true;
    } catch (error) {
      if (!signal.aborted) this.#refused(error);
    } finally {
      // The earlier session after a success, and the new one if it came to nothing.
      if (made) dropSession(made);
    }
  }

  /** @param {unknown} error */
  #refused(error) {
    if (!(error instanceof ApiError && FAULTS_OF_THE_FILE.includes(error.code))) {
      return fill(status, failure(error, () => this.#upload()));
    }
    showEditor(true);
    report('error', [messageOf(error)]);
    reading.open ||= /top gate|--top|input-format/.test(error.message);
    fill(status, notice('warning', html('p', {}, 'The theory cannot be read. The editor says why.',
      this.#isEdit && ' These answers are for its last version that could.')));
  }
}
