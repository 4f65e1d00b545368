// Runs the commands of the README and the tutorial as a reader would, block by block.

import assert from 'node:assert/strict';
import { once } from 'node:events';
import { readFileSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';

import { temporaryFolder, text } from '../package/support.js';
import { Process, binDir, projectFile } from '../support/programs.js';

/** A loopback address of our own, so that a server that the user is running is left alone. */
const HOST = `127.77.${(process.pid >> 8) & 255}.${process.pid & 255 || 1}`;

/** Each `sh` block, with the `text` block after it if there is one. */
function blocksOf(page) {
  const source = readFileSync(projectFile(page), 'utf8');
  return [...source.matchAll(/^```sh\n(.*?)^```\n(?:\n```text\n(.*?)^```)?/gms)].map(
    ([, script, output]) => ({ script: script.replaceAll('127.0.0.1', HOST), output }),
  );
}

function patternOf(output) {
  const literal = output.replace(/[$()*+.?[\\\]^{|}]/g, '\\$&');
  return new RegExp(`^${literal.replaceAll('…', '.*')}$`, 's');
}

/** Gives the number of blocks. */
async function follow(t, page) {
  const folder = temporaryFolder();
  symlinkSync(projectFile('examples'), join(folder, 'examples'));
  // `./dev test` is what runs this test.
  const dev = `#!/bin/sh\n[ "$1" = test ] || exec '${projectFile('dev')}' "$@"\n`;
  writeFileSync(join(folder, 'dev'), dev, { mode: 0o755 });
  writeFileSync(join(folder, '.exports'), `export PATH='${binDir}':"$PATH"\nunset READBACK_SERVER`);
  const start = `set -euo pipefail; cd '${folder}'; source .exports; exec 2>&1\n`;

  const blocks = blocksOf(page);
  for (const { script, output } of blocks) {
    if (/^(readbackd|readback view) /.test(script)) {
      // These stay running, as in a second terminal.
      const program = new Process('bash', ['-c', `${start}exec ${script}`]);
      t.after(() => program.stop());
      let printed = '';
      program.child.stdout.on('data', (bytes) => (printed += bytes));
      while (!printed.includes('http://')) {
        await Promise.race([once(program.child.stdout, 'data'), program.ended]);
        assert.equal(program.child.exitCode, null, printed);
      }
      continue;
    }
    const whole = `${start}${script}export -p >.exports`;
    const printed = await text('bash', ['-c', whole], { timeout: 1_400_000 }).catch((error) =>
      assert.fail(`${script}${error.stdout}`),
    );
    assert.doesNotMatch(printed, /^warning: /m);
    if (output) assert.match(printed, patternOf(output));
  }
  return blocks.length;
}

test("the README's commands work", async (t) => {
  assert.ok((await follow(t, 'README.md')) >= 3);
});

test('the commands of the page on cameras work', async (t) => {
  assert.ok((await follow(t, 'docs/reference/cameras.md')) >= 2);
});

test("the tutorial's commands work, and print what it shows", async (t) => {
  assert.ok((await follow(t, 'docs/guides/tutorial.md')) >= 10);
});
