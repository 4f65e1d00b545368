// The page in Chromium, against a real server.

import assert from 'node:assert/strict';
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { after, afterEach, before, test } from 'node:test';

import {
  binDir, eventually, launchChromium, projectFile, run, Server,
} from '../support/programs.js';

const HOSTILE = `<img src=x onerror=alert(1)> 'a' "b" $(false) #?%41`;
const ORRERY = projectFile('examples/scenes/orrery.gltf');

const folder = mkdtempSync(join(tmpdir(), 'readback-'));
let server;
let browser;
let page;
/** What the page should never do. */
const faults = [];

before(async () => {
  browser = await launchChromium();
  server = await Server.start(['--http', '127.0.0.1:0']);
  page = await browser.newPage({
    viewport: { width: 1100, height: 800 },
    permissions: ['clipboard-read', 'clipboard-write'],
  });
  page.on('pageerror', (error) => faults.push(error.stack));
  page.on('dialog', (dialog) => faults.push(dialog.message()));
  page.on('console', (line) => /Security Policy/.test(line.text()) && faults.push(line.text()));
  page.on('request', (request) => {
    if (new URL(request.url()).origin !== server.http) faults.push(request.url());
  });
});
afterEach(() => assert.deepEqual(faults.splice(0), []));
after(async () => {
  await Promise.all([browser.close(), server.stop()]);
  rmSync(folder, { recursive: true });
});

/** A surface of these pixels, bottom row first. */
async function openRaw(name, raw, pixels, ...flags) {
  writeFileSync(join(folder, 'in.raw'), pixels);
  await server.readback('open', join(folder, 'in.raw'), '--raw', raw, '--name', name, ...flags);
}

function shows(selector, expected) {
  return eventually(async () => {
    const texts = await page.locator(selector).allTextContents();
    if (expected instanceof RegExp) assert.match(texts.join('\n'), expected);
    else assert.deepEqual(texts, expected);
  });
}

async function view(name) {
  await page.goto(`${server.http}/#${encodeURIComponent(name)}`);
  await shows('#title', [name]);
  await shows('#quality', /H\.264|lossless/);
}

/** RGB, top row first. */
async function canvas() {
  const text = await page.locator('#picture').evaluate((element) => {
    const { data } = element.getContext('2d').getImageData(0, 0, element.width, element.height);
    const rgb = data.filter((_, i) => i % 4 < 3);
    return btoa(Array.from(rgb, (byte) => String.fromCharCode(byte)).join(''));
  });
  return Buffer.from(text, 'base64');
}

function grab(name) {
  const tight = ['--set', 'PACK_ALIGNMENT=1', '--set', 'PACK_INVERT_MESA=1'];
  return server.readback('grab', `@${name}`, '--format', 'RGB', ...tight, '-o', '-');
}

/** Waits until the canvas is what gRPC reads. */
function settled(name) {
  return eventually(async () => {
    await shows('#quality', ['lossless']);
    const pixels = await canvas();
    assert.ok(pixels.equals(await grab(name)), 'the canvas differs from the read');
    return pixels;
  });
}

/** To the middle of GL's pixel. */
async function moveTo(x, y) {
  const picture = page.locator('#picture');
  const [box, height] = [await picture.boundingBox(), await picture.getAttribute('height')];
  const zoom = box.height / Number(height);
  await page.mouse.move(box.x + (x + 0.5) * zoom, box.y + box.height - (y + 0.5) * zoom);
}

async function drag(from, to) {
  await moveTo(...from);
  await page.mouse.down();
  await moveTo(...to);
  await page.mouse.up();
}

/** Red is 10x, green 10y, and blue 7. */
const RAMP = Uint8Array.from({ length: 8 * 6 * 4 }, (_, i) => {
  const pixel = i >> 2;
  return [(pixel % 8) * 10, (pixel >> 3) * 10, 7, 200][i % 4];
});

test('the list explains that it is empty, and a hostile name stays text', async () => {
  await page.goto(server.http);
  await page.getByText('No surfaces yet').waitFor();
  await openRaw(HOSTILE, '8x6:RGBA:UNSIGNED_BYTE', RAMP);
  await shows('.card strong', [HOSTILE]);
  await page.locator('.thumbnail img[src^="blob:"]').waitFor();
  await page.locator('.card').press('Enter');
  await shows('#title', [HOSTILE]);
  await settled(HOSTILE);

  await page.goto(`${server.http}/#${encodeURIComponent('<img src=x>')}`);
  await shows('#trouble-reason', /<img src=x>/);
  assert.equal(await page.locator('img[src="x"]').count(), 0);
});

test('the inspector shows values, by mouse and keyboard, exposure and channels', async () => {
  await view(HOSTILE);
  await moveTo(5, 1);
  await shows('#values b', ['50', '10', '7', '200']);
  await page.locator('#stage').press('ArrowUp');
  await shows('#values b', ['50', '20', '7', '200']);
  await shows('#position', ['x 5, y 2']);

  await page.locator('#channel').selectOption('A');
  await page.locator('#exposure').fill('-10');
  await eventually(async () => assert.deepEqual(new Set(await canvas()), new Set([100])));
});

test('a rectangle gives its bytes, a download and a command that agree', async () => {
  await drag([2, 1], [4, 2]);
  await page.locator('#format').selectOption('BGR');
  await shows('#bytes .pixel', ['070a14', '070a1e', '070a28', '071414', '07141e', '071428']);
  await shows('#bytes .gap', ['000000']);
  await page.locator('[name=PACK_SKIP_PIXELS]').fill('1');
  await shows('#bytes .gap', ['000000', '000000']);
  const expected = '000000' + '070a14070a1e070a28' + '000000' + '07141407141e071428';

  const download = page.waitForEvent('download');
  await page.locator('#download').click();
  assert.equal(readFileSync(await (await download).path(), 'hex'), expected);

  await page.locator('#copy').click();
  await shows('#copy', ['Copied']);
  const line = await page.evaluate(() => navigator.clipboard.readText());
  await run('sh', ['-c', line], { cwd: folder, env: { PATH: `${binDir}:${process.env.PATH}` } });
  assert.equal(readFileSync(join(folder, 'pixels.raw'), 'hex'), expected);

  await page.locator('#type').selectOption('UNSIGNED_SHORT_4_4_4_4');
  await shows('#read-error', /^INVALID_OPERATION/);
});

test('values are exact in each kind of buffer', async () => {
  const cases = [
    ['RGBA:FLOAT', Float32Array.of(0.1, -2.5, 1e30, Infinity), '0.1 -2.5 1e+30 Infinity'],
    ['RGB:UNSIGNED_SHORT_5_6_5', Uint16Array.of((3 << 11) | (62 << 5) | 17), '3 62 17'],
    ['RG_INTEGER:INT', Int32Array.of(-2147483647, 5), '-2147483647 5'],
    ['COLOR_INDEX:UNSIGNED_SHORT', Uint16Array.of(300), '300'],
    ['RG:BYTE', Int8Array.of(-100, 127), '-100 127'],
    ['DEPTH_STENCIL:UNSIGNED_INT_24_8', Uint32Array.of(0xabcdef07), String(0xabcdef)],
  ];
  for (const [encoding, pixel, expected] of cases) {
    await openRaw(encoding, `1x1:${encoding}`, pixel);
    await view(encoding);
    await moveTo(0, 0);
    await shows('#values b', expected.split(' '));
  }
  await page.locator('#buffer').selectOption('Stencil');
  await shows('#values b', ['7']);
  await shows('#ranges', ['S 7']);
  await server.readback('close', 'DEPTH_STENCIL:UNSIGNED_INT_24_8');
  await shows('#trouble-title', ['This surface has ended']);
});

test('a scene plays, steps and orbits, and the canvas is then what gRPC reads', async () => {
  await server.readback('open', ORRERY, '--size', '300x170', '--name', 'orrery');
  await view('orrery');
  await shows('#frame', /^[1-9]/);
  await page.getByRole('button', { name: 'Pause' }).click();
  await page.getByRole('button', { name: 'Play' }).waitFor();
  const paused = await settled('orrery');

  await drag([100, 80], [160, 100]);
  await eventually(async () => assert.ok(!paused.equals(await grab('orrery'))));
  await settled('orrery');
  await page.getByRole('button', { name: 'Reset' }).click();
  await eventually(async () => assert.ok(paused.equals(await settled('orrery'))));

  const frame = Number(await page.locator('#frame').textContent());
  await page.locator('#stage').press('.');
  await shows('#frame', [String(frame + 1)]);

  await page.locator('#buffer').selectOption('Depth');
  const depths = await server.readback('grab', '@orrery', '--format', 'DEPTH_COMPONENT', '--type',
    'FLOAT', '--set', 'PACK_INVERT_MESA=1', '-o', '-');
  await eventually(async () => {
    const lit = (await canvas()).filter((_, i) => i % 3 === 0);
    assert.ok(lit.every((grey, i) => grey > 0 === depths.readFloatLE(i * 4) < 1));
    assert.ok(lit.includes(255));
  });

  await page.setViewportSize({ width: 360, height: 700 });
  assert.equal(await page.locator('main').evaluate((main) => main.scrollWidth), 360);
  await page.setViewportSize({ width: 1100, height: 800 });
});

test('the bytes of a large rectangle are marked as old until the picture rests', async () => {
  await server.readback('open', projectFile('examples/scenes/demo.frag'), '--size', '100x50',
    '--name', 'moving');
  await view('moving');
  await page.locator('#read-old').waitFor();
  await page.getByRole('button', { name: 'Pause' }).click();
  await settled('moving');
  await page.locator('#read-old').waitFor({ state: 'hidden' });
  const first = (await server.readback('grab', '@moving', '-o', '-')).toString('hex', 0, 4);
  await shows('#bytes .pixel', new RegExp(`^${first}`));
});

test('a phone can have the surface fill its window, until it leaves', async (t) => {
  await server.readback('open', ORRERY, '--name', 'orrery.gltf');
  const sizeOf = async () => {
    const { width, height } = await (await fetch(`${server.http}/v1/surfaces/orrery.gltf`)).json();
    return [width, height];
  };
  const phone = await browser.newPage({ viewport: { width: 360, height: 700 } });
  t.after(() => phone.close());
  await phone.goto(`${server.http}/#orrery.gltf`);
  await phone.locator('#facts', { hasText: /^1280×720 · RGBA8$/ }).waitFor();
  assert.ok(await phone.locator('#facts').evaluate((e) => e.scrollWidth <= e.clientWidth));

  await phone.locator('#fill').click();
  for (const width of [360, 401]) {
    await phone.setViewportSize({ width, height: 700 });
    await eventually(async () => {
      const stage = await phone.locator('#stage').boundingBox();
      assert.deepEqual(await phone.locator('#picture').boundingBox(), stage);
      assert.deepEqual(await sizeOf(), [width, stage.height]);
      assert.ok(stage.height > width);
    });
  }
  await phone.close();
  await eventually(async () => assert.deepEqual(await sizeOf(), [1280, 720]));
});

test('a laptop sees Download and Copy, and every format and type whole', async () => {
  await page.setViewportSize({ width: 1440, height: 900 });
  await view('orrery');
  await shows('#legend', /Rows are/);
  await shows('#ranges', /^\w [\d.]+ to [\d.]+/);
  for (const id of ['#download', '#copy']) {
    const { y, height } = await page.locator(id).boundingBox();
    assert.ok(y + height <= 900);
  }
  for (const id of ['#format', '#type']) {
    const [width, needed] = await page.locator(id).evaluate((select) => {
      const given = select.offsetWidth;
      select.style.width = 'max-content';
      const natural = select.offsetWidth;
      select.style.width = '';
      return [given, natural];
    });
    assert.ok(width >= needed);
  }
  await page.setViewportSize({ width: 1100, height: 800 });
});

test('a chosen clip, variant and lighting give the picture of those flags', async () => {
  const model = JSON.parse(readFileSync(ORRERY, 'utf8'));
  const textured = { pbrMetallicRoughness: { baseColorTexture: { index: 0 }, metallicFactor: 0 } };
  const mappings = [{ material: model.materials.push(textured) - 1, variants: [0] }];
  for (const { primitives } of model.meshes) {
    primitives[0].extensions = { KHR_materials_variants: { mappings } };
  }
  const variants = [{ name: HOSTILE }];
  model.extensions = { ...model.extensions, KHR_materials_variants: { variants } };
  Object.assign(model, { textures: [{ source: 0 }], images: [{ uri: 'ramp.png' }] });
  await server.readback('grab', `@${HOSTILE}`, '--opaque', '-o', join(folder, 'ramp.png'));
  const file = [join(folder, 'choices.gltf'), '--size', '120x80'];
  writeFileSync(file[0], JSON.stringify(model));
  await server.readback('open', ...file, '--name', 'choices');
  await view('choices');

  const flags = [];
  const choices = [
    ['#clip', 'None', '--animation', 'none'], ['#variant', HOSTILE, '--variant', '0'],
    ['#lighting', 'Studio', '--lighting', 'studio'],
  ];
  for (const [menu, label, ...more] of choices) {
    await page.locator(menu).selectOption({ label });
    flags.push(...more);
    const expected = await server.readback('grab', ...file, ...flags, '--format', 'RGB',
      '--top-down', '-o', '-');
    await eventually(async () => assert.ok(expected.equals(await canvas()), label));
  }
  await shows('#facts', /4 samples/);
  assert.ok(await page.locator('#play').isDisabled());
  await page.locator('#clip').selectOption({ index: 2 });
  await page.getByRole('button', { name: 'Pause' }).waitFor();
});

test('a choice that cannot be is explained, and changes nothing', async () => {
  await server.readback('open', ORRERY, '--size', '60x40', '--shadows', '--name', 'shadowed');
  await view('shadowed');
  await page.locator('#lighting').selectOption('Flat');
  await shows('#refusal', /flat lighting has no shadows/);
  assert.equal(await page.locator('#lighting').inputValue(), 'Plain');
  assert.ok(await page.locator('#variant').isHidden());
});

test('an attachment is shown and read by itself', async () => {
  const flags = ['--size', '40x30', '--pass', 'color,label', '--name', 'passes'];
  await server.readback('open', ORRERY, ...flags);
  await view('passes');
  await page.locator('#stage').press(' ');
  await page.getByRole('button', { name: 'Play' }).waitFor();
  await page.locator('#buffer').selectOption('Attachment 1: label');
  await moveTo(20, 12);
  await eventually(async () => {
    const labels = await server.readback('grab', '@passes', '--pass', 'label',
      '--set', 'PACK_INVERT_MESA=1', '-o', '-');
    const pixels = await canvas();
    const pairs = Array.from({ length: 40 * 30 }, (_, i) =>
      [labels.readUInt32LE(i * 4), pixels.readUIntBE(i * 3, 3)]);
    const [labelCount, colorCount, pairCount] = [([label]) => label, ([, color]) => color, String]
      .map((key) => new Set(pairs.map(key)).size);
    assert.ok(labelCount > 3 && colorCount === labelCount && pairCount === labelCount);
    await shows('#values b', [String(pairs[(29 - 12) * 40 + 20][0])]);
  });
});

test('a drag sets iMouse', async () => {
  const shader = join(folder, 'mouse.frag');
  writeFileSync(shader, 'void mainImage(out vec4 c, in vec2 p) { c = abs(iMouse) / 255.0; }');
  await server.readback('open', shader, '--size', '64x48', '--name', 'mouse');
  await view('mouse');
  await drag([10, 20], [30, 40]);
  await shows('#values b', ['30', '40', '10', '20']);
});

test('a program can be paused, and gets keys only with --allow-input', async (t) => {
  const gears = async (name, ...flags) => {
    const program = server.spawn('run', '--name', name, ...flags, '--', 'glxgears');
    t.after(() => program.stop());
    await view(name);
    return program;
  };
  const locked = await gears('locked');
  await shows('#hint', /--allow-input/);
  await page.getByRole('button', { name: 'Pause' }).click();
  await shows('#quality', ['lossless']);
  const frame = await page.locator('#frame').textContent();
  await page.locator('#buffer').selectOption('Depth');
  await shows('#ranges', /at the far plane/);
  await shows('#frame', [frame]);
  // The page sends no keys to this program, so these go round it.
  await page.evaluate(() => new Promise((resolve) => {
    const socket = new WebSocket(`ws://${location.host}/v1/surfaces/locked/live`);
    socket.onopen = () => ['pointer 9 9 0', 'key 65307 1', 'key 65307 0', 'ping'].forEach(
      (text) => socket.send(text));
    socket.onmessage = async ({ data }) => (await data.text()).includes('pong') && resolve();
  }));

  const open = await gears('open', '--allow-input');
  await moveTo(150, 150);
  await page.locator('#stage').press('Escape');
  assert.deepEqual(await open.ended, [0, null]);
  assert.equal(locked.child.exitCode, null);
});

test('a resting program shows at once, in each of its buffers', async (t) => {
  const program = server.spawn('run', '--name', 'rests', '--frame-at', 'read', '--',
    join(binDir, '../tests/bin/offscreen'), 'block');
  t.after(() => program.stop());
  for (let visit = 0; visit < 2; visit++) {
    await page.goto(`${server.http}/#`);
    await view('rests');
    await shows('#frame', ['5']);
    await page.locator('#buffer').selectOption('Stencil');
    await moveTo(3, 1);
    await shows('#values b', ['6']);
  }
});

test('the inspector lists a program\'s framebuffers as text, and shows them', async (t) => {
  const program = server.spawn('run', '--name', 'owner', '--frame-at', 'read', '--',
    join(binDir, '../tests/bin/offscreen'), 'repeat', 'hostile');
  t.after(() => program.stop());
  await view('owner');
  await shows('#framebuffer option', /^1 <b>.* 7×3 · RGBA8, R16UI.*\n2 shadow map · 5×5/m);
  await page.locator('#framebuffer').selectOption('owner:2');
  await shows('#buffer option', ['Depth · DEPTH_COMPONENT32F']);
  await shows('#ranges', /D 0.00488/);
  await page.locator('#framebuffer').selectOption('owner');
  await shows('#buffer option', /R16UI/);
});

test('the view comes back by itself after the server does', async () => {
  await view(HOSTILE);
  await server.stop();
  await shows('#trouble-title', ['Reconnecting…']);
  server = await Server.start(['--http', new URL(server.http).host]);
  await openRaw(HOSTILE, '2x1:RGB:UNSIGNED_BYTE', Uint8Array.of(1, 2, 3, 4, 5, 6));
  await page.locator('#trouble').waitFor({ state: 'hidden' });
  assert.deepEqual([...(await settled(HOSTILE))], [1, 2, 3, 4, 5, 6]);
});

test('warnings show in the view and in the list, as text', async () => {
  const path = join(folder, '<img src=x onerror=alert(1)>.frag');
  writeFileSync(path, 'uniform vec4 tint; void main() { gl_FragColor = tint; }');
  await server.readback('open', path, '--size', '8x8', '--name', 'warned');
  await view('warned');
  await shows('#warning-list li', /^<img src=x .*nothing sets the uniform "tint"/);
  assert.ok(await page.locator('#warnings').isVisible());
  await page.goto(`${server.http}/#`);
  await shows('.warned:not(:empty)', ['1 warning']);

  await openRaw('unwarned', '1x1:RED:UNSIGNED_BYTE', Uint8Array.of(1));
  await view('unwarned');
  assert.ok(await page.locator('#warnings').isHidden());
});
