// /v1/readback.js, as the server gives it. guards.test.js also runs it in Chromium.

import assert from 'node:assert/strict';
import { after, before, mock, test } from 'node:test';

import { COUNTER, SIX, Site } from './site.js';

/** What an array holds before a read. */
const _ = 99;
const filled = (length, Type = Uint8Array) => new Type(length).fill(_);

let site, open;
before(async () => {
  mock.method(console, 'warn', () => {});
  site = await Site.start();
  const { body } = await site.get('/v1/readback.js');
  const { openSurface } = await import(`data:text/javascript;base64,${body.toString('base64')}`);
  open = (name, options) => openSurface(name, { server: site.url, ...options });
});
after(() => site.stop());

test('a read fills the array from dstOffset on, within its view', async () => {
  const gl = await open('six');
  assert.deepEqual([gl.drawingBufferWidth, gl.drawingBufferHeight], [3, 2]);
  const all = filled(28);
  await gl.readPixels(0, 0, 3, 2, gl.RGBA, gl.UNSIGNED_BYTE, all.subarray(1), 2);
  assert.deepEqual([...all], [_, _, _, ...SIX, _]);
  assert.equal(gl.getError(), gl.NO_ERROR);
});

test('dstOffset counts elements', async () => {
  await site.openRaw('float', '1x1:RGBA:FLOAT', Float32Array.of(0.5, -2, 1e9, 1));
  const gl = await open('float');
  const pixels = filled(6, Float32Array);
  await gl.readPixels(0, 0, 1, 1, gl.RGBA, gl.FLOAT, pixels, 1);
  assert.deepEqual([...pixels], [_, 0.5, -2, 1e9, 1, _]);
});

test('skipped bytes and padding are left alone', async () => {
  const gl = await open('six');
  gl.pixelStorei(gl.PACK_ALIGNMENT, 8);
  gl.pixelStorei(gl.PACK_ROW_LENGTH, 3);
  gl.pixelStorei(gl.PACK_SKIP_PIXELS, 1);
  assert.equal(gl.getParameter(gl.PACK_ALIGNMENT), 8);
  const pixels = filled(24);
  await gl.readPixels(0, 0, 1, 2, gl.RGBA, gl.UNSIGNED_BYTE, pixels);
  assert.deepEqual([...pixels], [...filled(4), 1, 2, 3, 4, ...filled(12), 13, 14, 15, 16]);
});

test('so are the bits around a BITMAP', async () => {
  await site.openRaw('stencil', '3x1:STENCIL_INDEX:UNSIGNED_BYTE', Uint8Array.of(1, 0, 1));
  const gl = await open('stencil', { profile: 'gl4' });
  for (const [skipped, expected] of [[3, [0b11110111, 0xff]], [7, [0xff, 0b01111111]]]) {
    const bits = Uint8Array.of(0xff, 0xff);
    gl.pixelStorei(gl.PACK_SKIP_PIXELS, skipped);
    await gl.readPixels(0, 0, 3, 1, gl.STENCIL_INDEX, gl.BITMAP, bits);
    assert.deepEqual([...bits], expected);
  }
});

test('pixels outside the surface are left alone, on every side', async () => {
  const gl = await open('six');
  for (const [x, y] of [[-1, -1], [2, 1], [-1, 1], [2, -1], [1, 0], [5, 0], [0, -7]]) {
    const pixels = filled(16);
    await gl.readPixels(x, y, 2, 2, gl.RGBA, gl.UNSIGNED_BYTE, pixels);
    const expected = [[x, y], [x + 1, y], [x, y + 1], [x + 1, y + 1]].flatMap(([i, j]) =>
      i >= 0 && i < 3 && j >= 0 && j < 2 ? SIX.slice((j * 3 + i) * 4).slice(0, 4) : [_, _, _, _]);
    assert.deepEqual([...pixels], expected, `${x},${y}`);
  }
});

test('a GL error is kept for getError, and writes nothing', async () => {
  const gl = await open('six');
  const [bytes, floats] = [filled(24), filled(24, Float32Array)];
  for (const [error, ...call] of [
    [0x0500, 3, gl.FLOAT, gl.UNSIGNED_BYTE, bytes],
    [0x0501, -1, gl.RGBA, gl.UNSIGNED_BYTE, bytes],
    [0x0501, 3, gl.RGBA, gl.UNSIGNED_BYTE, null],
    [0x0502, 3, gl.RGBA, gl.UNSIGNED_BYTE, floats],
    [0x0502, 3, gl.RGBA, gl.UNSIGNED_SHORT_5_6_5, filled(24, Uint16Array)],
    [0x0502, 3, gl.RGBA, gl.UNSIGNED_BYTE, bytes, 1],
    [0x0502, 3, gl.RGBA, gl.UNSIGNED_BYTE, new DataView(bytes.buffer)],
    [0x0502, 3, gl.RGBA, gl.UNSIGNED_BYTE, 0],
  ]) {
    assert.equal(await gl.readPixels(0, 0, call[0], 2, ...call.slice(1)), null);
    assert.deepEqual([gl.getError(), gl.getError()], [error, 0], gl.lastError.message);
  }
  assert.ok([...bytes, ...floats].every((value) => value === _));

  gl.pixelStorei(gl.PACK_ALIGNMENT, 3);
  gl.readBuffer(gl.COLOR_ATTACHMENT0);
  assert.deepEqual([gl.getError(), gl.getError()], [0x0501, 0x0502]);
  assert.deepEqual([gl.PACK_ALIGNMENT, gl.READ_BUFFER].map((name) => gl.getParameter(name)),
    [4, gl.BACK]);
});

test('the options choose the frame and the rules', async () => {
  await site.open('counter', await site.file('counter.frag', COUNTER), '--size', '8x4');
  const gl = await open('counter', { frame: 17, profile: 'gl4' });
  const pixel = filled(3);
  assert.deepEqual(await gl.readPixels(6, 0, 1, 1, gl.BGR, gl.UNSIGNED_BYTE, pixel), { frame: 17 });
  assert.deepEqual([...pixel], [0, 6, 17]);

  const first = await open('six', { profile: 'webgl1', shown: true });
  const clamped = filled(24, Uint8ClampedArray);
  await first.readPixels(0, 0, 3, 2, gl.RGBA, gl.UNSIGNED_BYTE, clamped);
  assert.deepEqual([...clamped], SIX);
});

test("a context has its surface's warnings", async () => {
  const source = 'uniform float gain; void main() { gl_FragColor = vec4(gain); }';
  await site.open('unset', await site.file('unset.frag', source), '--size', '1x1');
  assert.match((await open('unset')).warnings.join(), /"gain"/);
  assert.deepEqual((await open('six')).warnings, []);
});

test('any other failure rejects', async () => {
  await assert.rejects(open('none'), { name: 'ReadbackError', code: 'NOT_FOUND' });
  const gl = await open('six');
  await assert.rejects(gl.readPixels(0, 0, 1, 1, gl.RGBA, gl.UNSIGNED_BYTE, [0, 0]), TypeError);
  await site.server.readback('close', 'six');
  await assert.rejects(gl.readPixels(0, 0, 1, 1, gl.RGBA, gl.UNSIGNED_BYTE, filled(4)),
    { code: 'NOT_FOUND' });
});
