// The bearer token, and the dialog that asks for it.

import { find } from './dom.js';

const dialog = find('#token', HTMLDialogElement);
const field = find('#token input', HTMLInputElement);

export function token() {
  return sessionStorage.getItem('token');
}

dialog.addEventListener('close', () => {
  if (dialog.returnValue) sessionStorage.setItem('token', field.value.trim());
  field.value = '';
});

/**
 * Calls that are refused together share one dialog.
 * @returns {Promise<boolean>} Whether one was given.
 */
export function askForToken() {
  if (!dialog.open) {
    find('#token-reason', HTMLElement).textContent = token()
      ? 'It did not accept the last one.' : 'Whoever runs the server can give you one.';
    dialog.returnValue = '';
    dialog.showModal();
  }
  return new Promise((resolve) => {
    dialog.addEventListener('close', () => resolve(dialog.returnValue !== ''), { once: true });
  });
}
