// A viewer without a page: it speaks the live view's protocol over a plain WebSocket.

import { once } from 'node:events';
import { createRequire } from 'node:module';

import { eventually } from '../support/programs.js';

// Node.js 18 has no WebSocket client, and Playwright comes with `ws`.
const { ws: WebSocket } = createRequire(import.meta.url)('playwright-core/lib/utilsBundle');

export class Viewer {
  /** @type {any[]} */
  messages = [];
  /** @type {any} */
  socket;
  /** @type {Promise<unknown[]> | undefined} */
  closed;
  /**
   * Milliseconds from a message to its acknowledgement; Infinity for none.
   * @type {(message: any) => number}
   */
  delay = () => 0;

  /** @param {{http: string}} server @param {string} name */
  static async open(server, name, token = '') {
    const viewer = new Viewer();
    const url = `${server.http.replace('http', 'ws')}/v1/surfaces/${name}/live`;
    const headers = token ? { Authorization: `Bearer ${token}` } : {};
    const socket = new WebSocket(url, { headers });
    viewer.socket = socket;
    viewer.closed = new Promise((resolve) =>
      socket.once('close', (/** @type {unknown[]} */ ...how) => resolve(how)));
    socket.on('message', (/** @type {Buffer} */ data) => {
      const end = data.indexOf('\n');
      const fields = JSON.parse(data.toString('utf8', 0, end));
      const message = { ...fields, payload: data.subarray(end + 1) };
      viewer.messages.push(message);
      if (message.type !== 'hello' && message.type !== 'update') return;
      const delay = viewer.delay(message);
      if (delay === 0) socket.send('ack 0');
      else if (delay < Infinity) setTimeout(() => socket.send('ack 0'), delay);
    });
    await once(socket, 'open');
    return viewer;
  }

  get updates() {
    return this.messages.filter(({ type }) => type === 'update');
  }

  /**
   * Sends some messages, and gives the first from then on that has `type` and passes `test`.
   * @param {string[]} texts @param {string} type @param {(message: any) => unknown} test
   */
  async ask(texts, type, test = () => true) {
    const start = this.messages.length;
    for (const text of texts) this.socket.send(text);
    return eventually(() => {
      const found = this.messages.slice(start).find((each) => each.type === type && test(each));
      if (!found) throw new Error(`no such ${type} has come`);
      return found;
    });
  }
}
