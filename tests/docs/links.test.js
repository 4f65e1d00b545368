// All that the manual and the code point to is there.

import assert from 'node:assert/strict';
import { existsSync, readFileSync, readdirSync } from 'node:fs';
import { basename, dirname, join } from 'node:path';
import { test } from 'node:test';

import { projectFile } from '../support/programs.js';

const read = (path) => readFileSync(projectFile(path), 'utf8');
const exists = (path) => existsSync(projectFile(path));
const filesIn = (...folders) => folders.flatMap((folder) =>
  readdirSync(projectFile(folder), { recursive: true }).map((name) => join(folder, name)));
const matchesOf = (text, pattern) => [...text.matchAll(pattern)].map((match) => match[1]);

const manual = filesIn('docs').filter((path) => path.endsWith('.md'));
const pages = ['README.md', 'CONTRIBUTING.md', ...manual];
const code = filesIn('bench', 'client', 'compat', 'examples', 'proto', 'server', 'src', 'tests');
const proseOf = (page) => read(page).replace(/^```.*?^```/gms, '');

/** As GitHub makes them. */
const anchorsOf = (page) => matchesOf(proseOf(page), /^#+ (.*)/gm).map((title) =>
  title.toLowerCase().replace(/[^\w -]/g, '').replaceAll(' ', '-'));

/** Those within the project, as [path, anchor]. */
const linksOf = (page) => matchesOf(proseOf(page), /\]\(([^)]+)\)/g)
  .filter((link) => !link.includes('://'))
  .map((link) => link.split('#'))
  .map(([path, anchor]) => [path ? join(dirname(page), path) : page, anchor]);

test('each link leads to a file, and to a heading in it', () => {
  const links = pages.flatMap((page) => linksOf(page).map((link) => [page, ...link]));
  assert.ok(links.length > 200);
  const works = ([, path, anchor]) => exists(path) && (!anchor || anchorsOf(path).includes(anchor));
  assert.deepEqual(links.filter((link) => !works(link)), []);
});

test("each row of a table has as many cells as the table's head", () => {
  const cellsOf = (row) => row.split(/(?<!\\)\|/).length;
  const tables = pages.flatMap((page) => proseOf(page).match(/(^\|.*\n)+/gm) ?? []);
  assert.ok(tables.length > 50);
  const uneven = tables.map((table) => table.trim().split('\n'))
    .flatMap(([head, ...rows]) => rows.filter((row) => cellsOf(row) !== cellsOf(head)));
  assert.deepEqual(uneven, []);
});

test('the index lists each page, and each picture is used', () => {
  const listed = linksOf('docs/README.md').map(([path]) => path);
  assert.deepEqual(manual.filter((page) => !listed.includes(page)), ['docs/README.md']);
  const linked = pages.flatMap(linksOf).map(([path]) => path);
  const pictures = filesIn('docs/images').filter((path) => path.includes('.'));
  assert.deepEqual(pictures.filter((path) => !linked.includes(path)), []);
});

test('the pages that comments name exist', () => {
  const files = [...code, ...filesIn('deploy', 'packaging'), 'Dockerfile'];
  const named = files.filter((path) => /\.(cfg|cpp|h|in|js|proto|toml|yaml)$|Dockerfile/.test(path))
    .flatMap((path) => matchesOf(read(path), /\b(docs\/[\w/-]+\.md)/g));
  assert.ok(named.length > 0);
  assert.deepEqual(named.filter((page) => !exists(page)), []);
});

test('each include names a file of the project, and only compat/ uses the old names', () => {
  const roots = code.filter((path) => basename(path) === 'include');
  const missing = [];
  for (const file of code.filter((path) => /\.(cpp|h)$/.test(path))) {
    const places = [dirname(file), ...roots];
    if (/^(tests|bench)\//.test(file)) places.push('.', 'tests/image');
    if (/^(compat|tests\/package\/released)\//.test(file)) places.push('compat');
    for (const name of matchesOf(read(file), /^#include "(.*)"/gm)) {
      const generated = /\.(inc|pb\.h)$/.test(name);
      if (!generated && !places.some((place) => exists(join(place, name)))) missing.push(name);
    }
  }
  assert.deepEqual(missing, []);
});

test("the architecture page has each folder's libraries, as CMake links them", () => {
  const table = read('docs/internals/architecture.md').matchAll(/^\| `([\w/]+)` \|.*\|(.*)\|$/gm);
  const told = [...table].map(([, folder, links]) => [folder, links.match(/\w+/g) ?? []]);
  const linked = code.filter((path) => /^(client|proto|server|src)\/.*CMakeLists/.test(path))
    .map((path) => [dirname(path), [...new Set(matchesOf(read(path), /readback::(\w+)/g))].sort()]);
  assert.deepEqual(Object.fromEntries(told), Object.fromEntries(linked));
});
