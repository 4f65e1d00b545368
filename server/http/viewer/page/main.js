// "#NAME" is a surface's live view, and "#NAME?link=TOKEN" is that for someone without a token.
// Without either, the page lists the surfaces.

import { account, link, refusals, setLink, setToken, token } from './account.js';
import { refreshAccount } from './api.js';
import { byId, setText } from './dom.js';
import { showGallery } from './gallery.js';
import { View } from './view.js';

let leaving = new AbortController();

/** @param {string} text */
function decoded(text) {
  try {
    return decodeURIComponent(text);
  } catch {
    return text;
  }
}

/** Ends what is shown, and gives the signal that will end what follows. */
function leave() {
  leaving.abort();
  leaving = new AbortController();
  return leaving.signal;
}

/** @param {string} template @param {string} title */
function show(template, title) {
  document.querySelector('main')?.remove();
  document.body.append(byId(template, HTMLTemplateElement).content.cloneNode(true));
  document.title = title === 'Surfaces' ? 'readback' : `${title} – readback`;
  setText('title', title);
  setText('facts', '');
  setText('owner', account.owner ?? '');
  byId('sign-out').hidden = !token || link !== '';
  byId('role').hidden = !token || link !== '' || account.role === 'full';
  document.body.classList.toggle('watch-link', link !== '');
}

async function route() {
  const signal = leave();
  const [fragment, linkInUrl = ''] = location.hash.slice(1).split('?link=');
  setLink(linkInUrl);
  await refreshAccount(signal);
  if (signal.aborted) return;
  const name = decoded(fragment);
  show(name ? 'view-template' : 'gallery-template', name || 'Surfaces');
  if (name) new View(name, signal);
  else showGallery(signal);
}

/** @param {string} reason in the server's words */
function askToSignIn(reason) {
  const tried = token !== '';
  const certificate = reason.includes('client certificate');
  leave();
  setToken('');
  show('sign-in-template', 'Sign in');
  byId('sign-in').hidden = certificate;
  byId('needs-certificate').hidden = !certificate;
  byId('sign-in-error').hidden = !tried;
  const input = byId('token', HTMLInputElement);
  input.focus();
  byId('sign-in').onsubmit = (event) => {
    event.preventDefault();
    setToken(input.value.trim());
    route();
  };
}

refusals.addEventListener('refused', (event) => {
  if (link) {
    leave();
    return show('link-ended-template', 'Link ended');
  }
  askToSignIn(/** @type {CustomEvent<string>} */ (event).detail);
});
byId('sign-out').onclick = () => {
  setToken('');
  route();
};
addEventListener('hashchange', route);
route();
