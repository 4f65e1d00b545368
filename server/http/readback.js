// WebGL 2's readPixels, on a surface of a readback server.
//
//   import { openSurface } from 'http://127.0.0.1:8080/v1/readback.js';
//   const gl = await openSurface('model');
//   const pixel = new Uint8Array(4);
//   await gl.readPixels(10, 20, 1, 1, gl.RGBA, gl.UNSIGNED_BYTE, pixel);

/** GL's constants. Each context has them too. */
export const GL = Object.freeze({
  NO_ERROR: 0, INVALID_ENUM: 0x0500, INVALID_VALUE: 0x0501, INVALID_OPERATION: 0x0502,
  INVALID_FRAMEBUFFER_OPERATION: 0x0506,

  PACK_ROW_LENGTH: 0x0d02, PACK_SKIP_ROWS: 0x0d03, PACK_SKIP_PIXELS: 0x0d04, PACK_ALIGNMENT: 0x0d05,

  READ_BUFFER: 0x0c02, NONE: 0, FRONT: 0x0404, BACK: 0x0405, FRONT_AND_BACK: 0x0408,
  COLOR_ATTACHMENT0: 0x8ce0, COLOR_ATTACHMENT1: 0x8ce1, COLOR_ATTACHMENT2: 0x8ce2,
  COLOR_ATTACHMENT3: 0x8ce3, COLOR_ATTACHMENT4: 0x8ce4, COLOR_ATTACHMENT5: 0x8ce5,
  COLOR_ATTACHMENT6: 0x8ce6, COLOR_ATTACHMENT7: 0x8ce7,

  STENCIL_INDEX: 0x1901, DEPTH_COMPONENT: 0x1902, DEPTH_STENCIL: 0x84f9,
  RED: 0x1903, ALPHA: 0x1906, RG: 0x8227, RGB: 0x1907, RGBA: 0x1908, BGR: 0x80e0, BGRA: 0x80e1,
  LUMINANCE: 0x1909, LUMINANCE_ALPHA: 0x190a,
  RED_INTEGER: 0x8d94, RG_INTEGER: 0x8228, RGB_INTEGER: 0x8d98, RGBA_INTEGER: 0x8d99,

  BYTE: 0x1400, UNSIGNED_BYTE: 0x1401, SHORT: 0x1402, UNSIGNED_SHORT: 0x1403,
  INT: 0x1404, UNSIGNED_INT: 0x1405, FLOAT: 0x1406, HALF_FLOAT: 0x140b, HALF_FLOAT_OES: 0x8d61,
  UNSIGNED_SHORT_5_6_5: 0x8363, UNSIGNED_SHORT_4_4_4_4: 0x8033, UNSIGNED_SHORT_5_5_5_1: 0x8034,
  UNSIGNED_INT_2_10_10_10_REV: 0x8368, UNSIGNED_INT_10F_11F_11F_REV: 0x8c3b,
  UNSIGNED_INT_5_9_9_9_REV: 0x8c3e, UNSIGNED_INT_24_8: 0x84fa, BITMAP: 0x1a00,
});

/**
 * @typedef {object} SurfaceInfo The part of /v1/surfaces/NAME that is used here.
 * @property {string} name
 * @property {number} width
 * @property {number} height
 * @property {'window' | 'framebuffer'} kind
 * @property {string[]} warnings
 *
 * @typedef {object} Options
 * @property {string | URL} [server] By default, the one that served this module.
 * @property {string} [token] For a server that needs one.
 * @property {string} [profile] Whose rules apply: 'webgl2' by default; 'gl4' can read depth.
 * @property {number} [frame] Each read draws this frame first.
 * @property {boolean} [shown] Reads what the surface's viewers see, without pausing it.
 *
 * @typedef {Int8Array | Uint8Array | Uint8ClampedArray | Int16Array | Uint16Array | Int32Array |
 *   Uint32Array | Float32Array} Pixels
 */

/** A refusal by the server. */
export class ReadbackError extends Error {
  /** @param {{code: string, message: string, field?: string, accepted?: string[]}} refusal */
  constructor({ code, message, field = '', accepted = [] }) {
    super(message);
    this.name = 'ReadbackError';
    /** Such as 'NOT_FOUND' or 'INVALID_OPERATION'. */
    this.code = code;
    /** The parameter at fault, and values of it that would do. */
    this.field = field;
    this.accepted = accepted;
  }
}

const ARRAY_TYPES = /^((Int|Uint)(8|16|32)|Uint8Clamped|Float32)Array$/;
/** WebGL 2 names this many, though a surface has fewer. */
const ATTACHMENT_NAMES = 16;

/** @param {number} value @returns {string} */
function nameOf(value) {
  return Object.entries(GL).find((entry) => entry[1] === value)?.[0] ?? String(value);
}

/** @param {URL} url @param {string} [token] */
async function get(url, token) {
  const response = await fetch(url, token ? { headers: { Authorization: `Bearer ${token}` } } : {});
  if (response.ok) return response;
  const message = `${url.origin} answered with status ${response.status}`;
  throw new ReadbackError(await response.json().catch(() => ({ code: 'UNAVAILABLE', message })));
}

/**
 * Copies the bytes that the read wrote, and leaves the gaps between them.
 * @param {Response} response
 * @param {Uint8Array} destination
 */
async function scatter(response, destination) {
  const header = (/** @type {string} */ name) => Number(response.headers.get(`Readback-${name}`));
  const [offset, stride, rowBytes, rows] = ['Offset', 'Stride', 'Row-Bytes', 'Rows'].map(header);
  // A BITMAP's row can begin and end within a byte.
  const [firstGaps, lastGaps] = ['First-Byte-Gaps', 'Last-Byte-Gaps'].map(header);
  const bytes = new Uint8Array(await response.arrayBuffer());
  for (let row = 0; row < rows && rowBytes > 0; row++) {
    const first = offset + row * stride;
    const last = first + rowBytes - 1;
    const kept = [destination[first] & firstGaps, destination[last] & lastGaps];
    destination.set(bytes.subarray(first, last + 1), first);
    destination[first] = (destination[first] & ~firstGaps) | kept[0];
    destination[last] = (destination[last] & ~lastGaps) | kept[1];
  }
}

/** The part of a WebGL2RenderingContext that reads pixels. */
class Context {
  #url;
  #token;
  #kind;
  #pack = new Map(/** @type {[number, number][]} */ ([
    [GL.PACK_ALIGNMENT, 4], [GL.PACK_ROW_LENGTH, 0], [GL.PACK_SKIP_ROWS, 0],
    [GL.PACK_SKIP_PIXELS, 0],
  ]));
  /** @type {number | undefined} */
  #readBuffer;
  /** @type {number[]} */
  #errors = [];

  /** @param {URL} url @param {SurfaceInfo} surface @param {Options} options */
  constructor(url, surface, { profile = 'webgl2', frame, shown = false, token }) {
    this.#url = url;
    this.#token = token;
    this.#kind = surface.kind;
    /** The surface's size when it was opened. */
    this.drawingBufferWidth = surface.width;
    this.drawingBufferHeight = surface.height;
    /** What was ignored, replaced or guessed in its content, by then. */
    this.warnings = surface.warnings;
    /** These three options may be changed between reads. */
    this.profile = profile;
    this.frame = frame;
    this.shown = shown;
    /** The cause of the latest GL error. @type {ReadbackError | null} */
    this.lastError = null;
  }

  /** The oldest GL error that has not been asked for. */
  getError() {
    return this.#errors.shift() ?? GL.NO_ERROR;
  }

  /** @param {number} name a pack parameter or READ_BUFFER @returns {number | null} */
  getParameter(name) {
    if (name === GL.READ_BUFFER) {
      return this.#readBuffer ?? (this.#kind === 'window' ? GL.BACK : GL.COLOR_ATTACHMENT0);
    }
    return this.#pack.get(name) ?? this.#refuse(GL.INVALID_ENUM, 'pname', name);
  }

  /** @param {number} name @param {number} value */
  pixelStorei(name, value) {
    value |= 0;
    const valid = name === GL.PACK_ALIGNMENT ? [1, 2, 4, 8].includes(value) : value >= 0;
    if (!this.#pack.has(name)) this.#refuse(GL.INVALID_ENUM, 'pname', name);
    else if (!valid) this.#refuse(GL.INVALID_VALUE, nameOf(name), value);
    else this.#pack.set(name, value);
  }

  /** @param {number} source */
  readBuffer(source) {
    const index = source - GL.COLOR_ATTACHMENT0;
    const attachment = index >= 0 && index < ATTACHMENT_NAMES;
    // Desktop GL has more buffers, which the server checks at the read.
    if (source === GL.NONE || /^gl\d/i.test(this.profile)) this.#readBuffer = source;
    else if (!attachment && source !== GL.BACK) this.#refuse(GL.INVALID_ENUM, 'src', source);
    else if (this.#kind === 'window' ? attachment : !attachment || source > GL.COLOR_ATTACHMENT7) {
      this.#refuse(GL.INVALID_OPERATION, 'src', source);
    } else this.#readBuffer = source;
  }

  /**
   * As in WebGL, a GL error leaves `pixels` alone and is kept for getError. Any other failure
   * rejects. The state that counts is that at the time of the call.
   * @param {number} x @param {number} y @param {number} width @param {number} height
   * @param {number} format @param {number} type
   * @param {Pixels | null} pixels
   * @param {number} [dstOffset] in elements of `pixels`
   * @returns {Promise<{frame: number} | null>} null after a GL error
   */
  async readPixels(x, y, width, height, format, type, pixels, dstOffset = 0) {
    if (pixels === null) return this.#refuse(GL.INVALID_VALUE, 'pixels', pixels);
    // A number would be an offset into a pack buffer, and none is bound.
    if (typeof pixels === 'number') return this.#refuse(GL.INVALID_OPERATION, 'pixels', pixels);
    if (!ArrayBuffer.isView(pixels)) throw new TypeError('pixels is not a typed array');
    const arrayType = pixels[Symbol.toStringTag];
    if (!ARRAY_TYPES.test(arrayType)) {
      return this.#refuse(GL.INVALID_OPERATION, 'pixels', `a ${arrayType}`);
    }
    dstOffset = Math.trunc(dstOffset) || 0;
    if (dstOffset < 0 || dstOffset > pixels.length) {
      return this.#refuse(GL.INVALID_VALUE, 'dstOffset', dstOffset);
    }
    // The offset is applied here, or the server would send as many zeros.
    const { buffer, byteOffset, byteLength } = pixels.subarray(dstOffset);

    const url = new URL(this.#url);
    const parameters = {
      rect: [x, y, width, height].map((number) => number | 0),
      format: format >>> 0,
      type: type >>> 0,
      profile: this.profile,
      'array-type': arrayType,
      'buf-size': byteLength,
      'read-buffer': this.#readBuffer,
      frame: this.frame,
      shown: this.shown,
      ...Object.fromEntries([...this.#pack].map(([name, value]) => [nameOf(name), value])),
    };
    for (const [name, value] of Object.entries(parameters)) {
      if (value !== undefined) url.searchParams.set(name, String(value));
    }
    try {
      const response = await get(url, this.#token);
      await scatter(response, new Uint8Array(buffer, byteOffset, byteLength));
      return { frame: Number(response.headers.get('Readback-Frame')) };
    } catch (error) {
      if (error instanceof ReadbackError && error.code in GL) return this.#record(error);
      throw error;
    }
  }

  /** @param {number} error @param {string} field @param {unknown} value */
  #refuse(error, field, value) {
    const code = nameOf(error);
    const message = `${code}: ${field} cannot be ${value}`;
    return this.#record(new ReadbackError({ code, message, field }));
  }

  /** Like a browser, this warns on the console. @param {ReadbackError} error */
  #record(error) {
    const value = GL[/** @type {keyof GL} */ (error.code)];
    this.lastError = error;
    if (!this.#errors.includes(value)) {
      this.#errors.push(value);
      console.warn(`readback: ${error.message}`);
    }
    return null;
  }
}

/**
 * @param {string} name
 * @param {Options} [options]
 * @returns {Promise<Context & typeof GL>}
 */
export async function openSurface(name, options = {}) {
  const api = options.server ? `${String(options.server).replace(/\/$/, '')}/v1/` : import.meta.url;
  const url = new URL(`surfaces/${encodeURIComponent(name)}/`, api);
  const surface = await (await get(url, options.token)).json();
  return Object.assign(new Context(new URL('pixels.raw', url), surface, options), GL);
}
