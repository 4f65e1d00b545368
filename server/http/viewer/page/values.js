// The exact values that a buffer stores.

import { get, rectText, surfaceUrl } from './api.js';

/**
 * @import { Parameters, Rect } from './api.js'
 * @import { BufferInfo } from './connection.js'
 */

/** @param {string} channel its letter */
export function colorOf(channel) {
  return { R: '#ff8585', G: '#6fe09c', B: '#7dbbff' }[channel] ?? '#d5dae3';
}

/** In the fewest digits that give the same 32-bit float back. @param {number} value */
export function floatText(value) {
  if (Object.is(value, -0)) return '-0';
  for (let digits = 1; digits <= 9; digits++) {
    const short = Number(value.toPrecision(digits));
    if (Math.fround(short) === value) return String(short);
  }
  return String(value);
}

/** What aims a read at a buffer. @param {BufferInfo} buffer @returns {Parameters} */
export function aimAt({ readBuffer }) {
  return readBuffer ? [['read-buffer', readBuffer]] : [];
}

const ARRAYS = {
  BYTE: Int8Array, SHORT: Int16Array, INT: Int32Array, UNSIGNED_INT: Uint32Array,
  FLOAT: Float32Array,
};

/** Packed types are left to the server to take apart. @param {BufferInfo} buffer */
function typeFor({ numeric, type }) {
  if (numeric === 'snorm') return type === 'BYTE' ? 'BYTE' : 'SHORT';
  if (numeric === 'float') return 'FLOAT';
  return numeric === 'sint' ? 'INT' : 'UNSIGNED_INT';
}

export class Values {
  #rect;
  #elements;

  /** @param {BufferInfo} buffer @param {Rect} rect @param {ArrayLike<number>} elements */
  constructor(buffer, rect, elements) {
    this.buffer = buffer;
    this.#rect = rect;
    this.#elements = elements;
  }

  /**
   * @param {string} surface @param {BufferInfo} buffer @param {Rect} rect
   * @param {AbortSignal} signal
   */
  static async read(surface, buffer, rect, signal) {
    const type = typeFor(buffer);
    const url = surfaceUrl(surface, 'pixels.raw', [
      ['shown', '1'], ['rect', rectText(rect)], ['format', buffer.format], ['type', type],
      ['PACK_ALIGNMENT', '1'], ['CLAMP_READ_COLOR', 'FALSE'], ...aimAt(buffer),
    ]);
    return new Values(buffer, rect, new ARRAYS[type](await (await get(url, signal)).arrayBuffer()));
  }

  /**
   * For each channel, what is stored, and if that is normalised, what it stands for.
   * @param {{x: number, y: number}} pixel
   */
  at({ x, y }) {
    const [column, row] = [x - this.#rect.x, y - this.#rect.y];
    const { width, height } = this.#rect;
    if (column < 0 || row < 0 || column >= width || row >= height) return null;
    const { numeric, bits } = this.buffer;
    return bits.map((size, channel) => {
      const value = this.#elements[(row * width + column) * bits.length + channel];
      if (numeric === 'float') return { stored: floatText(value), meaning: '' };
      if (numeric === 'uint' || numeric === 'sint') return { stored: String(value), meaning: '' };
      const most = 2 ** (numeric === 'snorm' ? size - 1 : size) - 1;
      // Widening to 32 bits rounds once, so narrowing gives the stored integer back.
      const stored = numeric === 'snorm' ? value : Math.round((value / 0xffffffff) * most);
      const meaning = Math.max(stored / most, -1).toFixed(Math.ceil(size * Math.log10(2)));
      return { stored: String(stored), meaning };
    });
  }
}
