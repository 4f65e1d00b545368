// What `./dev` does about packages on each system.

import assert from 'node:assert/strict';
import { readFileSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';

import { projectFile } from '../support/programs.js';
import { temporaryFolder, text } from './support.js';

function packages(release, args, variables = {}) {
  const file = join(temporaryFolder(), 'os-release');
  writeFileSync(file, release);
  const env = { ...process.env, OS_RELEASE: file, ...variables };
  return text(projectFile('tools/packages'), args, { env });
}

const names = async (release, group) => (await packages(release, ['names', group])).split('\n');
const FEDORA = 'ID=fedora\nVERSION_ID=42\n';

test('each release has its own names, also under a system that is made from it', async () => {
  assert.ok((await names('VERSION_CODENAME=bookworm', 'build')).includes('libboost1.81-dev'));
  assert.ok((await names('VERSION_CODENAME=trixie', 'build')).includes('libboost-dev'));
  assert.deepEqual(await names('VERSION_CODENAME=trixie', 'browser'), ['chromium', '']);
  assert.deepEqual(await names('VERSION_CODENAME=wilma\nUBUNTU_CODENAME=noble', 'browser'), ['']);
});

test('another system that has everything is let through', async () => {
  const groups = ['runtime', 'library', 'tools', 'build', 'test'];
  assert.equal(await packages(FEDORA, ['install', ...groups]), '');
});

test('another system is told all that it lacks, and nothing else', async () => {
  const bin = temporaryFolder();
  for (const name of ['awk', 'bash', 'cmake', 'dirname']) {
    symlinkSync((await text('sh', ['-c', `command -v ${name}`])).trim(), join(bin, name));
  }
  const error = await packages(FEDORA, ['install', 'tools', 'build'], { PATH: bin })
    .catch((refusal) => refusal);
  assert.equal(error.code, 2);
  assert.match(error.stderr, /ninja +in Debian's ninja-build\n/);
  assert.match(error.stderr, /tiny_gltf.h +in Debian's libtinygltf-dev\n/);
  assert.doesNotMatch(error.stderr, /cmake/);
});

test("the image's build is given what it reads", () => {
  const given = readFileSync(projectFile('.dockerignore'), 'utf8').split('\n');
  const dockerfile = readFileSync(projectFile('Dockerfile'), 'utf8');
  const [, vendorFile] = /^COPY .*?(\S+\.json)/m.exec(dockerfile);
  for (const file of ['tools/packages', vendorFile]) assert.ok(given.includes(`!${file}`), file);
  const { ICD } = JSON.parse(readFileSync(projectFile(vendorFile), 'utf8'));
  assert.equal(ICD.library_path, 'libEGL_nvidia.so.0');
});
