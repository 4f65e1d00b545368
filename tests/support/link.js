// A network link of a given rate and round trip, as a proxy on loopback.

import { once } from 'node:events';
import { connect, createServer } from 'node:net';

/** All connections share it, and its queue has no end, as in a bad home router. */
class Direction {
  /** The longest that any bytes have waited for those before them, in milliseconds. */
  longestWait = 0;
  #free = 0;
  /** @type {{due: number, deliver: () => void}[]} */
  #underWay = [];

  /** @param {number} bytes @param {Link} link @param {() => void} deliver */
  carry(bytes, { megabits, roundTrip }, deliver) {
    const now = performance.now();
    this.longestWait = Math.max(this.longestWait, this.#free - now);
    this.#free = Math.max(this.#free, now) + (bytes * 8) / megabits / 1000;
    if (this.#underWay.push({ due: this.#free + roundTrip / 2, deliver }) === 1) this.#pump();
  }

  #pump() {
    while (this.#underWay[0]?.due <= performance.now()) this.#underWay.shift()?.deliver();
    const [next] = this.#underWay;
    if (next) setTimeout(() => this.#pump(), next.due - performance.now()).unref();
  }
}

export class Link {
  /** These may be changed at any time. The round trip is in milliseconds. */
  megabits = Infinity;
  roundTrip = 0;
  down = new Direction();
  #up = new Direction();
  /** The server's, as it is reached over the link. */
  url = '';

  /** @param {string} url http://HOST:PORT @param {number} megabits @param {number} roundTrip */
  static async to(url, megabits, roundTrip) {
    const link = Object.assign(new Link(), { megabits, roundTrip });
    const { hostname, port } = new URL(url);
    const proxy = createServer({ noDelay: true }, (near) => {
      const far = connect({ host: hostname, port: Number(port), noDelay: true });
      link.#join(near, far, link.#up);
      link.#join(far, near, link.down);
    });
    await once(proxy.listen(0, hostname).unref(), 'listening');
    const address = /** @type {import('node:net').AddressInfo} */ (proxy.address());
    link.url = `http://${hostname}:${address.port}`;
    return link;
  }

  /**
   * @param {import('node:net').Socket} from
   * @param {import('node:net').Socket} to
   * @param {Direction} direction
   */
  #join(from, to, direction) {
    from.unref().on('error', () => to.destroy());
    from.on('data', (data) => direction.carry(data.length, this, () => to.write(data)));
    from.on('close', () => direction.carry(0, this, () => to.end()));
  }
}
