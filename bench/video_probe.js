// Runs in the viewer's page before its own scripts, and notes what its WebSocket carries and when.

/**
 * @typedef {import('../server/http/viewer/page/connection.js').Update} Update
 * @typedef {Update & {bytes: number, drawn: number, pixels?: ImageData}} Drawn
 */

class Probe {
  /** The updates that have changed the picture. @type {Drawn[]} */
  drawn = [];
  /** When the pointer's moves were sent. @type {number[]} */
  moves = [];
  /** @type {WebSocket | undefined} */
  socket;
  /** @type {(update: Drawn) => void} */
  onDrawn = () => {};
  /** Also for updates that change no pixels. @type {(update: Drawn) => void} */
  #onTaken = () => {};
  /** Those that the page has not acknowledged. @type {Drawn[]} */
  #arrived = [];

  /** @param {WebSocket} socket */
  watch(socket) {
    this.socket = socket;
    socket.addEventListener('message', ({ data }) => {
      const bytes = new Uint8Array(data);
      const message = JSON.parse(new TextDecoder().decode(bytes.subarray(0, bytes.indexOf(10))));
      if (['hello', 'update'].includes(message.type)) {
        this.#arrived.push({ ...message, bytes: bytes.length });
      }
    });
    const send = socket.send.bind(socket);
    socket.send = (text) => {
      send(text);
      if (String(text).startsWith('pointer')) this.moves.push(performance.now());
      const update = String(text).startsWith('ack') && this.#arrived.shift();
      if (update) this.#onTaken(update);
      if (!update || !update.patches?.length) return;
      update.drawn = performance.now();
      this.drawn.push(update);
      this.onDrawn(update);
    };
  }

  /** @param {(update: Drawn) => boolean} test @returns {Promise<Drawn>} */
  until(test) {
    return new Promise((resolve) => (this.onDrawn = (update) => test(update) && resolve(update)));
  }

  /** Pauses at a frame, which the page may show already. @param {number} number */
  goTo(number) {
    this.socket?.send(`step ${-(2 ** 30)}`);
    this.socket?.send(`step ${number}`);
    return new Promise((resolve) => {
      this.#onTaken = ({ frame, quality }) => frame === number && quality > 0 && resolve(frame);
    });
  }

  /**
   * Steps through stretches of frames. Gives the mean bytes of their video, and of the server's
   * best JPEGs of the same areas that do not have a higher PSNR of luma.
   * @param {string} name @param {number[]} starts @param {number} count from each start
   */
  async compare(name, starts, count) {
    const canvas = /** @type {HTMLCanvasElement} */ (document.getElementById('picture'));
    const { width, height } = canvas;
    /** @type {Drawn[]} */
    const frames = [];
    for (const start of starts) {
      await this.goTo(start);
      for (let i = 0; i < count; i++) {
        this.socket?.send('step 1');
        frames.push(await this.until(({ quality }) => quality > 0));
      }
      frames[frames.length - 1].pixels = canvas.getContext('2d')?.getImageData(0, 0, width, height);
    }
    const samples = frames.filter(({ pixels }) => pixels);
    /** The bytes and pixels of a frame's areas. @param {Drawn} sample @param {string} file */
    const fetched = async ({ frame, patches }, file) => {
      const context = new OffscreenCanvas(width, height).getContext('2d');
      let bytes = 0;
      await Promise.all(patches.map(async ([x, y, across, down]) => {
        const query = `frame=${frame}&rect=${[x, height - y - down, across, down]}`;
        const blob = await (await fetch(`v1/surfaces/${name}/${file}&${query}`)).blob();
        bytes += blob.size;
        context?.drawImage(await createImageBitmap(blob, { colorSpaceConversion: 'none' }), x, y);
      }));
      return { bytes, pixels: context?.getImageData(0, 0, width, height) };
    };
    /** @param {string} file */
    const fetchedAll = async (file) => {
      const all = [];
      for (const sample of samples) all.push(await fetched(sample, file));
      return all;
    };
    const exact = await fetchedAll('pixels.png?format=RGB');
    /** @param {{pixels?: ImageData}[]} pictures */
    const psnrOf = (pictures) => {
      let [sum, counted] = [0, 0];
      pictures.forEach(({ pixels }, index) => {
        const [a, b] = [pixels?.data ?? [], exact[index].pixels?.data ?? []];
        for (let i = 0; i < b.length; i += 4) {
          if (b[i + 3] === 0) continue;
          sum += (0.2126 * (a[i] - b[i]) + 0.7152 * (a[i + 1] - b[i + 1]) +
            0.0722 * (a[i + 2] - b[i + 2])) ** 2;
          counted++;
        }
      });
      return 10 * Math.log10((255 ** 2 * counted) / sum);
    };
    /** @param {{bytes: number}[]} all */
    const meanBytes = (all) => all.reduce((sum, { bytes }) => sum + bytes, 0) / all.length;
    const result = { psnr: psnrOf(samples), video: meanBytes(frames), jpeg: 0, quality: 0 };
    for (let step = 64; step >= 1; step /= 2) {
      const quality = result.quality + step;
      const jpegs = quality <= 100 && (await fetchedAll(`pixels.jpg?quality=${quality}`));
      if (jpegs && psnrOf(jpegs) <= result.psnr) {
        Object.assign(result, { quality, jpeg: meanBytes(jpegs) });
      }
    }
    return result;
  }
}

const probe = new Probe();
Object.assign(window, {
  probe,
  WebSocket: class extends WebSocket {
    /** @param {string} url @param {string[]} protocols */
    constructor(url, protocols) {
      super(url, protocols);
      probe.watch(this);
    }
  },
});

export { Probe };
