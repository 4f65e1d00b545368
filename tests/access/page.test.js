// Signing in, in Chromium.

import assert from 'node:assert/strict';
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { createInterface } from 'node:readline';
import { after, before, test } from 'node:test';

import { startOtherSite } from '../http/site.js';
import { Process, binDir, launchChromium, run } from '../support/programs.js';
import { Viewer } from '../viewer/socket.js';
import {
  FULL, READER, asFull, certify, file, identity, path, reload, shader, start, withTokens,
} from './guarded.js';

let browser;
before(async () => (browser = await launchChromium()));
after(() => browser.close());

const live = (page) => page.locator('#quality', { hasText: /H\.264|lossless/ }).waitFor();

/** Runs the page's command line, and gives the green of the pixels that it grabs. */
async function grabAsCopied(page, variables = {}) {
  const line = await page.locator('#command', { hasText: 'grab' }).textContent();
  const env = { PATH: `${binDir}:${process.env.PATH}`, ...variables };
  await run('sh', ['-c', line], { cwd: path(''), env });
  return [...readFileSync(path('pixels.raw'))].filter((_, i) => i % 4 === 1);
}

test('the page asks for a token, follows its role, and asks again if it is revoked', async (t) => {
  await certify('ca');
  await certify('server', 'ca');
  const site = await start(t, ...withTokens(), ...identity('server'));
  await site.open('a', shader, '--size', '4x1', ...asFull, '--tls-ca', path('ca.pem'));
  const page = await browser.newPage({ ignoreHTTPSErrors: true });
  const urls = [];
  const faults = [];
  page.on('request', (request) => urls.push(request.url()));
  page.on('websocket', (socket) => urls.push(socket.url()));
  page.on('pageerror', (error) => faults.push(error.stack));
  const signIn = async (token) => {
    await page.locator('#token').fill(token);
    await page.keyboard.press('Enter');
  };

  await page.goto(`${site.url}/#a`);
  await page.locator('#token').waitFor();
  assert.ok(await page.locator('#sign-in-error').isHidden());
  await signIn('wrong');
  await page.locator('#sign-in-error').waitFor();
  await signIn(READER);
  await live(page);
  assert.ok(await page.locator('#role').isVisible());
  assert.ok(await page.locator('#play').isDisabled());
  assert.ok(await page.locator('#fill').isHidden());
  const variables =
    { READBACK_CLIENT_TOKEN_FILE: asFull[1], READBACK_CLIENT_TLS_CA: path('ca.pem') };
  assert.deepEqual(await grabAsCopied(page, variables), [0, 1, 2, 3]);

  await page.locator('#sign-out').click();
  await signIn(` ${FULL} `);
  await live(page);
  await page.reload();
  await live(page);
  await page.locator('#play[aria-label=Pause]').click();
  await page.locator('#play[aria-label=Play]').waitFor();

  file('tokens', READER);
  await reload(site, /reloaded/);
  await page.locator('#sign-in-error').waitFor();
  assert.deepEqual(urls.filter((url) => url.includes('0123456789')), []);
  assert.deepEqual(faults, []);
});

test("another site's page reads pixels with a token", async (t) => {
  const origin = await startOtherSite();
  const site = await start(t, ...withTokens(), '--http-allow-origin', origin);
  await site.open('a', shader, '--size', '4x1', ...asFull);
  const page = await browser.newPage();
  await page.goto(origin);
  const read = (token) => page.evaluate(async ([url, options]) => {
    const { openSurface } = await import(`${url}/v1/readback.js`);
    const pixel = new Uint8Array(4);
    return openSurface('a', options)
      .then((gl) => gl.readPixels(3, 0, 1, 1, gl.RGBA, gl.UNSIGNED_BYTE, pixel))
      .then(() => [...pixel], (error) => error.code);
  }, [site.url, { token, frame: 9 }]);
  assert.equal(await read(undefined), 'UNAUTHENTICATED');
  assert.deepEqual(await read(READER), [9, 3, 0, 255]);
});

test("the command line of a private server's page works as copied", async (t) => {
  const view = new Process(join(binDir, 'readback'), ['view', shader, '--size', '3x1']);
  t.after(() => view.stop());
  const [link] = await once(createInterface(view.child.stdout), 'line');
  const page = await browser.newPage();
  await page.goto(link);
  assert.deepEqual(await grabAsCopied(page), [0, 1, 2]);
});

test('a watch link shows its surface without a token, until it ends', async (t) => {
  const site = await start(t, '--token-file', file('owned', `${FULL} owner=ada`));
  await site.open('a b', shader, '--size', '4x1', ...asFull);
  const linkFor = async (seconds) =>
    `${await site.server.readback('view', '@a b', '--expires', seconds, ...asFull)}`.trim();
  const page = await browser.newPage();
  const urls = [];
  page.on('request', (request) => urls.push(request.url()));
  page.on('websocket', (socket) => urls.push(socket.url()));
  const link = await linkFor('600');
  await page.goto(link);
  await live(page);
  for (const hidden of ['#play', '#command', '#sign-out']) {
    const element = page.locator(hidden);
    assert.ok(await element.isHidden() || await element.isDisabled(), hidden);
  }
  assert.ok(!urls.some((url) => url.includes(link.split('=')[1])));

  const brief = await Viewer.open(site.server, 'a%20b', (await linkFor('3')).split('=')[1]);
  await brief.closed;
  await site.server.readback('close', 'a b', ...asFull);
  await page.getByText('This link has ended').waitFor();

  await page.goto(`${site.url}/#`);
  await page.locator('#token').fill(FULL);
  await page.keyboard.press('Enter');
  await page.locator('#owner', { hasText: 'ada' }).waitFor();
});
