import assert from 'node:assert/strict';
import { randomBytes } from 'node:crypto';
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { before, test } from 'node:test';
import { connect } from 'node:tls';

import { binDir, eventually, run } from '../support/programs.js';
import {
  asFull, bearer, certify, connectGrpc, fails, file, FULL, identity, path, refusesToStart, reload,
  shader, start, withTokens,
} from './guarded.js';

const trusting = (name) => ['--tls-ca', path(`${name}.pem`)];
const curlTrusting = (name) => ['--cacert', path(`${name}.pem`)];
const curlAs = (name) => ['--cert', path(`${name}.pem`), '--key', path(`${name}.key`)];

before(async () => {
  await Promise.all([certify('ours'), certify('theirs')]);
  await Promise.all(
    [certify('server', 'ours'), certify('friend', 'ours'), certify('stranger', 'theirs')]);
});

test('pixels cross TLS whole, and only to those who trust the server', async (t) => {
  const site = await start(t, ...identity('server'), ...withTokens());
  const { server } = site;
  const flags = [...trusting('ours'), ...asFull];
  const pixels = randomBytes(1024 * 1024 * 4);
  await site.open('a', file('a.raw', pixels), '--raw', '1024x1024:RGBA:UNSIGNED_BYTE', ...flags);
  assert.ok(pixels.equals(await server.readback(...flags, 'grab', '@a', '-o', '-')));
  const fetched = await site.read('a/pixels.raw', ...curlTrusting('ours'), ...bearer(FULL));
  assert.ok(pixels.equals(fetched));
  assert.equal(`${await server.readback(...flags, 'view', '@a')}`, `${site.url}/#a\n`);
  assert.match(site.url, /^https:/);

  await fails(server.readback('list', ...trusting('ours')), 4, '--token-file');
  await fails(server.readback('list', ...asFull), 4, '--tls-ca');
  await fails(server.readback('list', ...asFull, ...trusting('theirs')), 4, '--tls-ca');
  await fails(server.readback('list', ...asFull, '--tls'), 4, '--tls-ca');
  const env = { GRPC_DEFAULT_SSL_ROOTS_FILE_PATH: path('ours.pem') };
  const words = ['--tls', '--server', server.address, ...asFull, 'list'];
  await run(join(binDir, 'readback'), words, { env });

  site.url = site.url.replace('https', 'http');
  assert.match((await site.get('/')).json().message, /https:/);
});

test('with a client authority, all but health needs a certificate from it', async (t) => {
  const site = await start(t, ...identity('server'), '--tls-client-ca', path('ours.pem'));
  const list = (...flags) => site.server.readback('list', ...trusting('ours'), ...flags);
  const get = (url, ...flags) => site.get(url, ...curlTrusting('ours'), ...flags);
  await list(...identity('friend'));
  await fails(list(), 4, '--tls-cert');
  await fails(list(...identity('stranger')), 4, 'certificate');
  await fails(list('--tls-cert', path('friend.pem')), 2, '--tls-key');

  assert.equal((await get('/v1/surfaces', ...curlAs('friend'))).status, 200);
  assert.equal((await get('/v1/surfaces')).status, 401);
  assert.equal((await get('/healthz')).status, 200);
  await assert.rejects(get('/v1/surfaces', ...curlAs('stranger')), /alert|reset/);
});

test('SIGHUP takes new certificates, unless they are bad', async (t) => {
  const copy = (from, to) => file(to, readFileSync(path(from)));
  copy('server.pem', 'live.pem');
  copy('server.key', 'live.key');
  const site = await start(t, ...identity('live'), '--tls-client-ca', copy('ours.pem', 'ca.pem'));
  const works = async (authority, client) => {
    await site.server.readback('list', ...trusting(authority), ...identity(client));
    await site.read('', ...curlTrusting(authority), ...curlAs(client));
  };
  copy('stranger.pem', 'live.pem');
  await reload(site, /reload failed.*is not the key/);
  await works('ours', 'friend');

  copy('stranger.key', 'live.key');
  copy('theirs.pem', 'ca.pem');
  await reload(site, /reloaded/);
  await works('theirs', 'stranger');
  await fails(works('theirs', 'friend'), 4, 'certificate');
});

test("removing an authority ends its clients' connections, and no others", async (t) => {
  await certify('branch', 'ours', '/CN=branch', true);
  await certify('leaf', 'branch');
  const text = (...names) => names.map((name) => readFileSync(path(name))).join('');
  file('leaf.pem', text('leaf.pem', 'branch.pem'));
  const authorities = file('both.pem', text('ours.pem', 'theirs.pem'));
  const site = await start(t, ...identity('server'), '--tls-client-ca', authorities);
  await site.open('a', shader, '--size=4x1', ...trusting('ours'), ...identity('friend'));

  const enter = async (name) => {
    const tls = { ca: text('ours.pem'), cert: text(`${name}.pem`), key: text(`${name}.key`) };
    const grpc = await connectGrpc(t, site.server.address, tls);
    assert.equal(await grpc.list(), 0);
    const web = connect(new URL(site.url).port, '127.0.0.1', tls).on('error', () => {});
    t.after(() => web.destroy());
    web.write('GET /v1/surfaces/a/live HTTP/1.1\r\nHost: localhost\r\nConnection: Upgrade\r\n' +
      'Upgrade: websocket\r\nSec-WebSocket-Version: 13\r\nSec-WebSocket-Key: AAAA\r\n\r\n');
    assert.match(`${await once(web, 'data')}`, /^HTTP\/1.1 101/);
    return { grpc, web: web.resume() };
  };
  const [kept, removed] = [await enter('leaf'), await enter('stranger')];
  const stream = site.server.readback('stream', '@a', '--frames=1000000000', '-o', '/dev/null',
    ...trusting('ours'), ...identity('stranger'));
  const ended = fails(stream, 4, 'no longer trusts');
  await eventually(async () => assert.match(`${(await site.get('/metrics',
    ...curlTrusting('ours'), ...curlAs('leaf'))).body}`, /\nreadback_streams 1\n/));

  file('both.pem', text('ours.pem'));
  await reload(site, /reloaded/);
  await Promise.all([ended, removed.grpc.ended]);
  assert.ok(removed.web.closed && !kept.web.closed);
  assert.equal(await kept.grpc.list(), 0);
});

test("a certificate's subject, or a field of it, is its owner", async (t) => {
  await certify('ada', 'ours', '/O=Équipe, A\\/B/CN=ada');
  await certify('bo', 'ours', '/O=Équipe, A\\/B/CN=bo');
  await certify('twice', 'ours', '/O=one/O=two');
  const mutual = [...identity('server'), '--tls-client-ca', path('ours.pem')];
  const cases = [['subject', 'CN=ada,O=Équipe\\, A/B', []], ['cn', 'ada', []],
    ['O', 'Équipe, A/B', ['a']]];
  for (const [field, owner, seenByBo] of cases) {
    const site = await start(t, ...mutual, '--tls-client-owner', field);
    const as = (name) => [...trusting('ours'), ...identity(name)];
    const get = (url, ...flags) => site.get(url, ...curlTrusting('ours'), ...flags);
    await site.open('a', shader, '--size=4x1', ...as('ada'));
    assert.equal((await get('/v1/server', ...curlAs('ada'))).json().owner, owner);
    assert.equal((await get('/v1/surfaces/a', ...curlAs('ada'))).status, 200);
    const names = (list) => list.map(({ name }) => name);
    assert.deepEqual(names((await get('/v1/surfaces', ...curlAs('bo'))).json()), seenByBo);
    assert.deepEqual(names(JSON.parse(await site.server.readback('list', '--json', ...as('bo')))),
      seenByBo);
    const doubtful = site.server.readback('list', ...as('twice'));
    await (field === 'subject' ? doubtful : fails(doubtful, 4, 'no owner'));

    const link = `${await site.server.readback('view', '@a', '--expires=600', ...as('ada'))}`;
    assert.equal((await get('/v1/surfaces/a', ...bearer(link.trim().split('=')[1]))).status, 200);
  }
  await refusesToStart([...mutual, ...withTokens(), '--tls-client-owner', 'CN'], '--token-file');
  await refusesToStart(['--tls-client-owner', 'CN'], '--tls-client-ca');
});

test('TLS that cannot work, or that keeps nobody out, stops the server', async () => {
  await refusesToStart([...identity('server'), '--listen', '0.0.0.0:0'], '--tls-client-ca');
  await refusesToStart(['--tls-cert', path('server.pem')], '--tls-key');
  await refusesToStart(['--tls-client-ca', path('ours.pem')], '--tls-cert');
  await refusesToStart([...identity('server'), '--tls-client-ca', path('ours.key')], 'PEM');
  await run('openssl', ['pkey', '-in', path('server.key'), '-aes128', '-passout', 'pass:word',
    '-out', path('locked.key')]);
  await refusesToStart(['--tls-cert', path('server.pem'), '--tls-key', path('locked.key')],
    'passphrase');
});
