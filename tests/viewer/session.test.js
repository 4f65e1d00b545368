// The live view's WebSocket, with viewers that are slow, stalled or wrong.

import assert from 'node:assert/strict';
import { mkdtempSync, readdirSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { after, before, test } from 'node:test';

import { eventually, projectFile, Server } from '../support/programs.js';
import { Viewer } from './socket.js';

/** Only a square of 16 pixels changes, at 300, 20 from the lower left corner. */
const BLINK = `void mainImage(out vec4 color, in vec2 at) {
  bool inside = all(greaterThan(at, vec2(300, 20))) && all(lessThan(at, vec2(316, 36)));
  color = vec4(inside ? float(iFrame % 251) / 255.0 : 0.2, 0.4, 0.6, 1);
}`;

let server;

before(async () => {
  server = await Server.start(['--http', '127.0.0.1:0']);
  const folder = mkdtempSync(join(tmpdir(), 'readback-'));
  writeFileSync(join(folder, 'blink.frag'), BLINK);
  await server.readback('open', join(folder, 'blink.frag'), '--size', '400x200', '--name', 'blink');
  rmSync(folder, { recursive: true });
});
after(() => server.stop());

async function watch(t) {
  const viewer = await Viewer.open(server, 'blink');
  t.after(() => viewer.socket.terminate());
  await viewer.ask(['look 0 -1 0', 'play'], 'update');
  return viewer;
}

test('only what changes is sent, as JPEG, and as PNG once it rests', async (t) => {
  const viewer = await watch(t);
  const corners = ({ patches }) => patches.map(([x, y]) => [x, y]);
  assert.deepEqual(corners(viewer.updates[0]), [[0, 0], [0, 128]]);
  const moving = await viewer.ask([], 'update', ({ quality, patches }) => quality && patches[0]);
  assert.deepEqual(corners(moving), [[288, 128]]);
  assert.equal(moving.payload.toString('hex', 0, 2), 'ffd8');
  assert.equal(moving.exact, false);

  await viewer.ask(['pause'], 'state', ({ playing }) => !playing);
  await viewer.ask(['step 1'], 'update', ({ exact, quality }) => exact && quality === 0);
  const rested = viewer.updates.at(-1);
  assert.equal(rested.payload.toString('latin1', 1, 4), 'PNG');
  await viewer.ask(['step 5'], 'update', ({ frame }) => frame === rested.frame + 5);
});

test('quality falls on a slow link, and comes back', async (t) => {
  const viewer = await watch(t);
  let free = 0;
  viewer.delay = () => (free = Math.max(free, Date.now()) + 90) - Date.now();
  await viewer.ask([], 'update', ({ quality }) => quality > 0 && quality < 50);
  viewer.delay = () => 0;
  await viewer.ask([], 'update', ({ quality }) => quality === 90);
});

test('a stalled viewer is sent little, and holds nobody back', async (t) => {
  const [stalled, lively] = [await watch(t), await watch(t)];
  stalled.delay = () => Infinity;
  const [stalledHad, livelyHad] = [stalled.updates.length, lively.updates.length];
  await lively.ask([], 'update', () => lively.updates.length > livelyHad + 40);
  assert.ok(stalled.updates.length <= stalledHad + 8);

  const { frame } = lively.updates.at(-1);
  const caughtUp = await stalled.ask(['ack 0'], 'update');
  assert.ok(caughtUp.frame >= frame && caughtUp.quality > 0);
});

test('the histogram counts the stored values of a rectangle', async (t) => {
  const viewer = await watch(t);
  const { channels, axis } = await viewer.ask(['measure -5 0 15 7 1'], 'histogram');
  assert.deepEqual(axis, [0, 1]);
  assert.deepEqual([51, 102, 153, 255].map((bin, i) => channels[i].counts[bin]), [70, 70, 70, 70]);
  const outside = await viewer.ask(['measure 2147483647 0 2147483647 1 1'], 'histogram');
  assert.equal(outside.channels[0].range, null);
});

test('a resize reaches those who view, and waits for those who stream', async (t) => {
  const viewer = await watch(t);
  const job = server.spawn('stream', '@blink', '--frames', '99999999', '-o', '/dev/null');
  t.after(() => job.stop());
  await viewer.ask([], 'state', ({ playing }) => !playing);
  const notice = await viewer.ask(['resize 30 20'], 'notice');
  assert.match(notice.payload.toString(), /a client is streaming/);
  await job.stop();

  const folder = mkdtempSync(join(tmpdir(), 'readback-'));
  t.after(() => rmSync(folder, { recursive: true }));
  const follower = server.spawn('stream', '@blink', '--viewing', '--compress', 'h264',
    '--frames', '99999', '-o', join(folder, '#.raw'));
  t.after(() => follower.stop());
  for (const [width, height] of [[400, 200], [31, 21]]) {
    await eventually(() => {
      viewer.socket.send(`resize ${width} ${height}`);
      viewer.socket.send('step 1');
      const sizes = readdirSync(folder).map((name) => statSync(join(folder, name)).size);
      assert.ok(sizes.includes(width * height * 4));
    });
  }
  await viewer.ask(['restore'], 'update', ({ surface }) => surface[0] === 400);
  assert.match(`${(await viewer.ask(['choose 0 0'], 'notice')).payload}`, /nothing to choose/);
});

test('a surface gets its size back when the viewer who gave the last one leaves', async (t) => {
  const [first, second, watcher] = [await watch(t), await watch(t), await watch(t)];
  const hasWidth = (width) => ({ surface }) => surface[0] === width;
  await first.ask(['resize 50 50'], 'update', hasWidth(50));
  await second.ask(['resize 60 60'], 'update', hasWidth(60));
  first.socket.terminate();
  const had = watcher.updates.length;
  await watcher.ask([], 'update', () => watcher.updates.length > had + 20);
  assert.equal(watcher.updates.at(-1).surface[0], 60);

  // More than may wait, so the last are refused.
  const flood = Array.from({ length: 500 }, (_, i) => `resize ${500 + i} 500`);
  assert.match(`${(await second.ask(flood, 'notice')).payload}`, /still changing/);
  second.socket.terminate();
  await watcher.ask([], 'update', hasWidth(400));
});

test('a wrong message ends the session with its reason', async () => {
  const reasons = {
    '': /not a viewer's message/,
    'zoom 2': /not a viewer's message/,
    'pointer 1 2': /number 3 .* must be an integer from 0 to 255/,
    'step 99999999999': /number 1 .* must be an integer/,
    'resize 0 5': /number 1 .* from 1 to 8192/,
    'play 1': /more than 0 numbers/,
    'look 9 -1 0': /no buffer 9/,
    'measure 0 0 1 1 0': /number 5 .* from 1 to/,
  };
  for (const [text, reason] of Object.entries(reasons)) {
    const viewer = await Viewer.open(server, 'blink');
    viewer.socket.send(text);
    await viewer.closed;
    assert.match(viewer.messages.at(-1).payload.toString(), reason);
  }
});

test('a viewer who was not waiting for a frame learns that its surface has ended', async () => {
  const shader = projectFile('examples/scenes/demo.frag');
  await server.readback('open', shader, '--size', '8x8', '--name', 'brief');
  const viewer = await Viewer.open(server, 'brief');
  await server.readback('close', 'brief');
  const { payload } = await viewer.ask(['look 0 -1 0'], 'error');
  assert.match(payload.toString(), /the surface was closed/);
});
