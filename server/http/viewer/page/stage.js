// Where the picture lies on the screen, and what is drawn over it.

import { byId, clamp, contextOf, setText } from './dom.js';
import { colorOf } from './values.js';

/**
 * @import { Rect } from './api.js'
 * @import { Values } from './values.js'
 * @typedef {{x: number, y: number}} Point
 */

const MAX_ZOOM = 192;
const GRID_ZOOM = 12;
/** From here on, a pixel has room for its values. */
const VALUES_ZOOM = 48;
const MARGIN = 12;

/** Points on the stage are in CSS pixels from its top; those on the surface are GL's. */
export class Stage {
  element = byId('stage');
  picture = byId('picture', HTMLCanvasElement);
  #overlay = byId('overlay', HTMLCanvasElement);
  width = 0;
  height = 0;
  zoom = 1;
  #left = 0;
  #top = 0;
  #fitted = true;
  #filled = false;
  #moved;
  /** The pixel under the pointer, or where the arrow keys have gone. @type {Point | null} */
  cursor = null;
  /** @type {Rect | null} */
  selection = null;
  /** @type {Values | null} */
  values = null;

  /** @param {() => void} moved @param {AbortSignal} signal */
  constructor(moved, signal) {
    this.#moved = moved;
    const observer = new ResizeObserver(() => this.#place());
    observer.observe(this.element);
    signal.addEventListener('abort', () => observer.disconnect());
  }

  /** @param {number} width @param {number} height */
  resize(width, height) {
    Object.assign(this, { width, height });
    this.#place();
  }

  fit() {
    this.#fitted = true;
    this.#place();
  }

  /** Whether the surface is to have the stage's shape, and needs no margin. @param {boolean} on */
  fill(on) {
    this.#filled = on;
    this.element.classList.toggle('filled', on);
    this.fit();
  }

  /** @param {number} factor @param {Point} [about] stays put */
  zoomBy(factor, about = this.#focus()) {
    const zoom = clamp(this.zoom * factor, Math.min(this.#fittingZoom(), 1) / 2, MAX_ZOOM);
    const growth = zoom / this.zoom - 1;
    this.zoom = zoom;
    this.panBy((this.#left - about.x) * growth, (this.#top - about.y) * growth);
  }

  /** @param {number} right @param {number} down */
  panBy(right, down) {
    this.#left += right;
    this.#top += down;
    this.#fitted = false;
    this.#place();
  }

  /** Pans until all of a pixel is in sight. @param {Point} pixel */
  reveal(pixel) {
    const [x, y, side] = this.#box({ ...pixel, width: 1, height: 1 });
    const right = clamp(x, 0, this.element.clientWidth - side) - x;
    const down = clamp(y, 0, this.element.clientHeight - side) - y;
    if (right || down) this.panBy(right, down);
  }

  /** @param {MouseEvent} event @returns {Point} */
  pointOf(event) {
    const { left, top } = this.element.getBoundingClientRect();
    return { x: event.clientX - left, y: event.clientY - top };
  }

  /** It may lie outside the surface. @param {Point} point @returns {Point} */
  pixelAt({ x, y }) {
    return {
      x: Math.floor((x - this.#left) / this.zoom),
      y: this.height - 1 - Math.floor((y - this.#top) / this.zoom),
    };
  }

  /** The nearest pixel of the surface. @param {Point} pixel @returns {Point} */
  within({ x, y }) {
    return { x: clamp(x, 0, this.width - 1), y: clamp(y, 0, this.height - 1) };
  }

  /** The surface's pixels from one corner to the other. @param {Point} from @param {Point} to */
  span(from, to) {
    const [a, b] = [this.within(from), this.within(to)];
    const [width, height] = [Math.abs(a.x - b.x) + 1, Math.abs(a.y - b.y) + 1];
    return { x: Math.min(a.x, b.x), y: Math.min(a.y, b.y), width, height };
  }

  /** The pixels whose values are on show. @returns {Rect | null} */
  inspected() {
    if (this.zoom >= VALUES_ZOOM) return this.#visible();
    return this.cursor && this.span(this.cursor, this.cursor);
  }

  draw() {
    const { clientWidth, clientHeight } = this.element;
    const size = [clientWidth, clientHeight].map((side) => Math.round(side * devicePixelRatio));
    [this.#overlay.width, this.#overlay.height] = size;
    if (this.width === 0) return;
    const context = contextOf(this.#overlay);
    context.scale(devicePixelRatio, devicePixelRatio);
    if (this.zoom >= GRID_ZOOM) this.#drawGrid(context);
    if (this.zoom >= VALUES_ZOOM && this.values) this.#drawValues(context, this.values);
    if (this.cursor && this.element.dataset.tool !== 'control') {
      this.#outline(context, { ...this.cursor, width: 1, height: 1 }, '#fff');
    }
    if (this.selection) this.#outline(context, this.selection, '#62adff');
  }

  #visible() {
    const corner = { x: this.element.clientWidth, y: this.element.clientHeight };
    return this.span(this.pixelAt({ x: 0, y: 0 }), this.pixelAt(corner));
  }

  #focus() {
    if (!this.cursor) return { x: this.element.clientWidth / 2, y: this.element.clientHeight / 2 };
    const [x, y, side] = this.#box({ ...this.cursor, width: 1, height: 1 });
    return { x: x + side / 2, y: y + side / 2 };
  }

  #fittingZoom() {
    const { clientWidth, clientHeight } = this.element;
    const margin = this.#filled ? 0 : MARGIN;
    const room = [(clientWidth - margin) / this.width, (clientHeight - margin) / this.height];
    const zoom = clamp(Math.min(...room), 0.001, MAX_ZOOM);
    return zoom > 1 && !this.#filled ? Math.floor(zoom) : zoom;
  }

  #place() {
    if (this.width === 0) return;
    if (this.#fitted) this.zoom = this.#fittingZoom();
    // An edge can come as far as the middle, so the picture is never lost.
    const settle = (/** @type {number[]} */ [start, side, room]) =>
      this.#fitted ? Math.round((room - side) / 2) : clamp(start, room / 2 - side, room / 2);
    this.#left = settle([this.#left, this.width * this.zoom, this.element.clientWidth]);
    this.#top = settle([this.#top, this.height * this.zoom, this.element.clientHeight]);
    Object.assign(this.picture.style, {
      width: `${this.width}px`,
      height: `${this.height}px`,
      transform: `translate(${this.#left}px, ${this.#top}px) scale(${this.zoom})`,
    });
    this.picture.classList.toggle('magnified', this.zoom >= 1);
    setText('zoom', `${Math.round(this.zoom * 100)}%`);
    this.draw();
    this.#moved();
  }

  /** @param {Rect} rect @returns {[number, number, number, number]} the same on the stage */
  #box({ x, y, width, height }) {
    const { zoom } = this;
    const top = this.#top + (this.height - y - height) * zoom;
    return [this.#left + x * zoom, top, width * zoom, height * zoom];
  }

  /** @param {CanvasRenderingContext2D} context @param {Rect} rect @param {string} color */
  #outline(context, rect, color) {
    Object.assign(context, { strokeStyle: '#000', lineWidth: 4 });
    context.strokeRect(...this.#box(rect));
    Object.assign(context, { strokeStyle: color, lineWidth: 2 });
    context.strokeRect(...this.#box(rect));
  }

  /** @param {CanvasRenderingContext2D} context */
  #drawGrid(context) {
    const [left, top, width, height] = this.#box(this.#visible());
    context.fillStyle = '#80808050';
    for (let x = 0; x < width; x += this.zoom) context.fillRect(left + x, top, 1, height);
    for (let y = 0; y < height; y += this.zoom) context.fillRect(left, top + y, width, 1);
  }

  /** @param {CanvasRenderingContext2D} context @param {Values} values */
  #drawValues(context, values) {
    const { channels } = values.buffer;
    const line = Math.min(this.zoom / 4.6, 15);
    Object.assign(context, {
      font: `${line * 0.9}px ${getComputedStyle(this.element).getPropertyValue('--mono')}`,
      textAlign: 'center',
      textBaseline: 'middle',
    });
    const seen = this.#visible();
    for (let y = seen.y; y < seen.y + seen.height; y++) {
      for (let x = seen.x; x < seen.x + seen.width; x++) {
        const texts = values.at({ x, y })?.map(({ stored }) => stored);
        if (!texts) continue;
        const [left, top, side] = this.#box({ x, y, width: 1, height: 1 });
        const longest = Math.max(...texts.map((text) => text.length));
        const width = Math.min(longest * line * 0.55, side - 8);
        const height = texts.length * line;
        const [middle, first] = [left + side / 2, top + (side - height) / 2];
        context.fillStyle = '#000000b0';
        context.fillRect(middle - width / 2 - 3, first - 1, width + 6, height + 1);
        texts.forEach((text, index) => {
          context.fillStyle = colorOf(channels[index]);
          context.fillText(text, middle, first + (index + 0.5) * line, width);
        });
      }
    }
  }
}
