// "#NAME" is a surface's live view; without it, the page lists the surfaces.

import { byId, setText } from './dom.js';
import { showGallery } from './gallery.js';
import { View } from './view.js';

let leaving = new AbortController();

function nameInUrl() {
  try {
    return decodeURIComponent(location.hash.slice(1));
  } catch {
    return location.hash.slice(1);
  }
}

function route() {
  leaving.abort();
  leaving = new AbortController();
  const name = nameInUrl();
  const template = byId(name ? 'view-template' : 'gallery-template', HTMLTemplateElement);
  document.querySelector('main')?.remove();
  document.body.append(template.content.cloneNode(true));
  document.title = name ? `${name} – readback` : 'readback';
  setText('title', name || 'Surfaces');
  setText('facts', '');
  if (name) new View(name, leaving.signal);
  else showGallery(leaving.signal);
}

addEventListener('hashchange', route);
route();
