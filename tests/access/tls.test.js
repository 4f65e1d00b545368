import assert from 'node:assert/strict';
import { randomBytes } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { before, test } from 'node:test';

import { binDir, run } from '../support/programs.js';
import {
  asFull, bearer, certify, fails, file, FULL, identity, path, refusesToStart, reload, start,
  withTokens,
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
