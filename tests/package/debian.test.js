// The Debian package, unpacked. A container has only what the package depends on, so each file
// that it loads here must belong to one of those packages.

import assert from 'node:assert/strict';
import { existsSync, readFileSync, readdirSync, realpathSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { before, test } from 'node:test';

import { buildDir, checkMainJob, temporaryFolder, text } from './support.js';

const folder = temporaryFolder();
const root = join(folder, 'root');
const skip = !existsSync('/etc/debian_version') && 'this is not Debian';
let deb;

before(async () => {
  if (skip) return;
  const only = ['-D', 'CPACK_COMPONENTS_ALL=runtime'];
  await text('cpack', ['--config', join(buildDir, 'CPackConfig.cmake'), '-B', folder, ...only], {
    env: { ...process.env, DEBFULLNAME: 'A "render" farm; $(id)', DEBEMAIL: 'farm@localhost' },
  });
  deb = join(folder, readdirSync(folder).find((name) => /^readback_.*\.deb$/.test(name)));
  await text('dpkg-deb', ['--extract', deb, root]);
});

/** The names in a field such as Depends. Of alternatives, apt installs the first. */
const namesIn = (field) => field.match(/(?<=^|, *)[a-z0-9][\w.+-]+/g) ?? [];

/** These packages, and all that they depend on. */
async function closure(names) {
  const format = '${Package}\t${Provides}\t${Pre-Depends}, ${Depends}\n';
  const listed = await text('dpkg-query', ['--show', '--showformat', format]);
  const rows = listed.split('\n').filter(Boolean).map((line) => line.split('\t'));
  const depends = new Map(rows.map(([name, , field]) => [name, namesIn(field)]));
  const provider = (name) => rows.find(([, provides]) => namesIn(provides).includes(name))?.[0];
  const all = new Set(names);
  for (const name of all) for (const next of depends.get(name) ?? [provider(name)]) all.add(next);
  return [...all].filter((name) => depends.has(name));
}

/** Those of the files that installing the packages would not bring. */
async function lacking(files, packages) {
  const listed = await text('dpkg-query', ['--listfiles', ...(await closure(packages))]);
  const brought = new Set(listed.split('\n').filter(existsSync).map((file) => realpathSync(file)));
  return files.filter((file) => !brought.has(realpathSync(file)));
}

async function linkedWith(files) {
  const output = await text('ldd', files);
  assert.doesNotMatch(output, /not found/);
  return [...new Set(output.match(/(?<==> )\S+/g))];
}

test('its dependencies bring all that is linked or loaded', { skip }, async () => {
  const own = join(root, 'usr/lib/readback');
  const linked = await linkedWith(readdirSync(own).map((name) => join(own, name)));
  const system = dirname(linked.find((file) => file.endsWith('/libc.so.6')));
  const loaded = ['libEGL.so.1', 'libOpenGL.so.0', 'libEGL_mesa.so.0', 'dri/swrast_dri.so'].map(
    (name) => join(system, name),
  );
  const vendor = '/usr/share/glvnd/egl_vendor.d/50_mesa.json';
  const needed = [...linked, ...loaded, ...(await linkedWith(loaded)), vendor];

  const depends = namesIn(await text('dpkg-deb', ['--field', deb, 'Depends']));
  assert.deepEqual(await lacking(needed, depends), []);
  // That this machine has a package does not hide its absence from the list.
  const fewer = depends.filter((name) => name !== 'libopengl0');
  assert.deepEqual(await lacking(needed, fewer), [join(system, 'libOpenGL.so.0')]);
});

test('its maintainer is whoever has built it', { skip }, async () => {
  const maintainer = await text('dpkg-deb', ['--field', deb, 'Maintainer']);
  assert.equal(maintainer, 'A "render" farm; $(id) <farm@localhost>\n');
});

test('its programs render and capture', { skip }, () => checkMainJob(join(root, 'usr/bin')));

test('its unit starts its server with its configuration file', { skip }, async () => {
  const unit = readFileSync(join(root, 'usr/lib/systemd/system/readbackd.service'), 'utf8');
  const [, program, settings] = /^ExecStart="(.*)" --config "(.*)"$/m.exec(unit);
  assert.deepEqual([program, settings], ['/usr/bin/readbackd', '/etc/readback/readback.toml']);
  assert.ok(existsSync(join(root, program)) && existsSync(join(root, settings)));
  assert.equal(await text('dpkg-deb', ['--info', deb, 'conffiles']), `${settings}\n`);
});
