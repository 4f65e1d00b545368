import assert from 'node:assert/strict';
import { once } from 'node:events';
import { readFile } from 'node:fs/promises';
import { join } from 'node:path';
import { after, before, test } from 'node:test';

import { binDir, projectFile, run } from '../support/programs.js';
import { COUNTER, SIX, Site, rest } from './site.js';

let site;
before(async () => {
  site = await Site.start();
  await site.open('counter', await site.file('counter.frag', COUNTER), '--size', '8x4');
  await site.open('model', projectFile('examples/scenes/orrery.gltf'), '--size', '700x500',
    '--pass', 'color,depth,normal,label');
});
after(() => site.stop());

/** A picture's RGBA bytes, bottom row first. */
async function decoded(extension, bytes, ...flags) {
  const path = await site.file(`picture.${extension}`, bytes);
  return run(join(binDir, 'readback'), ['convert', path, '-o', '-', ...flags]);
}

const sizeOfPng = (png) => [png.readUInt32BE(16), png.readUInt32BE(20)];

test('the list is that of the command line', async () => {
  const response = await site.get('/v1/surfaces');
  assert.equal(response.headers.get('content-type'), 'application/json');
  assert.deepEqual(response.json(), JSON.parse(await site.server.readback('list', '--json')));
  const six = JSON.parse(await site.read('six'));
  assert.deepEqual([six.name, six.width, six.height, six.buffers], ['six', 3, 2, ['RGBA8']]);
  assert.deepEqual(response.json().find(({ name }) => name === 'six'), six);
});

test('warnings are in the JSON and in headers, where a name stays text', async () => {
  const source = 'uniform float gain; void mainImage(out vec4 c, vec2 p) { c = vec4(gain + .2); }';
  await site.open('warned', await site.file('é\r\nX-Evil: 1.frag', source), '--size', '2x1');
  const { warnings } = JSON.parse(await site.read('warned'));
  assert.equal(warnings.length, 1);
  assert.match(warnings[0], /"gain"/);

  const get = (file) => site.get(`/v1/surfaces/warned/${file}`);
  const { headers } = await get('pixels.png');
  assert.match(headers.get('readback-warning'), /see-through.*, %C3%A9.*"gain"/);
  assert.equal(headers.get('x-evil'), null);
  const opaque = await get('pixels.png?opaque&to-srgb');
  assert.doesNotMatch(opaque.headers.get('readback-warning'), /see-through/);
  // 0.2 is 124 in sRGB.
  assert.deepEqual([...(await decoded('png', opaque.body))].slice(0, 4), [124, 124, 124, 255]);
  assert.equal((await get('pixels.exr?to-srgb')).status, 400);
  const ordinary = await site.get('/v1/surfaces/counter/pixels.png');
  assert.equal(ordinary.headers.get('readback-warning'), null);
});

test('exact bytes follow the pack rules', async () => {
  const [bottom, top] = [SIX.slice(0, 12), SIX.slice(12)];
  for (const [query, expected] of [
    ['', SIX],
    ['top-down', [...top, ...bottom]],
    ['PACK_ALIGNMENT=8', [...bottom, 0, 0, 0, 0, ...top]],
    ['set=pack_alignment%3D8&top-down=0', [...bottom, 0, 0, 0, 0, ...top]],
    ['rect=1,0,1,2&format=gl_bgr', [7, 6, 5, 0, 19, 18, 17]],
    ['rect=-1,1,2,1', [0, 0, 0, 0, 13, 14, 15, 16]],
    ['rect=0,0,1,1&format=0x1903&type=UNSIGNED_SHORT&RED_SCALE=2', [2, 2]],
    ['rect=0,0,0,0', []],
  ]) {
    assert.deepEqual([...(await site.read(`six/pixels.raw?${query}`))], expected, query);
  }
});

test('headers tell where the rows lie, and HEAD gives only them', async () => {
  const path = '/v1/surfaces/six/pixels.raw?format=RGB&PACK_SKIP_ROWS=1';
  const { headers, body } = await site.get(path, '--head');
  const told = ['Width', 'Height', 'Format', 'Type', 'Offset', 'Stride', 'Row-Bytes', 'Rows'];
  assert.deepEqual(told.map((name) => headers.get(`Readback-${name}`)),
    ['3', '2', 'RGB', 'UNSIGNED_BYTE', '12', '12', '9', '2']);
  assert.equal(headers.get('content-length'), '33');
  assert.equal(body.length, 0);
});

test('head gives the first bytes, and the size of all', async () => {
  for (const head of [0, 5, 99]) {
    const { body, headers } = await site.get(`/v1/surfaces/six/pixels.raw?head=${head}`);
    assert.deepEqual([[...body], headers.get('readback-size')], [SIX.slice(0, head), '24']);
  }
  const [all, most] = [await site.read('model/pixels.raw'), (1 << 20) + 7];
  assert.ok((await site.read(`model/pixels.raw?head=${most}`)).equals(all.subarray(0, most)));
  assert.equal((await site.get('/v1/surfaces/six/pixels.png?head=5')).status, 400);
});

test('every kind of file equals the one from gRPC', async () => {
  for (const [extension, parameters] of [
    ['raw', {}],
    ['raw', { format: 'RGB', type: 'UNSIGNED_SHORT_5_6_5', set: 'PACK_SWAP_BYTES=1' }],
    ['raw', { type: 'FLOAT', rect: '-3,5,800,400' }],
    ['png', {}],
    ['png', { compression: 'small' }],
    ['png', { pass: 'normal', rect: '100,100,300,200' }],
    ['png', { format: 'DEPTH_COMPONENT' }],
    ['jpg', { quality: '40' }],
    ['npy', { pass: 'depth' }],
    ['exr', { pass: 'color,depth,normal,label' }],
  ]) {
    const flags = Object.entries(parameters).map(([name, value]) => `--${name}=${value}`);
    const path = `model/pixels.${extension}?${new URLSearchParams(parameters)}`;
    assert.ok((await site.read(path)).equals(await site.grab('model', extension, ...flags)), path);
  }
});

test('pictures are upright, and hold the values', async () => {
  assert.deepEqual([...(await decoded('png', await site.read('six/pixels.png')))], SIX);
  const npy = await site.read('six/pixels.npy', '--http1.0');
  assert.match(npy.toString('latin1'), /'shape': \(2, 3, 4\)/);
  assert.deepEqual([...npy.subarray(-24)], [...SIX.slice(12), ...SIX.slice(0, 12)]);
});

test('frame draws that frame, and shown reads what viewers see', async () => {
  const path = '/v1/surfaces/counter/pixels.raw?rect=5,0,1,1';
  const drawn = await site.get(`${path}&frame=42`);
  assert.deepEqual([...drawn.body], [42, 5, 0, 255]);
  assert.equal(drawn.headers.get('readback-frame'), '42');
  const shown = await site.get(`${path}&shown=1`);
  assert.deepEqual([...shown.body], [shown.headers.get('readback-frame') % 256, 5, 0, 255]);
  assert.deepEqual([...(await site.read('six/pixels.raw?shown=1'))], SIX);
});

test('max scales down by the mean of boxes, in which colours count by their alpha', async () => {
  const row = [10, 20, 30, 255, 30, 40, 50, 255, 200, 100, 0, 254, 9, 9, 9, 0];
  await site.openRaw('boxes', '4x2:RGBA:UNSIGNED_BYTE', Uint8Array.from([...row, ...row]));
  const small = await site.read('boxes/pixels.png?max=2');
  assert.deepEqual(sizeOfPng(small), [2, 1]);
  assert.deepEqual([...(await decoded('png', small))], [20, 30, 40, 255, 200, 100, 0, 127]);
  const deep = await site.read('boxes/pixels.png?max=2&type=UNSIGNED_SHORT');
  assert.deepEqual([...(await decoded('png', deep))], [20, 30, 40, 255, 200, 100, 0, 127]);
  assert.deepEqual(sizeOfPng(await site.read('boxes/pixels.png?max=99')), [4, 2]);
  assert.deepEqual(sizeOfPng(await site.read('model/pixels.png?max=1&rect=0,0,9,500')), [1, 1]);
  const jpeg = await site.read('model/pixels.jpg?max=70&shown=1');
  assert.equal((await decoded('jpg', jpeg)).length, 70 * 50 * 4);
});

test('statistics come without pixels', async () => {
  const line = await site.read('six/statistics?MINMAX=1&HISTOGRAM=2');
  const { min, max, histogram } = JSON.parse(line);
  const bytes = (color) => color.map((value) => Math.round(value * 255));
  assert.deepEqual([bytes(min), bytes(max)], [SIX.slice(0, 4), SIX.slice(-4)]);
  assert.deepEqual(histogram.red, [6, 0]);
});

test('an error is JSON that names its cause', async () => {
  for (const [path, status, code, words] of [
    ['none/pixels.png', 404, 'NOT_FOUND', /none/],
    ['six/pixels.gif', 404, 'NOT_FOUND', /pixels\.png/],
    ['six/pixels.raw?type=UNSIGNED_SHORT_5_6_5', 400, 'INVALID_OPERATION', /RGB/],
    ['six/pixels.raw?buf-size=23', 400, 'INVALID_OPERATION', /24/],
    ['six/pixels.png?rect=0,0,-1,1', 400, 'INVALID_VALUE', /width/],
    ['six/pixels.raw?format=1', 400, 'INVALID_ENUM', /format/],
    ['six/pixels.raw?fromat=RGB', 400, 'BAD_INPUT', /format/],
    ['six/pixels.raw?rect=1,2', 400, 'BAD_INPUT', /rect/],
    ['six/pixels.raw?shown=maybe', 400, 'BAD_INPUT', /maybe/],
    ['six/pixels.raw?shown&frame=1', 400, 'BAD_INPUT', /give one/],
    ['six/pixels.raw?max=4', 400, 'BAD_INPUT', /pixels\.png/],
    ['six/pixels.png?max=0', 400, 'BAD_INPUT', /max/],
    ['six/pixels.png?quality=9', 400, 'BAD_INPUT', /pixels\.jpg/],
    ['six/pixels.jpg?compression=small', 400, 'BAD_INPUT', /pixels\.png/],
    ['six/pixels.png?rect=0,0,0,0', 400, 'BAD_INPUT', /0x0|empty|no pixels/],
    ['model/pixels.png?pass=color,normal', 400, 'BAD_INPUT', /pixels\.exr/],
    ['six/statistics', 400, 'BAD_INPUT', /MINMAX/],
    ['six/pixels.raw?rect=0,0,99999,99999', 400, 'OVER_LIMIT', /limit/],
    [`six/pixels.raw?${'_&'.repeat(300)}`, 400, 'OVER_LIMIT', /256/],
    ['six/live', 426, 'BAD_INPUT', /WebSocket/],
  ]) {
    const response = await site.get(`/v1/surfaces/${path}`);
    assert.deepEqual([response.status, response.json().code], [status, code], path);
    assert.match(response.json().message, words, path);
  }
});

test('errors and warnings name parameters as a query has them, and no flags', async () => {
  await site.open('samples', await site.file('c.frag', COUNTER), '--size', '4x4', '--samples', '4',
    '--kind', 'framebuffer');
  await site.openRaw('bright', '1x1:RGBA:FLOAT', Float32Array.of(2, 0, 0, 1));
  await site.openRaw('ids', '1x1:RGBA_INTEGER:UNSIGNED_BYTE', Uint8Array.of(1, 2, 3, 4));
  for (const [path, words, ...flags] of [
    ['six/pixels.png?pass=color&read-buffer=BACK', /^pass and read-buffer/],
    ['six/pixels.npy?pass=depth', /no depth pass/],
    ['six/pixels.bmp', /pixels\.png, pixels\.jpg, pixels\.exr, pixels\.npy or pixels\.raw$/],
    ['ids/pixels.png?opaque', /^opaque cannot/],
    ['ids/pixels.png?to-srgb', /^to-srgb is for colours/],
    ['samples/pixels.raw', /`resolve`/],
    ['six/pixels.raw', /allowed origins/, '--header', 'Origin: https://example.com'],
    ['six/pixels.raw', /allowed hosts/, '--header', 'Host: example.com'],
  ]) {
    const { message } = (await site.get(`/v1/surfaces/${path}`, ...flags)).json();
    assert.match(message, words);
    assert.doesNotMatch(message, /--/);
  }
  const { headers } = await site.get('/v1/surfaces/bright/pixels.png');
  assert.match(headers.get('readback-warning'), /add set=CLAMP_READ_COLOR=TRUE if/);
  for (const name of ['samples', 'bright', 'ids']) await site.server.readback('close', name);
});

test('odd names stay text', async () => {
  const name = `<img src=x onerror=alert(1)> "'\\ %41+?#&é{}`;
  await site.openRaw(name, '1x1:RGBA:UNSIGNED_BYTE', Uint8Array.of(9, 8, 7, 6));
  assert.equal(JSON.parse(await site.read(encodeURIComponent(name))).name, name);
  assert.deepEqual([...(await site.read(`${encodeURIComponent(name)}/pixels.raw`))], [9, 8, 7, 6]);

  for (const path of ['a%0D%0AX-Added:1/pixels.png', '%FF%00%', 'six/pixels.raw?%FF=%0A']) {
    const { status, headers, json } = await site.get(`/v1/surfaces/${path}`);
    assert.ok([400, 404].includes(status) && json().message, path);
    assert.equal(headers.get('content-type'), 'application/json');
    assert.equal(headers.get('x-added'), null);
  }
});

test('a large read takes little memory', async (t) => {
  if (process.env.ASAN_REPORT_FILE) return t.skip('a sanitizer holds on to freed memory');
  const peakMiB = async () => {
    const status = await readFile(`/proc/${site.server.child.pid}/status`, 'utf8');
    return /VmHWM:\s*(\d+)/.exec(status)[1] / 1024;
  };
  const was = await peakMiB();
  for (const [file, least] of [['raw', 1 << 28], ['npy', 1 << 28], ['png?max=64', 60]]) {
    const url = new URL(`${site.url}/v1/surfaces/six/pixels.${file}`);
    url.searchParams.set('rect', '0,0,8192,8192');
    let bytes = 0;
    for await (const piece of (await fetch(url)).body) bytes += piece.length;
    assert.ok(bytes >= least, file);
  }
  assert.ok((await peakMiB()) - was < 64, 'of the 256 MiB that were sent');
});

test('work ends when its client leaves, though not if that only stops sending', async () => {
  const ask = (file) =>
    site.connect(`GET /v1/surfaces/${file} HTTP/1.0\r\nHost: localhost\r\n\r\n`);
  assert.match(await rest((await ask('six/pixels.png')).end()), /^HTTP\/1.1 200.*IEND/s);
  const endless = await ask('six/pixels.png?max=9&rect=0,0,60000,60000');
  assert.match(await rest(endless.end()), /^HTTP\/1.1 503.*CANCELLED/s);
});

test('stalled clients hold up neither HTTP nor gRPC, nor the end of the server', async () => {
  const stalled = [];
  for (let frame = 0; frame < 12; frame++) {
    const query = `frame=${frame}&rect=0,0,9000,9000`;
    stalled.push(await site.begin(`/v1/surfaces/counter/pixels.raw?${query}`));
  }
  const pixel = await site.read('counter/pixels.raw?frame=99&rect=0,0,1,1', '--max-time', '10');
  assert.deepEqual([...pixel], [99, 0, 0, 255]);
  assert.equal((await site.grab('counter', 'raw', '--frame=7'))[0], 7);

  // The server is still encoding for this one.
  stalled.push(await site.connect('GET /v1/surfaces/six/pixels.png?max=9&rect=0,0,60000,60000 ' +
    'HTTP/1.1\r\nHost: localhost\r\n\r\n'));
  await site.read('six/pixels.raw', '--max-time', '10');
  for (const socket of stalled) socket.on('error', () => {});
  site.server.child.kill();
  assert.deepEqual(await once(site.server.child, 'exit'), [0, null]);
  for (const socket of stalled) socket.destroy();
});
