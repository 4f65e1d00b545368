// The live view of one surface, which joins its connection, stage, toolbar and panels.

import { account, link } from './account.js';
import { countOfWarnings, describe, factsOf } from './api.js';
import { Choices } from './choices.js';
import { Connection } from './connection.js';
import { byId, make, setText } from './dom.js';
import { showFramebuffers } from './framebuffers.js';
import { Gestures } from './gestures.js';
import { Inspector } from './inspector.js';
import { ReadPanel } from './read.js';
import { Stage } from './stage.js';

/**
 * @import { Rect } from './api.js'
 * @import { Message, Refusal, State, Update } from './connection.js'
 * @import { Point } from './stage.js'
 */

/** The bytes of a larger rectangle are read again only when the picture rests. */
const FOLLOWED_PIXELS = 4096;
const NOTICE_MILLISECONDS = 8000;
/** What a viewer has who cannot steer. @type {Omit<State, 'playing'>} */
const NO_CONTROLS = {
  type: 'state', animated: false, controls: 'none', resizable: false, menus: [],
};
const CONTROL_NAMES = { none: '', orbit: 'Orbit', mouse: 'iMouse', program: 'Control' };
/** @type {Record<string, string>} */
const HINTS = {
  orbit: 'Drag to orbit; scroll or pinch to come nearer.',
  mouse: 'Drag to set iMouse; scroll to magnify.',
  program: 'Mouse and keys go to the program. Shift+Esc leaves it.',
  select: 'Drag a rectangle to read; scroll or pinch to magnify.',
  pan: 'Drag to move the picture; scroll or pinch to magnify.',
  locked: 'To control the program, run it with --allow-input.',
};

export class View {
  /** @type {State} */
  state = { ...NO_CONTROLS, playing: false };
  /** Whether a picture has come over the present connection, and whether it is exact. */
  live = false;
  exact = false;
  #program = false;
  #listsFramebuffers = false;
  #frame = -1;
  #frames = 0;
  #codec = '';
  /** @type {ReturnType<typeof setTimeout> | undefined} */
  #noticeTimer;
  /** Why the surface ended, which says more than that it is missing ever since. */
  #lastWords = '';
  #signal;

  /** @param {string} name @param {AbortSignal} signal ends it */
  constructor(name, signal) {
    this.name = name;
    this.#signal = signal;
    /** @type {Stage} */
    this.stage = new Stage(() => this.inspector.refreshValues(), signal);
    /** @type {Connection} */
    this.connection = new Connection(this.stage.picture, (message) => this.#receive(message));
    /** @type {Inspector} */
    this.inspector = new Inspector(this, signal);
    /** @type {ReadPanel} */
    this.read = new ReadPanel(this, signal);
    /** @type {Choices} */
    this.choices = new Choices(this, signal);
    new Gestures(this);

    const { stage, connection } = this;
    byId('play').onclick = () => this.togglePlaying();
    byId('back').onclick = () => this.step(-1);
    byId('forward').onclick = () => this.step(1);
    byId('reset').onclick = () => connection.send('reset');
    byId('zoom-in').onclick = () => stage.zoomBy(2);
    byId('zoom-out').onclick = () => stage.zoomBy(1 / 2);
    byId('zoom').onclick = () => stage.zoomBy(1 / stage.zoom);
    byId('fit').onclick = () => stage.fit();
    byId('tools').onchange = () => this.#showTool();
    this.#showState(this.state);
    this.#runMeters();
    stage.element.focus({ preventScroll: true, .../** @type {{}} */ ({ focusVisible: false }) });
    connection.run(name, signal);
  }

  get tool() {
    return this.#toolInput(':checked').value;
  }

  focusTools() {
    this.#toolInput(':checked').focus();
  }

  togglePlaying() {
    if (this.state.animated) this.connection.send(this.state.playing ? 'pause' : 'play');
  }

  /** @param {number} frames */
  step(frames) {
    if (this.state.animated) this.connection.send('step', frames);
  }

  /** @param {Point} pixel */
  pointAt(pixel) {
    if (!this.live) return;
    this.stage.cursor = pixel;
    this.stage.draw();
    this.inspector.showValues();
    if (!this.stage.values?.at(pixel)) this.inspector.refreshValues();
  }

  /** @param {Rect | null} rect */
  select(rect, { typed = false } = {}) {
    if (!this.live) return;
    this.stage.selection = rect;
    this.stage.draw();
    if (!typed) this.read.showRect(rect);
    this.read.refresh();
    this.inspector.refreshHistogram();
  }

  /** @param {string} selector */
  #toolInput(selector) {
    return /** @type {HTMLInputElement} */ (byId('tools').querySelector(selector));
  }

  /** @param {Message} message */
  #receive(message) {
    switch (message.type) {
      case 'hello':
        this.#program = message.program;
        if (this.#program && !link && !this.#listsFramebuffers) {
          showFramebuffers(this.name, this.#signal);
        }
        this.#listsFramebuffers ||= this.#program;
        this.#lastWords = '';
        byId('trouble').hidden = true;
        setText('quality', 'waiting for a frame');
        this.#showWarnings([]);
        this.choices.connected();
        this.read.connected(message);
        return this.inspector.connected(message);
      case 'state': return this.#showState(message);
      case 'update': return this.#showUpdate(message);
      case 'histogram': return this.inspector.showHistogram(message);
      case 'warnings': return this.#showWarnings(message.lines);
      case 'notice': return this.#showNotice(message.reason);
      case 'closed': return this.#showTrouble(message.refusal);
    }
  }

  /** @param {State} told */
  #showState(told) {
    const steers = account.role === 'full';
    /** @type {State} */
    const state = steers ? told : { ...told, ...NO_CONTROLS };
    byId('role').hidden = steers || !account.grpc;
    const { animated, playing, controls } = state;
    if (controls !== this.state.controls) {
      this.#toolInput(controls === 'none' ? '[value=select]' : '[value=control]').checked = true;
    }
    // Other lighting may have other samples.
    if (this.live && JSON.stringify(state.menus) !== JSON.stringify(this.state.menus)) {
      this.#showFacts();
    }
    this.state = state;
    this.choices.show(state);
    byId('play').ariaLabel = playing ? 'Pause' : 'Play';
    for (const id of ['play', 'forward']) byId(id, HTMLButtonElement).disabled = !animated;
    byId('back', HTMLButtonElement).disabled = !animated || this.#program;
    byId('control-tool').hidden = controls === 'none';
    byId('reset').hidden = controls !== 'orbit' && controls !== 'mouse';
    setText('control-name', CONTROL_NAMES[controls]);
    this.#showTool();
  }

  /** @param {string[]} lines */
  #showWarnings(lines) {
    byId('warnings').hidden = lines.length === 0;
    setText('warning-count', countOfWarnings(lines));
    byId('warning-list').replaceChildren(...lines.map((line) => make('li', '', line)));
  }

  /** @param {string} reason why a choice was refused */
  #showNotice(reason) {
    const notice = byId('refusal');
    Object.assign(notice, { textContent: reason, hidden: false });
    clearTimeout(this.#noticeTimer);
    this.#noticeTimer = setTimeout(() => (notice.hidden = true), NOTICE_MILLISECONDS);
    this.choices.refused();
  }

  #showTool() {
    const { tool, state: { controls } } = this;
    this.stage.element.dataset.tool = tool;
    const steers = account.role === 'full';
    const locked = steers && this.#program && controls === 'none' ? ` ${HINTS.locked}` : '';
    setText('hint', HINTS[tool === 'control' ? controls : tool] + locked);
    byId('hint').title = byId('hint').textContent;
    this.stage.draw();
  }

  /** @param {Update} update */
  #showUpdate({ frame, surface: [width, height], picture, quality, exact, latency, ...sent }) {
    const fresh = !this.live || width !== this.stage.width || height !== this.stage.height;
    const settled = exact && (!this.exact || !this.state.playing);
    this.live = true;
    this.exact = exact;
    byId('inspector').inert = false;
    if (fresh) {
      this.stage.resize(width, height);
      this.#showFacts();
    }
    // The server repeats an update without its pixels, to measure the link.
    const moved = quality > 0 && (sent.patches[0] || frame !== this.#frame);
    if (moved) this.#frames++;
    this.#frame = frame;
    if (quality > 0 && sent.patches[0]) this.#codec = sent.video[0] ? 'H.264' : 'JPEG';
    setText('frame', frame);
    if (latency > 0) setText('latency', Math.round(latency));
    if (exact) setText('quality', picture[0] < width ? 'reduced' : 'lossless');
    else setText('quality', quality > 0 ? `${this.#codec} ${quality}` : 'sharpening');
    byId('quality').classList.toggle('exact', exact);
    this.inspector.refreshValues();
    this.inspector.refreshHistogram();
    const { selection } = this.stage;
    const small = selection && selection.width * selection.height <= FOLLOWED_PIXELS;
    if (fresh || settled || small) this.read.refresh();
    else if (moved) this.read.outdate();
  }

  async #showFacts() {
    // The connection tells of any trouble.
    const surface = await describe(this.name, this.#signal);
    if (surface) setText('facts', factsOf(surface));
  }

  /** @param {Refusal} [refusal] */
  #showTrouble(refusal) {
    const known = this.stage.width > 0;
    if (!refusal?.missing || (known && !this.#lastWords)) this.#lastWords = refusal?.reason ?? '';
    let title = known ? 'This surface has ended' : 'This surface cannot be shown';
    if (!refusal) title = 'Reconnecting…';
    else if (refusal.missing && !known) title = 'Waiting for this surface';
    setText('trouble-title', title);
    setText('trouble-reason', this.#lastWords || refusal?.reason || 'The server does not answer.');
    byId('trouble').classList.toggle('failed', Boolean(refusal && !refusal.missing));
    byId('trouble').hidden = false;
    byId('inspector').inert = true;
    byId('quality').classList.remove('exact');
    setText('quality', 'offline');
    this.live = this.exact = false;
    this.inspector.disconnected();
    this.#showState({ ...this.state, animated: false, playing: false });
  }

  #runMeters() {
    let since = performance.now();
    const timer = setInterval(() => {
      const seconds = (performance.now() - since) / 1000;
      since = performance.now();
      setText('rate', Math.round(this.#frames / seconds));
      setText('bandwidth', ((this.connection.bytes * 8) / 1e6 / seconds).toFixed(1));
      this.#frames = this.connection.bytes = 0;
    }, 1000);
    this.#signal.addEventListener('abort', () => clearInterval(timer));
  }
}
