import assert from 'node:assert/strict';
import { once } from 'node:events';
import { join } from 'node:path';
import { after, before, test } from 'node:test';

import { binDir, eventually, launchChromium, noChromium, run } from '../support/programs.js';
import { SIX, Site, rest, startOtherSite } from './site.js';

const PIXELS = '/v1/surfaces/six/pixels.png';
const UPGRADE =
  'GET /v1/surfaces/six/live HTTP/1.1\r\nHost: localhost\r\nConnection: Upgrade\r\n' +
  'Upgrade: websocket\r\nSec-WebSocket-Version: 13\r\n' +
  'Sec-WebSocket-Key: AAAAAAAAAAAAAAAAAAAAAA==\r\n';

let site, friend, stranger, unfinished;
before(async () => {
  [friend, stranger] = [await startOtherSite(), await startOtherSite()];
  site = await Site.start('--http-allow-origin', friend, '--http-allow-host', 'Render.Test',
    '--max-connections', '512');
  // Its time runs out while the other tests run.
  unfinished = rest(await site.connect('GET / HTTP/1.1\r\nHost: loc'));
});
after(() => site.stop());

async function statusWith(...headers) {
  return (await site.get(PIXELS, ...headers.flatMap((header) => ['--header', header]))).status;
}

test('only addresses and known names pass as Host', async () => {
  for (const host of ['localhost:1', 'LOCALHOST', '[::1]:80', '127.0.0.2', 'render.test:443']) {
    assert.equal(await statusWith(`Host: ${host}`), 200, host);
  }
  for (const host of ['other.test', 'localhost.test', '127.0.0.1.test', 'a@localhost', '']) {
    assert.equal(await statusWith(`Host:${host}`), 403, host);
  }
  // After DNS rebinding, a page is of the same origin as the server.
  assert.equal(await statusWith('Host: other.test', 'Origin: http://other.test'), 403);
  const twice = 'GET / HTTP/1.0\r\nHost: localhost\r\nHost: other.test\r\n\r\n';
  assert.match(await rest(await site.connect(twice)), /^HTTP\/1.1 403/);
});

test('only its own and allowed origins pass', async () => {
  for (const origin of [site.url, friend]) assert.equal(await statusWith(`Origin: ${origin}`), 200);
  for (const origin of [stranger, 'null', `${friend}.other.test`, 'http://127.0.0.1:1']) {
    assert.equal(await statusWith(`Origin: ${origin}`), 403, origin);
  }
  assert.equal(await statusWith('Sec-Fetch-Site: same-site', 'Sec-Fetch-Dest: image'), 403);
  assert.equal(await statusWith('Sec-Fetch-Site: cross-site', 'Sec-Fetch-Dest: document'), 200);
});

test('every response tells the browser who may use it', async () => {
  for (const path of ['/', '/v1/readback.js', '/v1/surfaces', PIXELS, '/nothing']) {
    const { headers } = await site.get(path);
    assert.equal(headers.get('x-content-type-options'), 'nosniff', path);
    assert.equal(headers.get('cross-origin-resource-policy'), 'same-origin', path);
    assert.match(headers.get('content-security-policy'), /default-src 'none'.*frame-ancestors/);
    assert.equal(headers.get('access-control-allow-origin'), null, path);
  }
});

test("in Chromium, only an allowed site's page gets frames", { skip: noChromium }, async (t) => {
  const browser = await launchChromium();
  t.after(() => browser.close());
  const page = await browser.newPage();
  const attempts = async (origin) => {
    await page.goto(origin);
    return page.evaluate(async ([server, path]) => {
      const succeeds = (promise) => promise.then(() => true, () => false);
      const loads = (tag, properties) => new Promise((resolve) => {
        const element = Object.assign(document.createElement(tag), properties);
        element.onload = () => resolve(true);
        element.onerror = () => resolve(false);
        document.body.append(element);
      });
      const readPixels = async () => {
        const gl = await (await import(`${server}/v1/readback.js`)).openSurface('six');
        const pixels = new Uint8Array(24);
        await gl.readPixels(0, 0, 3, 2, gl.RGBA, gl.UNSIGNED_BYTE, pixels);
        return [...pixels];
      };
      return {
        fetch: await succeeds(fetch(server + path)),
        module: await readPixels().catch(() => false),
        socket: await new Promise((resolve) => {
          const socket = new WebSocket(`${server.replace('http', 'ws')}/v1/surfaces/six/live`);
          socket.onopen = () => resolve(true);
          socket.onerror = () => resolve(false);
        }),
        corsImage: await loads('img', { crossOrigin: '', src: server + path }),
        image: await loads('img', { src: server + path }),
        script: await loads('script', { src: `${server}/v1/surfaces` }),
      };
    }, [site.url, PIXELS]);
  };
  const never = { image: false, script: false };
  assert.deepEqual(await attempts(friend),
    { fetch: true, module: SIX, socket: true, corsImage: true, ...never });
  assert.deepEqual(await attempts(stranger),
    { fetch: false, module: false, socket: false, corsImage: false, ...never });
});

test('requests that are too large, or not HTTP, are refused', async () => {
  assert.equal(await statusWith(`X-Long: ${'x'.repeat(60 << 10)}`), 200);
  assert.equal(await statusWith(`X-Long: ${'x'.repeat(64 << 10)}`), 431);
  assert.equal((await site.get(PIXELS, '--data', 'x'.repeat(65 << 10))).status, 413);
  const posted = await site.get(PIXELS, '--data', 'x');
  assert.deepEqual([posted.status, posted.headers.get('allow')], [405, 'GET, HEAD']);
  assert.match(await rest(await site.connect('hello there\r\n\r\n')), /^HTTP\/1.1 400/);
});

test('a WebSocket message over the limit closes the socket', async () => {
  const socket = await site.connect(`${UPGRADE}\r\n`);
  await once(socket, 'readable');
  // The start of a masked text message of 1 MiB; the answer is a close with the code 1009.
  socket.write(Uint8Array.of(0x81, 0xff, 0, 0, 0, 0, 0, 0x10, 0, 0, 1, 2, 3, 4));
  assert.ok((await rest(socket)).endsWith('\x88\x02\x03\xf1'));
});

test('a request that never ends is cut off', { timeout: 60_000 }, async () => {
  assert.equal(await unfinished, '');
});

test('connections over the limit are told so, until others close', async () => {
  const idle = [];
  while (idle.length < 512) idle.push(await site.connect());
  const refused = await site.get(PIXELS);
  assert.deepEqual([refused.status, refused.json().code], [503, 'BUSY']);
  assert.match(refused.json().message, /--max-connections/);
  for (const socket of idle) socket.destroy();
  await eventually(() => site.read('six/pixels.png'));
});

test('flags that could never match stop the server', async () => {
  for (const [flag, value] of [
    ['--http-allow-origin', '*'],
    ['--http-allow-origin', 'https://other.test/page'],
    ['--http-allow-host', 'https://other.test'],
  ]) {
    const flags = ['--listen', '127.0.0.1:0', '--http', '127.0.0.1:0', '--capture-socket', 'off'];
    await assert.rejects(run(join(binDir, 'readbackd'), [...flags, flag, value]),
      ({ code, stderr }) => code === 2 && stderr.includes(flag));
  }
});
