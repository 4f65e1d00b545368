// A call of glReadPixels to play with: its form, its bytes, and the same as a file or a command.

import { coalesced, get, reasonOf, rectText, surfaceUrl } from './api.js';
import { describeBytes, FETCHED_BYTES } from './bytes.js';
import { commandLine, grpcAddress } from './command.js';
import { byId, clamp, make, setText } from './dom.js';
import { aimAt } from './values.js';

/**
 * @import { Parameters, Rect } from './api.js'
 * @import { BufferInfo, Hello } from './connection.js'
 * @import { View } from './view.js'
 */

const SIDES = /** @type {const} */ (['x', 'y', 'width', 'height']);
const MAX_INTEGER = 2 ** 31 - 1;

export class ReadPanel {
  #form = byId('read', HTMLFormElement);
  #panel = byId('read-panel', HTMLDetailsElement);
  #sides = SIDES.map((side) => byId(side, HTMLInputElement));
  #format = byId('format', HTMLSelectElement);
  #type = byId('type', HTMLSelectElement);
  #kind = byId('kind', HTMLSelectElement);
  #server = byId('server', HTMLInputElement);
  #resolve = false;
  /** Whether the picture has changed since the last read began. */
  #outdated = false;
  #view;
  #signal;
  #readSoon;

  /** @param {View} view @param {AbortSignal} signal */
  constructor(view, signal) {
    this.#view = view;
    this.#signal = signal;
    this.#readSoon = coalesced(() => this.#read(), 100, signal);
    this.#form.oninput = () => view.select(this.#typedRect(), { typed: true });
    this.#panel.ontoggle = this.#kind.onchange = this.#server.oninput = () => this.refresh();
    byId('download').onclick = () => this.#download();
    byId('copy').onclick = () => this.#copy();
  }

  /** @param {Hello} hello */
  connected({ formats, types, resolve }) {
    this.#resolve = resolve;
    this.#server.placeholder = grpcAddress();
    if (this.#format.length === 0) {
      this.#format.append(...formats.map((name) => new Option(name)));
      this.#type.append(...types.map((name) => new Option(name)));
    }
  }

  /** @param {BufferInfo} buffer */
  suit({ format, type }) {
    this.#format.value = format;
    this.#type.value = type;
    this.refresh();
  }

  /** @param {Rect | null} rect */
  showRect(rect) {
    this.#sides.forEach((input, i) => (input.value = rect ? String(rect[SIDES[i]]) : ''));
  }

  refresh() {
    if (!this.#view.live) return;
    const words = this.#parameters().flatMap(([name, value]) =>
      name.startsWith('PACK_') ? ['--set', `${name}=${value}`] : [`--${name}`, value]);
    if (this.#resolve) words.push('--resolve');
    const grab = ['grab', `@${this.#view.name}`, ...words, '-o', `pixels${this.#kind.value}`];
    setText('command', commandLine(grab, this.#server.value.trim() || grpcAddress()));
    this.#readSoon();
  }

  /** Says that the bytes no longer belong to the picture, until they are read again. */
  outdate() {
    this.#outdated = true;
    byId('read-old').hidden = false;
  }

  /** @returns {Rect | null} */
  #typedRect() {
    if (this.#sides.every(({ value }) => value === '')) return null;
    const { stage } = this.#view;
    const side = (/** @type {number} */ index, /** @type {number} */ otherwise) => {
      const number = Math.trunc(this.#sides[index].valueAsNumber);
      return clamp(isNaN(number) ? otherwise : number, index < 2 ? -MAX_INTEGER : 0, MAX_INTEGER);
    };
    const [x, y] = [side(0, 0), side(1, 0)];
    return { x, y, width: side(2, stage.width - x), height: side(3, stage.height - y) };
  }

  /** By the names that the command line and HTTP share. @returns {Parameters} */
  #parameters() {
    const { selection } = this.#view.stage;
    /** @type {Parameters} */
    const all = [
      ['rect', selection ? rectText(selection) : ''],
      ...aimAt(this.#view.inspector.buffer),
      ['format', this.#format.value],
      ['type', this.#type.value],
      .../** @type {Parameters} */ ([...new FormData(this.#form)]),
    ];
    return all.filter(([, value]) => value !== '');
  }

  /** @param {string} extension @param {Parameters} more */
  #get(extension, ...more) {
    /** @type {Parameters} */
    const parameters = [...this.#parameters(), ['shown', '1'], ...more];
    return get(surfaceUrl(this.#view.name, `pixels${extension}`, parameters), this.#signal);
  }

  /** @param {unknown} [error] */
  #report(error) {
    byId('read-error').hidden = !error;
    setText('read-error', error ? reasonOf(error) : '');
  }

  async #read() {
    if (!this.#panel.open) return;
    this.#outdated = false;
    const { selection, width: all } = this.#view.stage;
    const { x, width } = selection ?? { x: 0, width: all };
    const columns = Math.min(x + width, all) - Math.max(x, 0);
    let read;
    let failure;
    try {
      read = await describeBytes(await this.#get('.raw', ['head', `${FETCHED_BYTES}`]), columns);
    } catch (error) {
      failure = error;
    }
    if (this.#signal.aborted) return;
    this.#report(failure);
    byId('read-old').hidden = !this.#outdated;
    byId('bytes').hidden = byId('legend').hidden = !read;
    setText('read-size', read ? `${read.size.toLocaleString('en')} bytes` : '');
    if (!read) return;
    byId('bytes').replaceChildren(...read.lines);
    const gaps = read.gaps ? make('span', 'gap', `${read.gaps} bytes of padding`) : 'no padding';
    byId('legend').replaceChildren(`Rows are ${read.stride} bytes apart, with `, gaps, '.');
  }

  async #download() {
    try {
      const link = make('a', '');
      link.download = `${this.#view.name}${this.#kind.value}`;
      link.href = URL.createObjectURL(await (await this.#get(this.#kind.value)).blob());
      link.click();
      setTimeout(() => URL.revokeObjectURL(link.href), 60_000);
    } catch (error) {
      if (!this.#signal.aborted) this.#report(error);
    }
  }

  async #copy() {
    const [button, command] = [byId('copy'), byId('command')];
    try {
      await navigator.clipboard.writeText(command.textContent);
      button.textContent = 'Copied';
    } catch {
      // Only secure pages have the clipboard's API.
      getSelection()?.selectAllChildren(command);
      button.textContent = document.execCommand('copy') ? 'Copied' : 'Press Ctrl+C';
    }
    setTimeout(() => (button.textContent = 'Copy command'), 1500);
  }
}
