// What the tests of packages share.

import assert from 'node:assert/strict';
import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';

import { Server, binDir, projectFile, run } from '../support/programs.js';

export const buildDir = dirname(binDir);

/** Like `run`, with the output as text. @type {(...args: Parameters<run>) => Promise<string>} */
export const text = (program, args, options) =>
  run(program, args, { encoding: 'utf8', timeout: 800_000, ...options });

/** A folder outside the checkout, which goes when the test ends. */
export function temporaryFolder() {
  const folder = mkdtempSync(join(tmpdir(), 'readback-package-'));
  process.once('exit', () => rmSync(folder, { recursive: true }));
  return folder;
}

/** An empty folder with the same path in each run, which ccache needs. @param {string} name */
export function scratchFolder(name) {
  const folder = join(buildDir, 'tests/package', name);
  rmSync(folder, { recursive: true, force: true });
  mkdirSync(folder, { recursive: true });
  return folder;
}

/** Renders and captures with the programs in a folder, and none of the build's. */
export async function checkMainJob(bin) {
  const cwd = temporaryFolder();
  const options = { cwd, env: { PATH: `${bin}:/usr/bin:/bin` } };
  writeFileSync(
    join(cwd, 'flat.frag'),
    'void mainImage(out vec4 color, in vec2 p) { color = vec4(1, 0.2, 0, 1); }',
  );
  const grab = ['grab', 'flat.frag', '--size', '1x1', '-o', '-'];
  assert.deepEqual([...(await run('readback', grab, options))], [255, 51, 0, 255]);

  // The program is a script, so that it can tell what was preloaded into it.
  const script = 'echo "$LD_PRELOAD" >preloaded; exec glxgears -geometry 8x4';
  const capture = ['run', '--fixed-clock', '60', '--frame', '1', '-o', '-', '--', 'sh', '-c'];
  assert.equal((await run('readback', [...capture, script], options)).length, 8 * 4 * 4);
  const preloaded = (await text('cat', ['preloaded'], options)).trim().split(/[ :]/);
  assert.deepEqual(
    preloaded.sort(),
    ['capture', 'clock'].map((name) => join(bin, `../lib/readback/libreadback-${name}.so`)),
  );
}

const SOURCES = { pixel: ['convert_pixels.cpp'], client: ['main.cpp', 'read_pixels.cpp'] };

/** Configures consumer/ to use one component. */
export function configureConsumer(folder, component, settings) {
  // A fetched readback is given the examples of release 0.1, which need its forwarding headers.
  const examples = `${settings.REPOSITORY ? 'tests/package/released/' : ''}examples/cpp`;
  const sources = (SOURCES[component] ?? []).map((name) => projectFile(`${examples}/${name}`));
  const all = {
    COMPONENT: component,
    SOURCES: sources.join(';'),
    CMAKE_CXX_COMPILER_LAUNCHER: 'ccache',
    CMAKE_EXE_LINKER_FLAGS: '-fuse-ld=mold',
    CMAKE_UNITY_BUILD: 'ON',
    CMAKE_UNITY_BUILD_BATCH_SIZE: '12', // As in the presets.
    // gRPC and EGL are both found through pkg-config.
    CMAKE_DISABLE_FIND_PACKAGE_PkgConfig: component === 'pixel',
    CMAKE_DISABLE_FIND_PACKAGE_Boost: component === 'pixel' || !settings.REPOSITORY,
    ...settings,
  };
  const flags = Object.entries(all).map(([name, value]) => `-D${name}=${value}`);
  const source = projectFile('tests/package/consumer');
  return text('cmake', ['-G', 'Ninja', '-S', source, '-B', folder, ...flags]);
}

async function buildConsumer(folder, component, settings) {
  await configureConsumer(folder, component, settings);
  await text('cmake', ['--build', folder, '--parallel', '2']).catch((error) =>
    assert.fail(error.stdout),
  );
  return join(folder, `use-${component}`);
}

export async function checkPixelConsumer(folder, settings) {
  const program = await buildConsumer(folder, 'pixel', settings);
  assert.equal(await text(program, []), 'f800 07ff\n');
  assert.doesNotMatch(await text('ldd', [program]), /grpc|protobuf|EGL|epoxy/);
}

export async function checkClientConsumer(folder, settings) {
  const program = await buildConsumer(folder, 'client', settings);
  const server = await Server.start();
  try {
    const output = await text(program, [server.address]);
    assert.equal(output, 'top right of frame 0: 255 255 0\nblue of frame 60: 1\n');
  } finally {
    await server.stop();
  }
  assert.doesNotMatch(await text('ldd', [program]), /EGL|epoxy/);
}
