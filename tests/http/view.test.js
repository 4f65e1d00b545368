import assert from 'node:assert/strict';
import { once } from 'node:events';
import { join } from 'node:path';
import { createInterface } from 'node:readline';
import { after, before, test } from 'node:test';

import { Process, Server, binDir, run } from '../support/programs.js';
import { COUNTER, Site } from './site.js';

const READBACK = join(binDir, 'readback');

let site, shader;
before(async () => {
  delete process.env.READBACK_SERVER;
  site = await Site.start();
  shader = await site.file('a #1.frag', COUNTER);
});
after(() => site.stop());

async function linkOf(view) {
  const [line] = await once(createInterface(view.child.stdout), 'line');
  return new URL(line);
}

const names = async () => JSON.parse(await site.read('')).map(({ name }) => name);
const fails = (command, exitCode, words) =>
  assert.rejects(command, ({ code, stderr }) => code === exitCode && stderr.includes(words));

test('a private server shows the source until the command is interrupted', async (t) => {
  const view = new Process(READBACK, ['view', shader, '--size', '8x4']);
  t.after(() => view.stop());
  const link = await linkOf(view);
  assert.deepEqual([link.hostname, link.hash], ['127.0.0.1', '#a%20%231.frag']);
  assert.match((await fetch(link)).headers.get('content-type'), /^text\/html/);
  const green = `/v1/surfaces/${link.hash.slice(1)}/pixels.raw?rect=0,0,4,1&format=GREEN`;
  const response = await fetch(new URL(green, link));
  assert.deepEqual([...new Uint8Array(await response.arrayBuffer())], [0, 1, 2, 3]);

  view.child.kill('SIGINT');
  assert.deepEqual(await view.ended, [0, null]);
});

test('for @NAME it prints the link and ends', async () => {
  assert.equal(`${await site.server.readback('view', '@six')}`, `${site.url}/#six\n`);
});

test('on a shared server, each view has its own surface for as long as it runs', async (t) => {
  const views = [];
  t.after(() => Promise.all(views.map((view) => view.stop())));
  for (const name of ['a%20%231.frag', 'a%20%231.frag-2']) {
    views.push(site.server.spawn('view', shader, '--size', '8x4'));
    assert.equal((await linkOf(views.at(-1))).href, `${site.url}/#${name}`);
  }
  await views[0].stop();
  assert.deepEqual(await names(), ['a #1.frag-2', 'six']);
  await views[1].stop();
  assert.deepEqual(await names(), ['six']);
});

test('what cannot be viewed is refused', async (t) => {
  await fails(site.server.readback('view', shader, '--name', 'six'), 2, 'already');
  await fails(site.server.readback('view', shader, '--http', '127.0.0.1:0'), 2, 'private server');
  await fails(run(READBACK, ['view', shader, '--http', new URL(site.url).host]), 4, 'in use');
  const bad = await site.file('bad.frag', 'void mainImage(');
  await fails(run(READBACK, ['view', bad]), 2, 'bad.frag');
  assert.deepEqual(await names(), ['six']);

  const plain = await Server.start(['--workers', '0']);
  t.after(() => plain.stop());
  await fails(plain.readback('view', shader), 4, '--http');
});
