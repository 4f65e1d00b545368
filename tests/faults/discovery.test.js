// HAProxy with the configuration that users get: TLS on both sides, and servers found through DNS.

import assert from 'node:assert/strict';
import { createSocket } from 'node:dgram';
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { createServer } from 'node:net';
import { join } from 'node:path';
import { test } from 'node:test';

import { certify, fails, file, identity, path, shader } from '../access/guarded.js';
import { Process, Server, binDir, eventually, projectFile, run } from '../support/programs.js';

const TOKENS = { ada: 'ada-0123456789abcdef', bo: 'bo-0123456789abcdef' };
const tokens = file('tokens', `${TOKENS.ada} owner=ada\n${TOKENS.bo} owner=bo\n`);
const as = (owner) => ['--token-file', file(owner, TOKENS[owner])];

/** Answers every question for IPv4 addresses with those in the set, as RFC 1035 lays them out. */
async function serveDns(t, addresses) {
  const socket = createSocket('udp4').on('message', (query, peer) => {
    const end = query.indexOf(0, 12) + 5;
    const found = query.readUInt16BE(end - 4) === 1 ? [...addresses] : [];
    // Each points back to the question's name, and lives for a second.
    const record = (address) => [0xc0, 12, 0, 1, 0, 1, 0, 0, 0, 1, 0, 4, ...address.split('.')];
    socket.send(Buffer.from([
      ...query.subarray(0, 2), 0x84, 0, 0, 1, 0, found.length, 0, 0, 0, 0,
      ...query.subarray(12, end), ...found.flatMap(record)]), peer.port, peer.address);
  });
  await once(socket.bind(0, '127.0.0.1'), 'listening');
  t.after(() => socket.close());
  return `127.0.0.1:${socket.address().port}`;
}

async function freePort() {
  const probe = createServer();
  await once(probe.listen(0, '127.0.0.1'), 'listening');
  const { port } = probe.address();
  await once(probe.close(), 'close');
  return port;
}

/** Servers that share their ports, as pods do, behind a proxy that finds them by one name. */
async function startCluster(t, serverFlags = [], variables = {}) {
  const addresses = new Set();
  const ports = { grpc: 0, http: 0 };
  const add = async (host) => {
    const server = await Server.start([
      '--listen', `${host}:${ports.grpc}`, '--http', `${host}:${ports.http}`, '--workers', '0',
      '--token-file', tokens, ...serverFlags]);
    t.after(() => server.stop());
    ports.grpc = server.address.split(':')[1];
    ports.http = new URL(server.http).port;
    addresses.add(host);
    return server;
  };
  const first = await add('127.0.0.11');
  const address = `127.0.0.1:${await freePort()}`;
  const settings = {
    PROXY_LISTEN: address, NODES: `readback.test:${ports.grpc}`, NODES_HTTP_PORT: ports.http,
    NODES_DNS: await serveDns(t, addresses), ...variables,
  };
  const proxy = new Process('env', [
    ...Object.entries(settings).map((pair) => pair.join('=')),
    process.env.HAPROXY ?? 'haproxy', '-db', '-f', projectFile('deploy/haproxy.cfg'),
  ], { keepLog: true });
  t.after(() => proxy.stop());
  const readback = (...words) => run(join(binDir, 'readback'), ['--server', address, ...words]);
  return { first, add, addresses, proxy, readback };
}

const namesOn = async (server, ...flags) =>
  JSON.parse(await server.readback('list', '--json', ...flags)).map(({ name }) => name);

test('a server that joins DNS gets new surfaces, and one that leaves it gets none', async (t) => {
  const { first, add, addresses, proxy, readback } = await startCluster(t);
  let count = 0;
  const open = async () => {
    const name = `shot${count++}`;
    await readback('open', shader, '--size=4x1', '--name', name, ...as('ada'));
    return name;
  };
  const readsRight = async (name) => assert.deepEqual(
    [...await readback('grab', `@${name}`, '--frame=7', '--format=RED', '-o-', ...as('ada'))],
    [7, 7, 7, 7]);
  const early = [await eventually(open)];
  while (early.length < 6) early.push(await open());

  const second = await add('127.0.0.12');
  await eventually(() => assert.match(proxy.log, /127\.0\.0\.12/));
  await eventually(async () => {
    await open();
    assert.ok((await namesOn(second, ...as('ada'))).length > 0);
  });
  for (const name of early) await readsRight(name);
  const onSecond = await namesOn(second, ...as('ada'));

  addresses.delete('127.0.0.11');
  await eventually(() => assert.match(proxy.log, /going DOWN for maintenance/));
  const left = await namesOn(first, ...as('ada'));
  for (let i = 0; i < 6; ++i) await readsRight(await open());
  for (const name of onSecond) await readsRight(name);
  assert.deepEqual(await namesOn(first, ...as('ada')), left);
});

test('TLS and tokens pass the proxy, which checks the servers in turn', async (t) => {
  await Promise.all([certify('ours'), certify('theirs')]);
  await Promise.all([certify('readback', 'ours'), certify('proxy', 'ours')]);
  const both = ['pem', 'key'].map((kind) => readFileSync(path(`proxy.${kind}`))).join('');
  const variables = { PROXY_CERT: file('both.pem', both), NODES_CA: path('ours.pem') };
  const { readback } = await startCluster(t, identity('readback'), variables);
  const trust = ['--tls-ca', path('ours.pem')];
  await eventually(() =>
    readback('open', shader, '--size=256x256', '--name=a', ...trust, ...as('ada')));

  const red = await readback('grab', '@a', '--frame=9', '--format=RED', '-o-', '--no-shared-memory',
    ...trust, ...as('ada'));
  assert.ok(red.equals(Buffer.alloc(256 * 256, 9)));
  await fails(readback('grab', '@a', '-o-', ...trust, ...as('bo')), 2, 'no surface named');
  await fails(readback('list', ...trust), 4, 'needs a token');
  await fails(readback('list', ...trust, '--token-file', file('bad', 'x')), 4, 'not accept');
  await fails(readback('list', ...as('ada')), 4, '--tls-ca');

  variables.NODES_CA = path('theirs.pem');
  const wary = await startCluster(t, identity('readback'), variables);
  await eventually(() => assert.match(wary.proxy.log, /is DOWN.*SSL handshake failure/));
  await fails(wary.readback('list', ...trust, ...as('ada')), 4, '');
});
