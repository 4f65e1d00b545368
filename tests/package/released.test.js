// A project that was written for release 0.1 builds and runs against today's installation.

import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { before, test } from 'node:test';

import { Server, binDir, projectFile } from '../support/programs.js';
import { buildDir, scratchFolder, text } from './support.js';

const source = projectFile('tests/package/released');
const prefix = scratchFolder('released-prefix');
const folder = scratchFolder('released');

before(async () => {
  await text('cmake', ['--install', buildDir, '--prefix', prefix, '--component', 'development']);
  await text('cmake', ['-G', 'Ninja', '-S', source, '-B', folder, `-DCMAKE_PREFIX_PATH=${prefix}`,
    '-DCMAKE_CXX_COMPILER_LAUNCHER=ccache', '-DCMAKE_EXE_LINKER_FLAGS=-fuse-ld=mold']);
  await text('cmake', ['--build', folder, '--parallel', '2']).catch((error) =>
    assert.fail(error.stdout),
  );
});

test('all 89 headers are listed, and renamed functions still do their work', async () => {
  assert.equal(readFileSync(join(source, 'headers.txt'), 'utf8').match(/^\S+\.h\b/gm).length, 89);
  assert.equal(await text(join(folder, 'renamed'), []), '1 1 1000 1 0.5 a b.bin A%+ a? 80 1\n');
});

test("its examples print what today's do", async (t) => {
  const server = await Server.start();
  t.after(() => server.stop());
  for (const name of ['convert_pixels', 'own_renderer', 'read_pixels', 'two_buffers']) {
    const today = await text(join(binDir, `example-${name.replace('_', '-')}`), [server.address]);
    assert.notEqual(today, '');
    assert.equal(await text(join(folder, name), [server.address]), today);
  }
});
