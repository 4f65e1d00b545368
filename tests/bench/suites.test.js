// Every benchmark suite runs, at a tiny size. Each checks its own bytes; no time is judged.

import assert from 'node:assert/strict';
import { join } from 'node:path';
import { test } from 'node:test';

import { binDir, noChromium, run } from '../support/programs.js';

const BENCH = join(binDir, 'readback-bench');

const PEERS = {
  engine: ['copy', 'libyuv', 'mesa'],
  sweep: ['mesa'],
  reads: ['driver', 'mesa'],
  'reads-sweep': ['mesa'],
  wire: ['bare_socket', 'empty_rpc', 'in_turn', 'mesa', 'one_reader', 'tcp'],
  pipeline: ['cold_context', 'one_pbo', 'uncaptured'],
  viewer: ['tigervnc'],
  video: ['its_bytes', 'jpeg', 'loopback', 'one_viewer', 'trip_and_three_frames'],
  jobs: ['no_files'],
  models: ['plain', 'tenth'],
  python: ['cpp'],
  owners: ['alone', 'same_owner'],
};
const OPTIONAL_PEERS = ['f3d', 'odiff', 'pyrender'];

for (const [suite, peers] of Object.entries(PEERS)) {
  const skip = suite === 'video' && noChromium;
  test(`the ${suite} suite measures each case beside its peers`, { skip }, async () => {
    const cases = JSON.parse(await run(BENCH, [suite, '--quick', '--json']));
    assert.equal(new Set(cases.map((each) => each.case)).size, cases.length);
    for (const each of cases) assert.equal(typeof each.ms, 'number', each.case);
    const met = new Set(cases.flatMap(({ baselines }) => Object.keys(baselines)));
    for (const peer of OPTIONAL_PEERS) met.delete(peer);
    assert.deepEqual([...met].sort(), peers);
  });
}

test('the table names the processor, and the mean that the README quotes', async () => {
  const table = String(await run(BENCH, ['engine', '--quick']));
  assert.match(table, /^.* \d+ cores, \w+ kernels\n/);
  assert.match(table, /speed against mesa: [\d.]+x \(geometric mean of 19;/);
});

test('LibVNCClient, which has functions of the same names, is kept from TurboJPEG', async () => {
  for (const program of [BENCH, join(binDir, '../tests/bin/vnc_tests')]) {
    const libraries = String(await run('ldd', [program]));
    assert.match(libraries, /libvncclient/);
    assert.doesNotMatch(libraries, /libturbojpeg/);
  }
});
