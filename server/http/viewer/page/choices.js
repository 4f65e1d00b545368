// What a viewer who steers can change: the surface's size, and a model's clip, variant and light.

import { byId, clamp } from './dom.js';

/**
 * @import { State } from './connection.js'
 * @import { View } from './view.js'
 */

const MENUS = ['clip', 'variant', 'lighting'];
/** A dense screen gets more than one pixel for each of the page's, up to about so many in all. */
const DENSE_PIXELS = 1280 * 1024;
const MAX_SIDE = 4096;
/** A window that is being dragged to a size is not followed step by step. */
const SETTLE_MILLISECONDS = 150;

export class Choices {
  #fill = byId('fill', HTMLButtonElement);
  #menus = MENUS.map((id) => byId(id, HTMLSelectElement));
  #view;
  /** The size that was last asked for over this connection. */
  #asked = '';

  /** @param {View} view @param {AbortSignal} signal */
  constructor(view, signal) {
    this.#view = view;
    this.#menus.forEach((menu, index) => {
      menu.onchange = () => view.connection.send('choose', index, menu.selectedIndex);
    });
    this.#fill.onclick = () => {
      this.#setFilling(!this.#filling);
      if (this.#filling) this.#resize();
      else view.connection.send('restore');
    };
    /** @type {ReturnType<typeof setTimeout>} */
    let timer;
    const observer = new ResizeObserver(() => {
      clearTimeout(timer);
      timer = setTimeout(() => this.#resize(), SETTLE_MILLISECONDS);
    });
    observer.observe(view.stage.element);
    signal.addEventListener('abort', () => observer.disconnect());
  }

  connected() {
    this.#asked = '';
    this.#resize();
  }

  /** @param {State} state */
  show({ resizable, menus }) {
    this.#fill.hidden = !resizable;
    this.#menus.forEach((menu, index) => {
      const { entries, chosen } = menus[index] ?? { entries: [], chosen: 0 };
      const shown = Array.from(menu.options, ({ value }) => value);
      if (JSON.stringify(shown) !== JSON.stringify(entries)) {
        menu.replaceChildren(...entries.map((entry) => new Option(entry, entry)));
      }
      menu.selectedIndex = chosen;
      byId(`${menu.id}-field`).hidden = entries.length === 0;
    });
  }

  /** The controls go back to what the surface has. */
  refused() {
    this.show(this.#view.state);
    const { width, height } = this.#view.stage;
    if (this.#asked !== `${width} ${height}`) this.#setFilling(false);
  }

  get #filling() {
    return this.#fill.ariaPressed === 'true';
  }

  /** @param {boolean} filling */
  #setFilling(filling) {
    this.#asked = '';
    this.#fill.ariaPressed = String(filling);
    this.#view.stage.fill(filling);
  }

  #resize() {
    if (!this.#filling) return;
    const { clientWidth, clientHeight } = this.#view.stage.element;
    const density = Math.sqrt(DENSE_PIXELS / (clientWidth * clientHeight));
    const scale = Math.min(
      clamp(density, 1, devicePixelRatio), MAX_SIDE / Math.max(clientWidth, clientHeight));
    const size = [clientWidth, clientHeight].map((side) => Math.max(Math.round(side * scale), 1));
    if (this.#asked === size.join(' ')) return;
    this.#asked = size.join(' ');
    this.#view.connection.send('resize', ...size);
  }
}
