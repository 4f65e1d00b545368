// The choice of what to look at, the values under the cursor, and the histogram.

import { coalesced, reasonOf } from './api.js';
import { byId, contextOf, make, setText } from './dom.js';
import { colorOf, floatText, Values } from './values.js';

/**
 * @import { BufferInfo, Hello, Histogram } from './connection.js'
 * @import { View } from './view.js'
 */

/** While the picture moves, the histogram takes rows that have about this many pixels in all. */
const SAMPLED_PIXELS = 1 << 16;
/** More characters than this leave no room for four values side by side. */
const LONG_VALUE = 8;

/** @param {HTMLElement} element @param {string} channel */
function tinted(element, channel) {
  element.style.color = colorOf(channel);
  return element;
}

/** @param {Histogram} histogram @param {string} letters */
function drawHistogram({ channels }, letters) {
  const canvas = byId('histogram', HTMLCanvasElement);
  const context = contextOf(canvas);
  context.clearRect(0, 0, canvas.width, canvas.height);
  context.globalCompositeOperation = 'lighter';
  context.globalAlpha = 0.6;
  // An opaque picture's alpha would dwarf the rest.
  const drawn = channels.filter(({ range }, i) => letters[i] !== 'A' || range?.[0] !== range?.[1]);
  const tallest = Math.max(...drawn.flatMap(({ counts }) => counts));
  drawn.forEach(({ counts }, channel) => {
    context.fillStyle = colorOf(letters[channel]);
    const width = canvas.width / counts.length;
    counts.forEach((count, bin) => {
      const height = count && Math.max(Math.sqrt(count / tallest) * canvas.height, 2);
      context.fillRect(bin * width, canvas.height - height, width, height);
    });
  });
}

/** A value of the histogram's, as it is stored. @param {number} value @param {BufferInfo} buffer */
function measuredText(value, { numeric, bits }) {
  if (numeric === 'float') return floatText(value);
  const whole = numeric === 'uint' || numeric === 'sint';
  return String(whole ? value : Number(value.toFixed(bits[0] > 8 ? 6 : 3)));
}

export class Inspector {
  /** @type {BufferInfo[]} */
  #buffers = [];
  #choice = byId('buffer', HTMLSelectElement);
  #channel = byId('channel', HTMLSelectElement);
  #exposure = byId('exposure', HTMLInputElement);
  #panel = byId('histogram-panel', HTMLDetailsElement);
  /** Ends the wait for a histogram. */
  #measured = () => {};
  #view;

  /** @param {View} view @param {AbortSignal} signal */
  constructor(view, signal) {
    this.#view = view;
    this.refreshValues = coalesced(() => this.#readValues(signal), 60, signal);
    this.refreshHistogram = coalesced(() => this.#measure(), 300, signal);
    this.#choice.onchange = () => this.#choose();
    this.#channel.onchange = this.#exposure.oninput = () => this.#look();
    this.#exposure.ondblclick = () => {
      this.#exposure.value = '0';
      this.#look();
    };
    this.#panel.ontoggle = this.refreshHistogram;
    this.showValues();
  }

  get buffer() {
    return this.#buffers[this.#choice.selectedIndex];
  }

  /** The choices outlast a reconnection to the same kind of surface. @param {Hello} hello */
  connected({ buffers }) {
    if (JSON.stringify(buffers) === JSON.stringify(this.#buffers)) return this.#look();
    this.#buffers = buffers;
    this.#choice.replaceChildren(...buffers.map(
      ({ label, internalFormat }) => new Option(`${label} · ${internalFormat}`, label)));
    this.#choose();
  }

  disconnected() {
    this.#measured();
  }

  #choose() {
    const { channels, ids } = this.buffer;
    const single = channels.length > 1 ? [...channels] : [];
    this.#channel.replaceChildren(...[channels.slice(0, 3), ...single].map((x) => new Option(x)));
    this.#channel.disabled = single.length === 0;
    this.#exposure.disabled = ids;
    this.#exposure.value = '0';
    this.#view.stage.values = null;
    this.#view.read.suit(this.buffer);
    this.#look();
  }

  #look() {
    const tenths = this.#exposure.valueAsNumber;
    const text = `${tenths > 0 ? '+' : ''}${(tenths / 10).toFixed(1)} stops`;
    setText('stops', text);
    this.#exposure.ariaValueText = text;
    const channel = this.#channel.selectedIndex - 1;
    this.#view.connection.send('look', this.#choice.selectedIndex, channel, tenths);
  }

  /** @param {AbortSignal} signal */
  async #readValues(signal) {
    const { stage, name, live } = this.#view;
    const rect = stage.inspected();
    if (!rect || !live) return;
    const { buffer } = this;
    try {
      const values = await Values.read(name, buffer, rect, signal);
      if (buffer !== this.buffer) return;
      stage.values = values;
      this.showValues();
    } catch (error) {
      stage.values = null;
      if (!signal.aborted) setText('values', reasonOf(error));
    }
    stage.draw();
  }

  /** The position changes only with its values, so the two always belong together. */
  showValues() {
    const { cursor, values } = this.#view.stage;
    if (!cursor) return setText('values', 'Point at a pixel, or zoom in to see them all.');
    const cells = values?.at(cursor)?.map(({ stored, meaning }, channel) => {
      const letter = values.buffer.channels[channel];
      const caption = [tinted(make('span', '', letter), letter), ` ${meaning}`];
      const size = stored.length > LONG_VALUE ? 'long' : '';
      return make('div', size, ...caption, make('b', '', stored));
    });
    if (!cells) return;
    setText('position', `x ${cursor.x}, y ${cursor.y}`);
    byId('values').replaceChildren(...cells);
  }

  async #measure() {
    const { stage, connection, live, exact } = this.#view;
    if (!live || !this.#panel.open) return;
    const { x, y, width, height } = stage.selection ?? { ...stage, x: 0, y: 0 };
    const pixels = Math.min(width, stage.width) * Math.min(height, stage.height);
    const still = exact && !this.#view.state.playing;
    const rowStep = still ? 1 : Math.max(Math.ceil(pixels / SAMPLED_PIXELS), 1);
    if (!connection.send('measure', x, y, width, height, rowStep)) return;
    await new Promise((resolve) => (this.#measured = () => resolve(undefined)));
  }

  /** @param {Histogram} histogram */
  showHistogram(histogram) {
    this.#measured();
    const buffer = this.#buffers[histogram.buffer];
    const text = (/** @type {number} */ value) => measuredText(value, buffer);
    drawHistogram(histogram, buffer.channels);
    const scope = this.#view.stage.selection ? 'selection' : 'whole picture';
    setText('histogram-scope', histogram.rowStep > 1 ? `${scope}, sampled` : scope);
    setText('axis-least', histogram.axis ? text(histogram.axis[0]) : '');
    setText('axis-most', histogram.axis ? text(histogram.axis[1]) : '');
    const notes = histogram.channels.map(({ range }, channel) => {
      const letter = buffer.channels[channel];
      const extent = [...new Set(range?.map(text))].join(' to ') || 'none';
      return make('span', '', tinted(make('span', '', letter), letter), ` ${extent}`);
    });
    if (histogram.leftOut > 0) {
      const what = buffer.channels === 'D' ? 'at the far plane' : 'not finite';
      notes.push(make('span', 'quiet', `${histogram.leftOut} ${what}`));
    }
    byId('ranges').replaceChildren(...notes);
  }
}
