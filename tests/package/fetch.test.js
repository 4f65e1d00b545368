// Another project gets readback through FetchContent.

import assert from 'node:assert/strict';
import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { before, test } from 'node:test';
import { pathToFileURL } from 'node:url';

import { projectFile } from '../support/programs.js';
import * as support from './support.js';

const repository = support.scratchFolder('repository');
const folder = support.scratchFolder('fetching');
const settings = { REPOSITORY: pathToFileURL(repository) };
const configured = () => readdirSync(join(folder, '_deps/readback-build'), { recursive: true })
  .flatMap((path) => /libreadback_(\w+)\.a$/.exec(path)?.[1] ?? []).sort();

// A repository of the files as they are now, whether or not the checkout is one itself.
before(async () => {
  const env = { PATH: process.env.PATH, GIT_CONFIG_NOSYSTEM: '1' };
  await support.text('git', ['init', '--initial-branch=main', repository], { env });
  const own = [`--git-dir=${repository}/.git`, '-c', 'user.name=test', '-c', 'user.email=test@'];
  const git = (...args) => support.text('git', [...own, ...args], { cwd: projectFile(''), env });
  await git('add', 'CMakeLists.txt', 'client', 'cmake', 'compat', 'proto', 'src');
  await git('commit', '--message=Snapshot');
});

test('the engine alone builds without gRPC, EGL and Boost', async () => {
  await support.checkPixelConsumer(folder, settings);
  assert.deepEqual(configured(), ['base', 'pixel']);
});

test('the client builds without the server, and reads from one', async () => {
  await support.checkClientConsumer(folder, settings);
  assert.deepEqual(configured(),
    ['base', 'client', 'encoding', 'frame', 'image', 'net', 'pixel', 'proto', 'source']);
});

test('an unknown part is refused', async () => {
  await assert.rejects(support.configureConsumer(folder, 'server', settings), /pixel, client or/);
});
