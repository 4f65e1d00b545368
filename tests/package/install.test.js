// `cmake --install`, into a prefix that is then moved.

import assert from 'node:assert/strict';
import { readFileSync, renameSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { before, test } from 'node:test';
import { gunzipSync } from 'node:zlib';

import { Server } from '../support/programs.js';
import * as support from './support.js';

const { text } = support;
const first = join(support.temporaryFolder(), 'first prefix');
const prefix = join(support.temporaryFolder(), 'moved');
const settings = { CMAKE_PREFIX_PATH: prefix };
const install = (to, ...flags) =>
  text('cmake', ['--install', support.buildDir, '--prefix', to, ...flags]);
const read = (file) => readFileSync(join(prefix, file), 'utf8');

before(async () => {
  await install(first);
  renameSync(first, prefix);
});

test('the programs render and capture', () => support.checkMainJob(join(prefix, 'bin')));

test('find_package gives the engine without gRPC and EGL', () =>
  support.checkPixelConsumer(support.scratchFolder('finding'), settings));

test('find_package gives the client', () =>
  support.checkClientConsumer(support.scratchFolder('finding'), settings));

test('find_package refuses an unknown component', () =>
  assert.rejects(
    support.configureConsumer(support.scratchFolder('finding'), 'server', settings),
    /server is not installed/,
  ));

test('the unit names the prefix that was installed to', () => {
  const start = `ExecStart="${first}/bin/readbackd" --config "${first}/etc/readback/readback.toml"`;
  assert.ok(read('lib/systemd/system/readbackd.service').split('\n').includes(start));
});

test("the server takes the unit's settings, which installing again leaves alone", async () => {
  const file = 'etc/readback/readback.toml';
  const edited = read(file).replace(/^#http = .*/m, 'http = "127.0.0.1:0"');
  assert.notEqual(edited, read(file));
  writeFileSync(join(prefix, file), edited);
  await install(prefix, '--component', 'runtime');
  assert.equal(read(file), edited);
  await (await Server.start(['--config', join(prefix, file)])).stop();
});

/** What bash offers for the last of these words. */
async function complete(...words) {
  const script = `source "$0"; COMP_WORDS=("$@") COMP_CWORD=$(($# - 1))
    "_$1" "$1" "\${@: -1}" "\${@: -2:1}"; echo "\${COMPREPLY[*]}"`;
  const file = join(prefix, 'share/bash-completion/completions', words[0]);
  return (await text('bash', ['-c', script, file, ...words])).trim();
}

test('bash completes commands and values, and leaves files to itself', async () => {
  assert.equal(await complete('readback', '--server', 'host:1', 'gr'), 'grab');
  assert.equal(await complete('readback', 'grab', '--turntable', '--siz'), '--size');
  assert.equal(await complete('readback', 'grab', '-o', ''), '');
  assert.equal(await complete('readback', 'grab', ''), '');
  assert.equal(await complete('readback', 'run', '--', 'glxgears', '--'), '');
  assert.equal(await complete('readbackd', '--log-format', ''), 'text json');
});

test('each flag of the help is in the man pages and the completions', async () => {
  const help = ([program, ...words]) => text(join(prefix, 'bin', program), [...words, '--help']);
  const commands = /^Commands:\n(.*?)\n\n/ms.exec(await help(['readback']))[1].match(/^ +\w+/gm);
  assert.ok(commands.includes('  grab'));
  const pages = [['readbackd'], ['readback'], ...commands.map((name) => ['readback', name.trim()])];

  for (const words of pages) {
    const flags = (await help(words)).match(/(?<=^ {2}(-\w,)?)--[\w-]+/gm);
    const section = words[0] === 'readbackd' ? 8 : 1;
    const file = join(prefix, `share/man/man${section}/${words.join('-')}.${section}.gz`);
    const page = gunzipSync(readFileSync(file)).toString().replaceAll('\\-', '-');
    const zsh = read(`share/zsh/site-functions/_${words[0]}`);
    assert.deepEqual(page.match(/(?<=^\\fB(-\w, )?)--[\w-]+/gm), flags);
    assert.deepEqual((await complete(...words, '--')).split(' '), flags);
    for (const flag of flags) assert.match(zsh, new RegExp(`'\\*${flag}=?\\[\\S`));
  }
});
