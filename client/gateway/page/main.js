// Connects the page's header, the source of the theory and its views.

import { fill, find, html } from './dom.js';
import { EXAMPLES } from './examples.js';
import { counted } from './numbers.js';
import { printable } from './quoting.js';
import { Source, showEditor } from './source.js';
import { Tabs } from './tabs.js';

const tabs = new Tabs();
const source = new Source((theory, isEdit) => {
  const name = theory ? printable(theory.session.filename.replace(/.*\//s, '') || theory.session.name) : '';
  document.title = theory ? `${name} – modelstream` : 'modelstream';
  fill(find('#facts', HTMLElement), html('bdi', {}, name), theory &&
    html('span', {}, counted(theory.session.variable_count, 'variable')));
  find('#answers', HTMLElement).hidden = !theory;
  if (theory) tabs.show(theory, isEdit);
  else tabs.close();
});

const exampleFiles = EXAMPLES.map(({ text, filename }) => new File([text], filename));

function offerExamples() {
  const examples = find('#examples', HTMLSelectElement);
  examples.append(...EXAMPLES.map(({ title }) => new Option(title)));
  const lastEdit = new Option('Your last edit');
  examples.addEventListener('focus', () => source.lastEdit && examples.append(lastEdit));
  examples.addEventListener('change', () => {
    const file = lastEdit.selected ? source.lastEdit : exampleFiles[examples.selectedIndex - 1];
    if (file) source.open([file]);
  });
  examples.addEventListener('blur', () => { examples.selectedIndex = 0; });
}

function acceptFiles() {
  const picker = find('#picker', HTMLInputElement);
  const veil = find('#drop', HTMLElement);
  const open = (/** @type {FileList | null | undefined} */ files) => files?.length && source.open([...files]);
  find('#open', HTMLElement).addEventListener('click', () => picker.click());
  picker.addEventListener('change', () => {
    open(picker.files);
    picker.value = '';
  });
  document.addEventListener('dragover', (event) => {
    if (!event.dataTransfer?.types.includes('Files')) return;
    event.preventDefault();
    veil.hidden = false;
  });
  veil.addEventListener('dragleave', () => { veil.hidden = true; });
  document.addEventListener('drop', (event) => {
    veil.hidden = true;
    if (open(event.dataTransfer?.files)) event.preventDefault();
  });
}

/** The system's setting holds until the button is pressed. */
function offerThemes() {
  const toggle = find('#theme', HTMLElement);
  const system = matchMedia('(prefers-color-scheme: dark)');
  const isDark = () => (localStorage.getItem('theme') ?? (system.matches ? 'dark' : 'light')) === 'dark';
  const apply = () => {
    document.documentElement.classList.toggle('dark', isDark());
    toggle.setAttribute('aria-pressed', String(isDark()));
  };
  toggle.addEventListener('click', () => {
    if (isDark() === system.matches) localStorage.setItem('theme', isDark() ? 'light' : 'dark');
    else localStorage.removeItem('theme');
    apply();
  });
  system.addEventListener('change', apply);
  apply();
}

function followAddress() {
  const id = new URLSearchParams(location.hash.slice(1)).get('session');
  if (id) source.attach(id.replace(/^sessions\//, ''));
  else source.open([exampleFiles[0]]);
}

offerThemes();
offerExamples();
acceptFiles();
find('#toggle-editor', HTMLElement).addEventListener('click', () => showEditor(find('#source', HTMLElement).hidden));
addEventListener('hashchange', followAddress);
followAddress();
