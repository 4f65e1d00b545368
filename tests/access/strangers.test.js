// Connections that have shown no token, and wrong tokens.

import assert from 'node:assert/strict';
import { once } from 'node:events';
import { test } from 'node:test';

import { eventually } from '../support/programs.js';
import {
  FULL, READER, asFull, bearer, connectGrpc, connectTcp, fails, file, reload, start, withTokens,
} from './guarded.js';

const LIST = (token) =>
  `GET /v1/surfaces HTTP/1.1\r\nHost: localhost\r\nAuthorization: Bearer ${token}\r\n\r\n`;
const addressesOf = (site) => [site.server.address, new URL(site.url).host];

async function statusOn(socket, request) {
  socket.write(request);
  const [answer] = await once(socket, 'data');
  return Number(`${answer}`.split(' ')[1]);
}

for (const listen of ['127.0.0.1', '[::]', '[::1]']) {
  test(`at ${listen}, the deadline closes only connections that show no token`, async (t) => {
    const site = await start(t, ...withTokens(), '--access-timeout', '1', '--listen', `${listen}:0`)
      .catch((error) => (listen === '127.0.0.1' ? assert.fail(error) : null));
    if (!site) return t.skip('this machine has no IPv6');
    const grpc = site.server.address.replace('[::]', '127.0.0.1');
    const web = new URL(site.url).host;
    const [member, browser] = [await connectGrpc(t, grpc), await connectTcp(t, web)];
    assert.equal(await member.list(FULL), 0);
    assert.equal(await statusOn(browser, LIST(FULL)), 200);

    const [guesser, prober] = [await connectGrpc(t, grpc), await connectTcp(t, web)];
    assert.equal(await guesser.list('wrong'), 16);
    // Health checks are answered, but prove nothing.
    const probing = setInterval(
      () => prober.write('GET /healthz HTTP/1.1\r\nHost: localhost\r\n\r\n'), 100);
    t.after(() => clearInterval(probing));
    const silent = await Promise.all([grpc, web].map((address) => connectTcp(t, address)));
    await Promise.all([guesser, prober, ...silent].map(({ ended }) => ended));
    assert.equal(await member.list(FULL), 0);
    assert.equal(await statusOn(browser, LIST(FULL)), 200);
  });
}

test("strangers take neither real clients' places nor those of another address", async (t) => {
  const site = await start(t, ...withTokens(), '--max-connections', '4', '--access-timeout', '600');
  const [grpc, web] = addressesOf(site);
  const patient = [await connectGrpc(t, grpc), await connectTcp(t, web)];
  for (const address of [grpc, web]) {
    const flood = [];
    for (let i = 0; i < 400; ++i) flood.push(await connectTcp(t, address, '127.0.0.2'));
    await Promise.all(flood.slice(0, 100).map(({ ended }) => ended));
  }
  assert.equal(await patient[0].list(FULL), 0);
  assert.equal(await statusOn(patient[1], LIST(FULL)), 200);
  await site.server.readback('list', ...asFull);
  assert.equal((await site.get('/v1/surfaces', ...bearer(FULL), '--interface', '127.0.0.2')).status,
    200);
});

test("an owner's connections leave room for the others", async (t) => {
  const tokens = file('owners', `${FULL} owner=ada\n${READER} owner=bo`);
  const site = await start(t, '--token-file', tokens, '--max-connections', '4');
  const [grpc, web] = addressesOf(site);
  const codes = [];
  for (const token of [FULL, FULL, FULL, FULL, READER, READER]) {
    codes.push([await (await connectGrpc(t, grpc)).list(token),
      await statusOn(await connectTcp(t, web), LIST(token))]);
  }
  assert.deepEqual(codes, [[0, 200], [0, 200], [0, 200], [8, 503], [0, 200], [8, 503]]);
});

test('a connection ends with the last of its tokens', async (t) => {
  const site = await start(t, ...withTokens());
  const [lone, shared] = [await connectGrpc(t, site.server.address),
    await connectGrpc(t, site.server.address)];
  assert.deepEqual([await shared.list(READER), await shared.list(FULL), await lone.list(READER)],
    [0, 0, 0]);
  file('tokens', FULL);
  await reload(site, /reloaded/);
  await lone.ended;
  assert.deepEqual([await shared.list(FULL), await shared.list(READER)], [0, 16]);
});

test('wrong tokens have a rate, beyond which only long tokens are looked at', async (t) => {
  const site = await start(t, '--token-file', file('two', `${FULL}\nshort`), '--max-failures', '1');
  const grpc = await connectGrpc(t, site.server.address);
  const web = async (token, ...flags) =>
    (await site.get('/v1/surfaces', ...bearer(token), ...flags)).status;
  const refusals = [[grpc.list, 0, 16, 8], [web, 200, 401, 429]];
  for (const [ask, ok, wrong, tooMany] of refusals) {
    assert.equal(await ask('guess'), wrong);
    await eventually(async () => assert.deepEqual(
      [await ask('guess'), await ask('short'), await ask(FULL)], [tooMany, tooMany, ok]));
    await eventually(async () => assert.equal(await ask('short'), ok));
  }
  await web('guess');
  assert.equal(await web('short', '--interface', '127.0.0.2'), 200);
  await eventually(() => fails(
    site.server.readback('list', '--token-file', file('bad', 'guess')), 4, '--max-failures'));
  assert.match(site.server.log, /access refused client="127\.0\.0\.1"/);
});

test("requests without a token do not use up real clients' rate", async (t) => {
  const site = await start(t, ...withTokens(), '--max-rate', '2');
  const grpc = await connectGrpc(t, site.server.address);
  await eventually(async () => assert.equal((await site.get('/v1/surfaces')).status, 429));
  await eventually(async () => assert.equal((await site.get('/main.js')).status, 429));
  await eventually(async () => assert.equal(await grpc.list(''), 8));
  assert.equal(await grpc.list(FULL), 0);
  assert.equal((await site.get('/v1/surfaces', ...bearer(FULL))).status, 200);
});
