// The viewer's H.264: as ffmpeg decodes it, and as Chromium shows it.

import assert from 'node:assert/strict';
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { after, before, test } from 'node:test';

import { Link } from '../support/link.js';
import { eventually, launchChromium, projectFile, Server } from '../support/programs.js';
import { BARS_SHADER, checkBars, checkBt709, decodeFile } from '../support/video.js';
import { Viewer } from './socket.js';

/** A name for loopback that makes no secure context. */
const INSECURE = 'viewer.test';
/** Still noise, in which only a square at the lower left corner changes. */
const SPECK = `void mainImage(out vec4 color, in vec2 at) {
  color = vec4(fract(sin(dot(at, vec2(12.9, 78.2)) + vec3(0, 1, 2)) * 437.5), 1);
  if (max(at.x, at.y) < 16.) color.r = float(iFrame % 32) / 32.;
}`;

const folder = mkdtempSync(join(tmpdir(), 'readback-'));
let server;
let browser;

async function open(name, shader, size) {
  writeFileSync(join(folder, 'a.frag'), shader);
  await server.readback('open', join(folder, 'a.frag'), '--size', size, '--name', name);
}

before(async () => {
  browser = await launchChromium([`--host-resolver-rules=MAP ${INSECURE} 127.0.0.1`]);
  server = await Server.start(['--http', '127.0.0.1:0', '--http-allow-host', INSECURE]);
  await open('bars', BARS_SHADER, '255x63');
});
after(async () => {
  await Promise.all([browser.close(), server.stop()]);
  rmSync(folder, { recursive: true });
});

async function watch(t, name, site = server) {
  const viewer = await Viewer.open(site, name);
  t.after(() => viewer.socket.terminate());
  await viewer.ask(['video', 'look 0 -1 0'], 'update');
  return viewer;
}

async function view(t, name, { url = server.http, script = '' } = {}) {
  const page = await browser.newPage();
  t.after(() => page.close());
  await page.addInitScript(script);
  await page.goto(`${url}/#${name}`);
  return page;
}

const shows = (page, hasText) => page.locator('#quality', { hasText }).waitFor();

async function canvasOf(page) {
  const { width, height, data } = await page.locator('#picture').evaluate((canvas) => {
    const all = canvas.getContext('2d').getImageData(0, 0, canvas.width, canvas.height);
    return { width: all.width, height: all.height, data: [...all.data] };
  });
  return [Buffer.from(data), width, height];
}

test('it begins with a key frame, is tagged BT.709, and ffmpeg finds every frame', async (t) => {
  const viewer = await watch(t, 'bars');
  await viewer.ask([], 'update', () => viewer.updates.length > 20);
  const updates = viewer.updates.filter(({ video }) => video.length > 0);
  assert.deepEqual(updates.slice(0, 2).map(({ video }) => video[0][1]), [1, 0]);
  writeFileSync(join(folder, 'a.h264'), Buffer.concat(updates.map(({ payload }) => payload)));
  const made = await decodeFile(join(folder, 'a.h264'));
  checkBt709(made);
  assert.deepEqual([made.profile, made.width, made.height], ['Constrained Baseline', 256, 64]);
  assert.deepEqual(made.frames.map((frame) => Math.round(checkBars(frame, 256, 64) / 8)),
    updates.map(({ frame }) => frame % 32));
});

test('one who joins has a picture at once, and then the same frames', async (t) => {
  const first = await watch(t, 'bars');
  await first.ask([], 'update', () => first.updates.length > 20);
  await first.ask(['pause'], 'update', ({ exact }) => exact);
  const second = await watch(t, 'bars');
  assert.equal(second.updates[0].video[0][1], 1);
  // Only a shared encoder gives the first viewer another key frame.
  const isKey = ({ video }) => video[0]?.[1] === 1;
  const key = await first.ask(['play'], 'update', isKey);
  const holdsKey = ({ payload }) => payload.includes(key.payload);
  await eventually(() => assert.ok(second.updates.some(holdsKey)));

  second.delay = () => Infinity;
  const [had, stalledHad] = [first.updates.length, second.updates.length];
  await first.ask([], 'update', () => first.updates.length > had + 40);
  assert.ok(second.updates.length <= stalledHad + 32);
  assert.ok(isKey(await second.ask(Array(32).fill('ack 0'), 'update', (u) => u.video[0])));
});

test('its quality falls with the rate of a link, and comes back', async (t) => {
  await server.readback('open', projectFile('examples/scenes/orrery.gltf'), '--size', '320x180',
    '--turntable', '3', '--name', 'orrery');
  const link = await Link.to(server.http, 0.1, 20);
  const viewer = await watch(t, 'orrery', { http: link.url });
  await viewer.ask([], 'update', ({ quality }) => quality > 0 && quality <= 60);
  link.megabits = Infinity;
  await viewer.ask([], 'update', ({ quality }) => quality === 90);
});

test('Chromium shows its colours, at odd and changing sizes', async (t) => {
  const page = await view(t, 'bars');
  const steering = await watch(t, 'bars');
  steering.socket.send('play');
  for (const size of [[255, 63], [161, 333], [640, 360]]) {
    steering.socket.send(`resize ${size.join(' ')}`);
    await eventually(async () => {
      await shows(page, 'H.264');
      const [pixels, ...shown] = await canvasOf(page);
      assert.deepEqual(shown, size);
      // Without a GPU, Chromium weakens the strongest blue and its opposite by a twentieth.
      checkBars(pixels, ...size, { tolerance: 14 });
    });
  }
  steering.socket.send('resize 1 1');
  await eventually(async () => assert.deepEqual((await canvasOf(page)).slice(1), [1, 1]));
  await shows(page, 'H.264');
  // Beyond what H.264 holds.
  steering.socket.send('resize 8192 1200');
  await shows(page, 'JPEG');
  steering.socket.send('restore');
  await shows(page, 'H.264');
});

test('what does not move stays exact', async (t) => {
  await open('speck', SPECK, '160x200');
  const page = await view(t, 'speck');
  await page.getByRole('button', { name: 'Pause' }).click();
  await shows(page, 'lossless');
  const exact = await server.readback('grab', '@speck', '--top-down', '-o', '-');
  await page.getByRole('button', { name: 'Play' }).click();
  await shows(page, 'H.264');
  const [pixels] = await canvasOf(page);
  assert.ok(pixels.subarray(0, 160 * 128 * 4).equals(exact.subarray(0, 160 * 128 * 4)));
  assert.ok(!pixels.equals(exact));
});

test('a page without a working decoder, or outside a secure context, gets JPEG', async (t) => {
  const ways = [
    { script: 'delete window.VideoDecoder' },
    { script: 'VideoDecoder.prototype.decode = () => { throw new Error("broken"); }' },
    { url: server.http.replace('127.0.0.1', INSECURE) },
  ];
  for (const way of ways) {
    const page = await view(t, 'bars', way);
    await shows(page, 'JPEG');
    checkBars(...(await canvasOf(page)), { tolerance: 6 });
    await page.close();
  }
});
