// What mice, fingers and keys do on the stage.

import { keysymOf } from './keysyms.js';

/**
 * @import { Point } from './stage.js'
 * @import { View } from './view.js'
 */

const [WHEEL_UP, WHEEL_DOWN] = [8, 16];
/** Pixels of scrolling for a notch of the wheel. A notch zooms a scene by about this factor. */
const NOTCH = 100;
const NOTCH_ZOOM = 1.1;
const MAX_NOTCHES = 10;
const PAN_STEP = 60;
const ORBIT_KEYS = /^(Arrow\w+|Home|[-+=])$/;
/** @type {Record<string, number[] | undefined>} */
const ARROWS = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, 1], ArrowDown: [0, -1] };

/** X11 has the middle button second, a browser third. @param {MouseEvent} event */
function buttonsOf({ buttons }) {
  return (buttons & 1) | ((buttons & 4) >> 1) | ((buttons & 2) << 1);
}

export class Gestures {
  #view;
  #stage;
  /** The pointers that are down. @type {Map<number, Point>} */
  #down = new Map();
  /** What the present drag does. */
  #drag = '';
  /** The fixed corner of a selection that is growing. @type {Point | null} */
  #anchor = null;
  #notches = 0;
  /** The keysyms that the surface holds down, by physical key. @type {Map<string, number>} */
  #keys = new Map();

  /** @param {View} view */
  constructor(view) {
    this.#view = view;
    this.#stage = view.stage;
    const { element } = view.stage;
    element.onpointerdown = (event) => this.#press(event);
    element.onpointermove = (event) => this.#move(event);
    element.onpointerup = element.onpointercancel = (event) => this.#lift(event);
    element.addEventListener('wheel', (event) => this.#scroll(event), { passive: false });
    element.oncontextmenu = () => !this.#controlling('program');
    element.onkeydown = (event) => {
      if (this.#forwardKey(event) || this.#shortcut(event)) event.preventDefault();
    };
    element.onkeyup = ({ code }) => this.#releaseKey(code);
    element.onblur = () => [...this.#keys.keys()].forEach((code) => this.#releaseKey(code));
  }

  /** @param {...string} kinds */
  #controlling(...kinds) {
    return this.#view.tool === 'control' && kinds.includes(this.#view.state.controls);
  }

  /** @param {Point} point @param {number} buttons */
  #sendPointer(point, buttons) {
    const { x, y } = this.#stage.pixelAt(point);
    this.#view.connection.send('pointer', x, this.#stage.height - 1 - y, buttons);
  }

  /** @param {Point} point @param {number} notches towards the user @param {number} buttons */
  #sendWheel(point, notches, buttons) {
    this.#notches += notches;
    const whole = Math.trunc(this.#notches);
    this.#notches -= whole;
    for (let i = 0; i < Math.min(Math.abs(whole), MAX_NOTCHES); i++) {
      this.#sendPointer(point, buttons | (whole < 0 ? WHEEL_UP : WHEEL_DOWN));
      this.#sendPointer(point, buttons);
    }
  }

  /** @param {PointerEvent} event */
  #press(event) {
    if (event.button === 2 && !this.#controlling('program')) return;
    const point = this.#stage.pointOf(event);
    this.#stage.element.setPointerCapture(event.pointerId);
    this.#down.set(event.pointerId, point);
    if (this.#down.size > 1) {
      if (this.#drag === 'control') this.#sendPointer(point, 0);
      this.#drag = 'pinch';
      return;
    }
    if (this.#controlling('program')) this.#drag = 'control';
    else if (event.button === 1) this.#drag = 'pan';
    else this.#drag = event.shiftKey ? 'select' : this.#view.tool;
    this.#anchor = this.#stage.pixelAt(point);
    this.#move(event);
  }

  /** @param {PointerEvent} event */
  #move(event) {
    const stage = this.#stage;
    const point = stage.pointOf(event);
    const before = this.#down.get(event.pointerId);
    if (before) this.#down.set(event.pointerId, point);
    if (before && this.#drag === 'pinch') return this.#pinch(before, point);
    if (before && this.#drag === 'pan') stage.panBy(point.x - before.x, point.y - before.y);
    const pixel = stage.pixelAt(point);
    if (before && this.#drag === 'select' && this.#anchor) {
      this.#view.select(stage.span(this.#anchor, pixel));
    }
    if (this.#drag === 'control' || (!this.#drag && this.#controlling('program'))) {
      this.#sendPointer(point, buttonsOf(event));
    }
    const inside = stage.within(pixel);
    if (inside.x === pixel.x && inside.y === pixel.y) this.#view.pointAt(pixel);
  }

  /** One of two fingers has moved. @param {Point} from @param {Point} to */
  #pinch(from, to) {
    const other = [...this.#down.values()].find((point) => point !== to);
    if (!other) return;
    const [was, is] = [from, to].map(({ x, y }) => Math.hypot(x - other.x, y - other.y) + 1);
    if (this.#controlling('orbit')) {
      return this.#sendWheel(to, Math.log(was / is) / Math.log(NOTCH_ZOOM), 0);
    }
    this.#stage.panBy((to.x - from.x) / 2, (to.y - from.y) / 2);
    this.#stage.zoomBy(is / was, { x: (to.x + other.x) / 2, y: (to.y + other.y) / 2 });
  }

  /** @param {PointerEvent} event */
  #lift(event) {
    const last = this.#down.get(event.pointerId);
    if (last && this.#drag === 'control') this.#sendPointer(last, 0);
    this.#down.delete(event.pointerId);
    if (this.#down.size > 0) return;
    this.#drag = '';
    this.#anchor = null;
  }

  /** @param {WheelEvent} event */
  #scroll(event) {
    event.preventDefault();
    const point = this.#stage.pointOf(event);
    const notches = event.deltaMode === 0 ? event.deltaY / NOTCH : Math.sign(event.deltaY);
    if (this.#controlling('orbit', 'program') && !event.ctrlKey) {
      this.#sendWheel(point, notches, buttonsOf(event));
    } else this.#stage.zoomBy(2 ** (-notches / 2), point);
  }

  /** Says whether the surface takes the key. @param {KeyboardEvent} event */
  #forwardKey(event) {
    const plain = !event.ctrlKey && !event.metaKey && !event.altKey;
    const orbits = this.#controlling('orbit') && plain && ORBIT_KEYS.test(event.key);
    if (!orbits && !this.#controlling('program')) return false;
    // A program takes Tab too, so there has to be another way out.
    if (event.key === 'Escape' && event.shiftKey) {
      this.#view.focusTools();
      return true;
    }
    // Windows sends AltGr as the left Control and then itself.
    if (event.key === 'AltGraph') this.#releaseKey('ControlLeft');
    const keysym = this.#keys.get(event.code) ?? keysymOf(event);
    if (!keysym) return false;
    this.#keys.set(event.code, keysym);
    // A program's X server repeats keys by itself.
    if (orbits || !event.repeat) this.#view.connection.send('key', keysym, 1);
    return true;
  }

  /** @param {string} code */
  #releaseKey(code) {
    const keysym = this.#keys.get(code);
    if (keysym) this.#view.connection.send('key', keysym, 0);
    this.#keys.delete(code);
  }

  /** Says whether the key means anything. @param {KeyboardEvent} event */
  #shortcut({ key, shiftKey, ctrlKey, metaKey, altKey }) {
    if (ctrlKey || metaKey || altKey) return false;
    const [view, stage, arrow] = [this.#view, this.#stage, ARROWS[key]];
    if (arrow && view.tool === 'pan') stage.panBy(-arrow[0] * PAN_STEP, arrow[1] * PAN_STEP);
    else if (arrow) this.#moveCursor(arrow, shiftKey);
    else if (key === '+' || key === '=') stage.zoomBy(2);
    else if (key === '-') stage.zoomBy(1 / 2);
    else if (key === '0') stage.fit();
    else if (key === '1') stage.zoomBy(1 / stage.zoom);
    else if (key === ' ') view.togglePlaying();
    else if (key === ',' || key === '.') view.step(key === '.' ? 1 : -1);
    else if (key === 'Escape') view.select(null);
    else return false;
    return true;
  }

  /** By one pixel, or by one of the screen's. @param {number[]} arrow @param {boolean} selecting */
  #moveCursor([right, up], selecting) {
    const stage = this.#stage;
    const from = stage.cursor ?? { x: stage.width >> 1, y: stage.height >> 1 };
    const step = Math.max(Math.floor(1 / stage.zoom), 1);
    const to = stage.within({ x: from.x + right * step, y: from.y + up * step });
    this.#anchor = selecting ? (this.#anchor ?? from) : null;
    if (this.#anchor) this.#view.select(stage.span(this.#anchor, to));
    this.#view.pointAt(to);
    stage.reveal(to);
  }
}
