// The list of surfaces, kept up to date.

import { coalesced, countOfWarnings, factsOf, get, pause, reasonOf, surfaceUrl } from './api.js';
import { commandLine } from './command.js';
import { byId, make, setText } from './dom.js';

/** @import { Surface } from './api.js' */

const LIST_MILLISECONDS = 1000;
const THUMBNAIL_MILLISECONDS = 3000;
/** A program that is not drawing has no frame to give, and a browser has few connections. */
const THUMBNAIL_PATIENCE = 4000;
const THUMBNAIL_SIDE = '480';
const FIRST_STEPS = [
  ['open', 'model.glb', '--name', 'model'],
  ['run', '--name', 'gears', '--', 'glxgears'],
];

class Card {
  #thumbnail = make('div', 'thumbnail');
  #facts = make('span', 'quiet');
  #warnings = make('span', 'warned');
  #tried = -Infinity;
  #readable = false;

  /** @param {string} name */
  constructor(name) {
    this.name = name;
    const link = make('a', 'card', this.#thumbnail, make('strong', '', name), this.#facts);
    link.append(this.#warnings);
    link.href = `#${encodeURIComponent(name)}`;
    this.element = make('li', '', link);
  }

  /** @param {Surface} surface */
  describe(surface) {
    this.#facts.textContent = factsOf(surface);
    this.#warnings.textContent = countOfWarnings(surface.warnings);
    this.#warnings.title = surface.warnings.join('\n');
    this.#readable = !surface.failure && surface.width > 0;
    this.#thumbnail.classList.toggle('error', Boolean(surface.failure));
    if (!this.#readable) this.#thumbnail.textContent = surface.failure ?? 'Opening…';
  }

  /** If it is in sight, and due. */
  async refreshThumbnail() {
    const { top, bottom } = this.element.getBoundingClientRect();
    const due = performance.now() - this.#tried > THUMBNAIL_MILLISECONDS;
    if (!this.#readable || !due || bottom <= 0 || top > innerHeight) return;
    const url = surfaceUrl(this.name, 'pixels.jpg', [['shown', '1'], ['max', THUMBNAIL_SIDE]]);
    const image = new Image();
    image.alt = '';
    try {
      const response = await get(url, AbortSignal.timeout(THUMBNAIL_PATIENCE));
      image.src = URL.createObjectURL(await response.blob());
      await image.decode();
      if (this.#readable) this.#thumbnail.replaceChildren(image);
    } catch {
      if (this.#readable && !this.#thumbnail.firstElementChild) {
        this.#thumbnail.textContent = 'No preview';
      }
    }
    URL.revokeObjectURL(image.src);
    this.#tried = performance.now();
  }
}

/** Cards stay in place, and so does the focus. */
function arrange(/** @type {Map<string, Card>} */ cards, /** @type {Surface[]} */ surfaces) {
  const names = new Set(surfaces.map(({ name }) => name));
  for (const [name, card] of cards) {
    if (names.has(name)) continue;
    card.element.remove();
    cards.delete(name);
  }
  const list = byId('cards');
  surfaces.forEach((surface, index) => {
    const card = cards.get(surface.name) ?? new Card(surface.name);
    cards.set(surface.name, card);
    card.describe(surface);
    if (!card.element.isConnected) list.insertBefore(card.element, list.children[index] ?? null);
  });
}

/** @param {AbortSignal} signal */
export async function showGallery(signal) {
  /** @type {Map<string, Card>} */
  const cards = new Map();
  const refreshThumbnails = coalesced(async () => {
    for (const card of cards.values()) await card.refreshThumbnail();
  }, 0, signal);
  setText('first-steps', FIRST_STEPS.map((words) => commandLine(words)).join('\n'));

  for (; !signal.aborted; await pause(LIST_MILLISECONDS, signal)) {
    if (document.hidden) continue;
    /** @type {Surface[]} */
    let surfaces = [];
    let failure = '';
    try {
      surfaces = await (await get('v1/surfaces', signal)).json();
    } catch (error) {
      failure = reasonOf(error);
    }
    if (signal.aborted) return;
    byId('offline').hidden = !failure;
    setText('offline-reason', failure);
    byId('empty').hidden = failure !== '' || surfaces.length > 0;
    arrange(cards, surfaces);
    refreshThumbnails();
  }
}
