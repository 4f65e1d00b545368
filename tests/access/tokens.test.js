import assert from 'node:assert/strict';
import { once } from 'node:events';
import { join } from 'node:path';
import { test } from 'node:test';

import { Server, binDir, eventually, run } from '../support/programs.js';
import { Viewer } from '../viewer/socket.js';
import {
  FULL, READER, asFull, asReader, bearer, fails, file, path, refusesToStart, reload, shader, start,
  withTokens,
} from './guarded.js';

const READBACK = join(binDir, 'readback');
const statusOf = async (site, ...request) => (await site.get(...request)).status;

async function startWithCounter(t, size = '4x1') {
  const site = await start(t, ...withTokens());
  await site.open('a', shader, '--size', size, ...asFull);
  return site;
}

test('the command line has the role of its token', async (t) => {
  const { server } = await startWithCounter(t);
  await fails(server.readback('list'), 4, '--token-file');
  await fails(server.readback('list', '--token-file', file('bad', 'guess-me')), 4, 'not accept');
  await fails(server.readback('list', '--token-file', path('none')), 2, 'cannot read');
  await fails(server.readback('close', 'a', ...asReader), 4, 'read-only');
  const red = await server.readback(...asReader, 'grab', '@a', '--frame=7', '--format=RED', '-o-');
  assert.deepEqual([...red], [7, 7, 7, 7]);
  assert.match(`${await server.readback('doctor', ...asReader)}`, /not tried/);
  assert.match(`${await server.readback('doctor', ...asFull)}`, /Test render +ok/);
  const frame = await server.readback(...asFull, 'run', '-o', '-', '--', 'glxgears');
  assert.equal(frame.length, 300 * 300 * 4);

  const env = { READBACK_SERVER: server.address, READBACK_CLIENT_TOKEN_FILE: asFull[1] };
  await run(READBACK, ['close', 'a'], { env });
  for (const secret of [FULL, READER, 'guess-me']) assert.ok(!server.log.includes(secret));
});

test('a private server takes no notice of variables for access', async () => {
  const env = { READBACK_TOKEN_FILE: asFull[1], READBACK_CLIENT_TLS: '1' };
  assert.match(`${await run(READBACK, ['doctor'], { env })}`, /Test render +ok/);
});

test('HTTP needs a token for all but health and the page', async (t) => {
  const site = await startWithCounter(t);
  for (const open of ['/healthz', '/readyz', '/', '/main.js', '/v1/readback.js']) {
    assert.equal(await statusOf(site, open), 200, open);
  }
  const surfaces = ['', '/a', '/a/pixels.png', '/a/statistics?MINMAX=1'];
  for (const closed of ['/metrics', '/v1/server', ...surfaces.map((s) => `/v1/surfaces${s}`)]) {
    const refused = await site.get(closed);
    assert.deepEqual([refused.status, refused.json().code], [401, 'UNAUTHENTICATED'], closed);
    assert.match(refused.headers.get('www-authenticate'), /^Bearer/);
    assert.equal(await statusOf(site, closed, ...bearer(READER.slice(0, -1))), 401);
    assert.equal(await statusOf(site, closed, ...bearer(READER)), 200);
  }
  assert.equal(await statusOf(site, '/metrics', '-H', `authorization: bearer  ${FULL}`), 200);
});

test('a WebSocket has the role of its token, and ends with it', async (t) => {
  const site = await startWithCounter(t);
  await assert.rejects(Viewer.open(site.server, 'a'), /401/);
  const [owner, watcher] = await Promise.all(
    [FULL, READER].map((token) => Viewer.open(site.server, 'a', token)));
  for (const steering of ['pause', 'resize 9 9', 'restore', 'choose 2 1']) {
    const meddler = await Viewer.open(site.server, 'a', READER);
    assert.match(`${(await meddler.ask([steering], 'error')).payload}`, /read-only/);
  }
  await watcher.ask(['look 0 -1 0'], 'update', ({ frame }) => frame > 3);

  file('tokens', FULL);
  await reload(site, /reloaded/);
  await watcher.closed;
  await owner.ask(['pause'], 'state', ({ playing }) => !playing);
});

test('a download ends with its token', async (t) => {
  const site = await startWithCounter(t, '2048x2048');
  const socket = await site.connect('GET /v1/surfaces/a/pixels.raw?type=FLOAT HTTP/1.1\r\n' +
    `Host: localhost\r\nAuthorization: Bearer ${READER}\r\n\r\n`);
  await once(socket, 'readable');
  file('tokens', FULL);
  await reload(site, /reloaded/);
  await once(socket.resume(), 'close');
  assert.ok(socket.bytesRead < 2048 * 2048 * 16);
});

test('a bad file leaves the old tokens in force', async (t) => {
  const site = await start(t, ...withTokens());
  file('tokens', 'new-secret admin');
  await reload(site, /reload failed.*tokens:1/);
  assert.equal(await statusOf(site, '/metrics', ...bearer(READER)), 200);
  file('tokens', 'new-secret');
  await reload(site, /reloaded/);
  assert.equal(await statusOf(site, '/metrics', ...bearer(READER)), 401);
  assert.equal(await statusOf(site, '/metrics', ...bearer('new-secret')), 200);
  assert.ok(!site.server.log.includes('new-secret'));
});

test('nothing is open to other machines by accident', async () => {
  await refusesToStart(['--listen', '0.0.0.0:0'], '--token-file.*--insecure');
  await refusesToStart(['--http', '[::]:0'], '--token-file.*--insecure');
  await refusesToStart(['--vnc', '127.0.0.1:0', '--insecure', ...asFull], '--vnc-password-file');
  await refusesToStart(['--token-file', file('empty', '# later\n')], 'no token');
  await refusesToStart(['--token-file', ''], 'empty');
  await fails(run(READBACK, ['view', shader, '--http', '0.0.0.0:0']), 4, '--insecure');

  for (const [flags, warning] of [[asFull, /unencrypted/], [['--insecure'], /anyone/]]) {
    const usual = ['--listen', '0.0.0.0:0', '--workers', '0', '--log-level', 'warning'];
    const server = await Server.start([...usual, ...flags]);
    await server.stop();
    await eventually(() => assert.match(server.log, warning));
  }
});

test('each address has a rate of its own', async (t) => {
  const site = await start(t, '--max-rate', '1');
  await eventually(async () => {
    const refused = await site.get('/v1/surfaces');
    assert.deepEqual([refused.status, refused.headers.get('retry-after')], [429, '1']);
    assert.match(refused.json().message, /--max-rate/);
  });
  assert.equal(await statusOf(site, '/healthz'), 200);
  assert.equal(await statusOf(site, '/v1/surfaces', '--interface', '127.0.0.2'), 200);
});
