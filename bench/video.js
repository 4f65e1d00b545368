// The viewer's video in Chromium, on loopback and on a home line. Prints the cases as JSON.
// usage: video.js WIDTHxHEIGHT MODEL [--quick]

import { readFileSync } from 'node:fs';
import { basename } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';

import { Link } from '../tests/support/link.js';
import { launchChromium, projectFile, Server } from '../tests/support/programs.js';
import { Viewer } from '../tests/viewer/socket.js';

/** @typedef {import('playwright-core').Page} Page */

const [size, model, quick] = process.argv.slice(2);
const [MEGABITS, ROUND_TRIP] = [4, 50];
const CROWD = 16;
/** In milliseconds. */
const [WARM_UP, TURN] = quick ? [0, 300] : [1200, 2500];
/** A turntable's cost depends on its angle, so every run takes the same stretches of frames. */
const [STARTS, STRETCH] = quick ? [[1], 2] : [[1, 201, 401], 12];
/** As a hand moves in a drag, but so seldom that each picture is known to answer one move. */
const [MOVES, MOVE_PIXELS] = [quick ? 3 : 21, 6];

/** In the page. */
const probe = /** @type {import('./video_probe.js').Probe} */ ({});
const PROBE = readFileSync(projectFile('bench/video_probe.js'), 'utf8').replace(/^export.*/m, '');

const browser = await launchChromium();
const server = await Server.start(['--http', '127.0.0.1:0']);
const link = await Link.to(server.http, MEGABITS, ROUND_TRIP);
/** @type {object[]} */
const cases = [];

/** @param {string} name @param {number} ms @param {object} baselines @param {object} figures */
function report(name, ms, baselines, figures) {
  cases.push({ name, ms, baselines, figures });
}

/** @param {string} url @param {string} name */
async function view(url, name) {
  const page = await browser.newPage({ viewport: { width: 1680, height: 900 } });
  await page.addInitScript(PROBE);
  await page.goto(`${url}/#${name}`);
  await page.waitForFunction(() => probe.drawn.length > 0);
  const hasVideo = await page.evaluate(() => probe.drawn[0].video.length > 0);
  if (!hasVideo) throw new Error('this browser does not decode H.264');
  return page;
}

/** In milliseconds. The kernel counts a process's time in hundredths of a second. */
function serverTime() {
  const fields = readFileSync(`/proc/${server.child.pid}/stat`, 'utf8').split(' ');
  return 10 * (Number(fields[13]) + Number(fields[14]));
}

/**
 * Plays from the first stretch on. Gives means for a frame.
 * @param {Page} page
 * @param {Viewer} [other] one who also gets the frames that the page skips
 */
async function play(page, other) {
  await page.evaluate((start) => probe.goTo(start).then(() => probe.socket?.send('play')),
    STARTS[0]);
  await sleep(WARM_UP);
  const first = await page.evaluate(() => probe.drawn.length);
  const [before, othersFirst] = [serverTime(), other?.updates.length];
  link.down.longestWait = 0;
  await sleep(TURN);
  await page.waitForFunction((least) => probe.drawn.length > least, first + 2);
  const cpu = serverTime() - before;
  const frames = await page.evaluate((start) => probe.drawn.slice(start), first);
  const sent = other?.updates.slice(othersFirst).filter(({ patches }) => patches[0]) ?? frames;
  const ms = (frames[frames.length - 1].drawn - frames[0].drawn) / (frames.length - 1);
  const bytes = frames.reduce((sum, each) => sum + each.bytes, 0) / frames.length;
  return { ms, megabits: bytes / ms / 125, cpu: cpu / sent.length, frames };
}

/** Pauses it. Gives the time from the last frame to the exact picture. @param {Page} page */
async function rest(page) {
  return page.evaluate(async () => {
    probe.socket?.send('pause');
    const end = await probe.until(({ exact }) => exact);
    const last = probe.drawn.map(({ quality }) => quality > 0).lastIndexOf(true);
    const bytes = probe.drawn.slice(last + 1).reduce((sum, each) => sum + each.bytes, 0);
    return { ms: end.drawn - probe.drawn[last].drawn, bytes };
  });
}

/** The median time from a move of the mouse to its picture. @param {Page} page */
async function drag(page) {
  await page.mouse.move(600, 400);
  await page.mouse.down();
  const times = [];
  for (let i = 1; i <= MOVES; i++) {
    const answered = page.evaluate(async () => {
      const { drawn } = await probe.until(({ quality }) => quality > 0);
      return drawn - probe.moves[probe.moves.length - 1];
    });
    await page.mouse.move(600 + i * MOVE_PIXELS, 400);
    times.push(await answered);
  }
  await page.mouse.up();
  await page.evaluate(() => probe.socket?.send('reset'));
  return times.sort((a, b) => a - b)[MOVES >> 1];
}

/** The others speak the protocol and decode nothing. @param {Page} page @param {string} name */
async function playInCrowd(page, name) {
  await page.evaluate(() => probe.socket?.send('play'));
  const others = [];
  while (others.length < CROWD - 1) {
    others.push(await Viewer.open(server, name));
    await others[others.length - 1].ask(['video', 'look 0 -1 0'], 'update');
  }
  await sleep(WARM_UP);
  const crowd = await play(page, others[0]);
  for (const { socket } of others) socket.terminate();
  return crowd;
}

/** @param {string} name @param {string} source @param {string[]} flags */
async function measure(name, source, flags) {
  const label = basename(source);
  await server.readback('open', source, '--size', size, '--name', name, ...flags);
  const near = await view(server.http, name);
  const equal = await near.evaluate((given) => probe.compare(given.name, given.starts, given.count),
    { name, starts: STARTS, count: STRETCH });
  const atRate = (/** @type {number} */ bytes) => bytes / MEGABITS / 125;
  report(`${label}, a frame's bytes at ${MEGABITS} Mbit/s`, atRate(equal.video),
    { jpeg: atRate(equal.jpeg) },
    { kb: equal.video / 1000, jpeg_kb: equal.jpeg / 1000, psnr: equal.psnr,
      jpeg_quality: equal.quality });

  const crowd = name === 'model' && (await playInCrowd(near, name));
  // The host's speed drifts, so this turn lies between the two that are compared with it.
  const loopback = await play(near);
  await near.close();
  if (crowd) {
    report(`${label}, the server's CPU a frame for ${CROWD} viewers`, crowd.cpu,
      { one_viewer: loopback.cpu },
      { times_one_viewer: crowd.cpu / loopback.cpu, fps: 1000 / crowd.ms });
  }

  const far = await view(link.url, name);
  const line = await play(far);
  report(`${label}, a frame at ${MEGABITS} Mbit/s and ${ROUND_TRIP} ms`, line.ms,
    { loopback: loopback.ms },
    { mbit_s: line.megabits, quality: line.frames[line.frames.length - 1].quality,
      longest_queue_ms: link.down.longestWait });
  const exact = await rest(far);
  report(`${label}, from rest to the exact picture`, exact.ms, { its_bytes: atRate(exact.bytes) },
    { kb: exact.bytes / 1000, extra_ms: exact.ms - atRate(exact.bytes) });
  if (name === 'model') {
    const ms = await drag(far);
    report(`${label}, from a drag to its picture`, ms,
      { trip_and_three_frames: ROUND_TRIP + 3 * line.ms }, { beyond_trip_ms: ms - ROUND_TRIP });
  }
  await far.close();
  await server.readback('close', name);
}

await measure('model', model, ['--turntable']);
await measure('shader', projectFile('examples/scenes/demo.frag'), []);
console.log(JSON.stringify(cases));
await Promise.all([browser.close(), server.stop()]);
