// Films from stream and run, as ffmpeg decodes them.

import assert from 'node:assert/strict';
import {
  mkdirSync, mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync,
} from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { after, before, beforeEach, test } from 'node:test';

import { binDir, eventually, projectFile, run, Server } from '../support/programs.js';
import { BARS_SHADER, checkBars, checkBt709, decodeFile } from '../support/video.js';

const top = mkdtempSync(join(tmpdir(), 'readback-'));
const SHADER = join(top, 'bars.frag');
const BARS = [SHADER, '--size', '256x64', '--frames', '12', '--fps', '25'];
const ORRERY = [projectFile('examples/scenes/orrery.gltf'), '--size', '160x90', '--frames', '5'];
let server;
let folder;

before(async () => {
  writeFileSync(SHADER, BARS_SHADER);
  server = await Server.start();
});
beforeEach(() => void (folder = mkdtempSync(join(top, 'out-'))));
after(async () => {
  await server.stop();
  rmSync(top, { recursive: true });
});

/** Any warning is an error. */
function readback(args, env = process.env) {
  return run(join(binDir, 'readback'), ['--strict', ...args], { cwd: folder, env });
}

async function film(name, ...flags) {
  await readback(['--server', server.address, 'stream', ...flags, '-o', name]);
  return decodeFile(join(folder, name));
}

/** With exit code 2, and no file. */
async function refused(promise, reason) {
  await assert.rejects(promise, ({ code, stderr }) => {
    assert.match(String(stderr), reason);
    return code === 2;
  });
  assert.deepEqual(readdirSync(folder), []);
}

test('each kind has every frame, at its rate and in its colours', async () => {
  const kinds = [
    ['a.mp4', 'h264', { channels: 3 }], ['a.webm', 'vp9'], ['a.mov', 'prores', { tolerance: 1 }],
    ['a.mkv', 'ffv1', { tolerance: 0 }], ['b.mov', 'h264', { channels: 3 }, '--codec', 'H264'],
    ['b.mkv', 'vp9', {}, '--quality', '95'], ['b.mp4', 'hevc', { channels: 3 }, '--codec', 'hevc'],
    ['b.webm', 'vp8', {}, '--codec', 'vp8'],
  ];
  for (const [name, codec, how, ...flags] of kinds) {
    const made = await film(name, ...BARS, ...flags);
    assert.deepEqual([made.codec_name, made.r_frame_rate, made.seconds], [codec, '25/1', 0.48]);
    if (!['ffv1', 'vp8'].includes(codec)) checkBt709(made);
    const greys = made.frames.map((frame) => checkBars(frame, 256, 64, { channels: 4, ...how }));
    assert.deepEqual(greys.map((grey) => Math.round(grey / 8)), [...Array(12).keys()], name);
  }
});

test('a lossless film keeps its pixels however thin it is', async () => {
  for (const size of ['1x1', '1x9', '300x2', '3x3']) {
    const flags = [SHADER, '--size', size, '--format', 'RGBA', '--frames', '3-3'];
    const { frames: [frame] } = await film('thin.mkv', ...flags);
    const read = await server.readback('stream', ...flags, '--top-down', '-o', '-');
    assert.deepEqual(frame, read, size);
  }
});

test('a GIF has its colours and holes, and keeps its length above 50 frames a second', async () => {
  const { frames, seconds } = await film('a.gif', ...BARS);
  assert.deepEqual([frames.length, seconds], [12, 0.48]);
  const at = (x) => [...frames[5].subarray(x * 4, x * 4 + 4)];
  assert.deepEqual([at(48), at(240)[3]], [[0, 255, 0, 255], 0]);

  const fast = ['stream', SHADER, '--size', '64x16', '--frames', '60', '-o', join(folder, 'b.gif')];
  await server.readback(...fast);
  const thinned = await decodeFile(join(folder, 'b.gif'));
  assert.deepEqual([thinned.frames.length, thinned.seconds], [50, 1]);
});

test("a model's film has its PNGs' pixels, with straight alpha, also from tiles", async () => {
  const flags = [...ORRERY, '--background', '0,0,0,0', '--samples', '4', '--tile', '100x50'];
  const { frames } = await film('a.mkv', ...flags);
  await readback(['--server', server.address, 'stream', ...flags, '-o', '#.png']);
  const [png] = (await decodeFile(join(folder, '4.png'))).frames;
  assert.ok(png.some((value, i) => i % 4 === 3 && value > 0 && value < 255));
  assert.ok(frames[4].equals(png));
});

test("a lower quality is smaller, and television's rates are fractions", async () => {
  const good = await film('a.mp4', ...ORRERY, '--fps', '29.97');
  assert.equal(good.r_frame_rate, '30000/1001');
  assert.ok((await film('b.mp4', ...ORRERY, '--quality', '30')).bytes < good.bytes / 2);
});

test('odd sides are kept, or padded with a warning', async () => {
  const odd = [SHADER, '--size', '255x63', '--frames', '3'];
  await refused(film('a.mp4', ...odd), /needs even sides/);
  await server.readback('stream', ...odd, '-o', join(folder, 'a.mp4'));
  const padded = await decodeFile(join(folder, 'a.mp4'));
  assert.deepEqual([padded.width, padded.height], [256, 64]);
  assert.ok(Math.abs(checkBars(padded.frames[2], 256, 64) - 16) < 4);
  const kept = await film('a.webm', ...odd);
  assert.deepEqual([kept.width, kept.height], [255, 63]);
});

test('a name stays a name', async () => {
  const names = ['-turn.mp4', 'pipe:1.mkv', 'concat:a|b.mp4', '%d #1 $(false).GIF'];
  for (const name of names) assert.equal((await film(name, ...BARS)).frames.length, 12);
  assert.deepEqual(readdirSync(folder).sort(), names.sort());
});

test("a program's film has the rate of its clock", async () => {
  const gears = ['--frames', '6', '--', 'glxgears'];
  await readback(['run', '-o', 'a.mkv', ...gears]);
  await readback(['run', '--fixed-clock', '60', '-o', '#.png', ...gears]);
  const made = await decodeFile(join(folder, 'a.mkv'));
  assert.equal(made.r_frame_rate, '60/1');
  assert.ok(made.frames[5].equals((await decodeFile(join(folder, '5.png'))).frames[0]));
  await readback(['run', '--fixed-clock', '24', '-o', 'b.mp4', ...gears]);
  assert.equal((await decodeFile(join(folder, 'b.mp4'))).seconds, 0.25);
});

test('without ffmpeg, it says how to get it before it looks for a server', async () => {
  const args = ['--server', `unix:${top}/none`, 'stream', ...BARS, '-o', 'a.mp4'];
  await refused(readback(args, { PATH: folder }), /needs ffmpeg.*apt install ffmpeg/);
});

test('what a film cannot be is refused', async () => {
  await refused(film('a.mp4', ...BARS, '--codec', '-version'), /no encoder '-version'/);
  await refused(film('a.webm', ...BARS, '--codec', 'h264'), /with libx264.*--codec.*VP9/);
  await refused(film('a.gif', ...BARS, '--quality', '50'), /--quality means nothing to gif/);
  await refused(film('#.png', ...BARS, '--codec', 'vp9'), /--codec is for .mp4/);
  await refused(film('a.mp4', ...BARS, '--resume'), /--resume needs a file for each frame/);
  await refused(film('a.mp4', ...BARS, '--shard', '0/2'), /--shard-by block/);
  await refused(film('a.mov', ...ORRERY, '--pass', 'depth'), /cannot hold the depth pass/);
  await refused(film('a.mp4', ...ORRERY, '--background', '0,0,0,0'), /has no alpha/);
  await refused(readback(['grab', SHADER, '-o', 'a.mp4']), /is a film; give --frames/);
});

test('an ffmpeg that fails at the end leaves the older film', async () => {
  mkdirSync(join(top, 'bin'));
  const real = String(await run('sh', ['-c', 'command -v ffmpeg'])).trim();
  writeFileSync(join(top, 'bin/ffmpeg'), `#!/bin/sh\n'${real}' "$@"; kill -9 $$`, { mode: 0o755 });
  writeFileSync(join(folder, 'a.mp4'), 'older');
  const args = ['--server', server.address, 'stream', ...BARS, '-o', 'a.mp4'];
  await assert.rejects(readback(args, { PATH: join(top, 'bin') }), /could not write.*Killed/);
  assert.equal(readFileSync(join(folder, 'a.mp4'), 'utf8'), 'older');
});

test('a job that is killed leaves no file, and no ffmpeg', async () => {
  const job = server.spawn('stream', SHADER, '--frames', '9999999', '-o', join(folder, 'a.mp4'));
  const { pid } = job.child;
  const commandOf = (id) => readFileSync(`/proc/${id}/cmdline`, 'utf8');
  const ffmpeg = await eventually(() => {
    const child = readFileSync(`/proc/${pid}/task/${pid}/children`, 'utf8').trim();
    assert.match(commandOf(child), /rawvideo/);
    return child;
  });
  job.child.kill('SIGKILL');
  await eventually(() => assert.throws(() => assert.match(commandOf(ffmpeg), /rawvideo/)));
  assert.deepEqual(readdirSync(folder), []);
});
