import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';

import { Server, projectFile } from '../support/programs.js';
import { temporaryFolder, text } from './support.js';

const example = (...args) =>
  text(process.execPath, [projectFile('examples/node/read_frames.js'), ...args]);

test('the Node example gets every value of its frames', async (t) => {
  const server = await Server.start();
  t.after(() => server.stop());
  const file = join(temporaryFolder(), 'frames.raw');
  const output = await example(server.address, file);
  assert.match(output, /^frame 12: 11059200 bytes, top right pixel 1279.5 719.5 12$/m);

  const expected = new Float32Array(3 * 720 * 1280 * 3);
  for (let i = 0; i < 3 * 720 * 1280; ++i) {
    const row = Math.floor(i / 1280);
    expected.set([(i % 1280) + 0.5, (row % 720) + 0.5, 10 + Math.floor(row / 720)], i * 3);
  }
  assert.ok(readFileSync(file).equals(Buffer.from(expected.buffer)));
});

test('the Node example reports a refusal', async (t) => {
  const server = await Server.start(['--max-pixels', '100']);
  t.after(() => server.stop());
  await assert.rejects(example(server.address), { code: 1, stderr: /OUT_OF_RANGE.*--max-pixels/ });
});
