// The WebSocket of a live view: it draws what arrives, and comes back when it is cut.

import { subprotocols } from './account.js';
import { pause, refreshAccount, surfaceUrl } from './api.js';
import { contextOf } from './dom.js';
import { canDecodeVideo, Video } from './video.js';

/**
 * @typedef {object} BufferInfo
 * @property {string} label
 * @property {string} internalFormat
 * @property {string} readBuffer Empty for the default.
 * @property {string} format With `type`, a read that loses nothing.
 * @property {string} type
 * @property {string} channels A letter for each.
 * @property {'unorm' | 'snorm' | 'float' | 'uint' | 'sint'} numeric
 * @property {number[]} bits
 * @property {boolean} ids Whether it is shown in false colours.
 *
 * @typedef {{type: 'hello', program: boolean, resolve: boolean, buffers: BufferInfo[],
 *   formats: string[], types: string[]}} Hello
 * @typedef {{type: 'state', animated: boolean, playing: boolean,
 *   controls: 'none' | 'orbit' | 'mouse' | 'program', resizable: boolean,
 *   menus: {entries: string[], chosen: number}[]}} State
 * @typedef {{type: 'update', frame: number, buffer: number, surface: number[], picture: number[],
 *   quality: number, exact: boolean, latency: number, patches: number[][],
 *   video: number[][]}} Update
 * @typedef {{type: 'histogram', buffer: number, rowStep: number, axis: number[] | null,
 *   leftOut: number, channels: {range: number[] | null, counts: number[]}[]}} Histogram
 * @typedef {{type: 'error', missing: boolean, reason: string}} Refusal
 * @typedef {{type: 'closed', refusal?: Refusal}} Closed
 * @typedef {{type: 'warnings', lines: string[]}} Warnings
 * @typedef {{type: 'notice', reason: string}} Notice
 * @typedef {Hello | State | Update | Histogram | Warnings | Notice | Closed} Message
 */

const FIRST_RETRY_MILLISECONDS = 250;
const LAST_RETRY_MILLISECONDS = 3000;
/** A link can die without a word. One that is silent for so many pings is given up. */
const PING_MILLISECONDS = 5000;
const SILENT_PINGS = 12;

/** A hidden page acknowledges nothing, so it is sent nothing. @param {AbortSignal} signal */
async function untilVisible(signal) {
  while (document.hidden && !signal.aborted) await pause(250, signal);
}

export class Connection {
  /** All that has arrived. */
  bytes = 0;
  /** @type {WebSocket | undefined} */
  #socket;
  #video = new Video();
  #canvas;
  #tell;

  /** @param {HTMLCanvasElement} canvas @param {(message: Message) => void} tell */
  constructor(canvas, tell) {
    this.#canvas = canvas;
    this.#tell = tell;
  }

  /** Says whether there was a server to send to. @param {string} word @param {...number} numbers */
  send(word, ...numbers) {
    if (this.#socket?.readyState !== WebSocket.OPEN) return false;
    this.#socket.send([word, ...numbers].join(' '));
    return true;
  }

  /** @param {string} name @param {AbortSignal} signal */
  async run(name, signal) {
    const url = surfaceUrl(name, 'live').href.replace(/^http/, 'ws');
    for (let delay = FIRST_RETRY_MILLISECONDS; !signal.aborted; await pause(delay, signal)) {
      const start = performance.now();
      const refusal = await this.#converse(new WebSocket(url, subprotocols()), signal);
      if (!signal.aborted) this.#tell({ type: 'closed', refusal });
      const lasted = performance.now() - start > LAST_RETRY_MILLISECONDS;
      delay = lasted ? FIRST_RETRY_MILLISECONDS : Math.min(delay * 1.5, LAST_RETRY_MILLISECONDS);
      // A WebSocket does not tell why it was refused or cut. It may be the token, or its role.
      await refreshAccount(signal);
    }
  }

  /** Until the socket ends. @param {WebSocket} socket @param {AbortSignal} signal */
  async #converse(socket, signal) {
    this.#socket = socket;
    const video = (this.#video = new Video());
    socket.binaryType = 'arraybuffer';
    const over = new AbortController();
    const end = () => over.abort();
    const ended = new Promise((resolve) => over.signal.addEventListener('abort', resolve));
    signal.addEventListener('abort', end, { signal: over.signal });
    let silence = 0;
    const pings = setInterval(() => {
      if (++silence > SILENT_PINGS) end();
      else this.send('ping');
    }, PING_MILLISECONDS);

    /** @type {Refusal | undefined} */
    let refusal;
    let queue = Promise.resolve();
    socket.onclose = end;
    socket.onmessage = ({ data }) => {
      silence = 0;
      this.bytes += data.byteLength;
      const arrival = performance.now();
      const bytes = new Uint8Array(data);
      const payload = bytes.subarray(bytes.indexOf(0x0a) + 1);
      const decoder = new TextDecoder();
      const message = JSON.parse(decoder.decode(bytes.subarray(0, payload.byteOffset)));
      if (message.type === 'notice') message.reason = decoder.decode(payload);
      if (message.type === 'error') refusal = { ...message, reason: decoder.decode(payload) };
      if (message.type === 'warnings') message.lines = decoder.decode(payload).match(/.+/g) ?? [];
      if (message.type === 'error' || message.type === 'pong') return;
      const take = () => this.#take(message, payload, arrival, over.signal);
      queue = queue.then(take).catch((error) => {
        reportError(error);
        end();
      });
    };
    await ended;
    clearInterval(pings);
    socket.close();
    queue.then(() => video.close());
    return refusal;
  }

  /**
   * @param {Message} message
   * @param {Uint8Array<ArrayBuffer>} payload
   * @param {number} arrival
   * @param {AbortSignal} signal
   */
  async #take(message, payload, arrival, signal) {
    if (message.type === 'hello' && (await canDecodeVideo())) this.send('video');
    if (message.type === 'update') {
      await untilVisible(signal);
      if (!signal.aborted) await this.#draw(message, payload);
    }
    if (signal.aborted) return;
    if (message.type === 'update' || message.type === 'hello') {
      this.send('ack', Math.min(Math.round(performance.now() - arrival), 2 ** 31 - 1));
    }
    this.#tell(message);
  }

  /** All patches appear together. @param {Update} update @param {Uint8Array<ArrayBuffer>} bytes */
  async #draw({ picture, patches, video }, bytes) {
    const frame = await this.#video.decode(video, bytes, picture);
    let end = 0;
    const images = frame ? [] : await Promise.all(patches.map(([, , size]) => {
      const file = new Blob([bytes.subarray(end, (end += size))]);
      return createImageBitmap(file, { colorSpaceConversion: 'none' });
    }));
    const [canvas, [width, height]] = [this.#canvas, picture];
    if (canvas.width !== width || canvas.height !== height) {
      Object.assign(canvas, { width, height });
    }
    const context = contextOf(canvas);
    images.forEach((image, index) => {
      context.drawImage(image, patches[index][0], patches[index][1]);
      image.close();
    });
    if (!frame) return;
    // What has not changed stays exact.
    context.save();
    context.beginPath();
    for (const [x, y, across, down] of patches) context.rect(x, y, across, down);
    context.clip();
    context.drawImage(frame, 0, 0);
    context.restore();
    frame.close();
  }
}
