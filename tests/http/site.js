// A real server with known surfaces, and curl to ask it.

import assert from 'node:assert/strict';
import { once } from 'node:events';
import { mkdtemp, readFile, rm, writeFile } from 'node:fs/promises';
import { createServer } from 'node:http';
import { connect } from 'node:net';
import { tmpdir } from 'node:os';
import { join } from 'node:path';

import { Server, run } from '../support/programs.js';

/** The RGBA bytes of the 3x2 surface "six", bottom row first: 1, 2, 3 and so on. */
export const SIX = Array.from({ length: 24 }, (_, i) => i + 1);

/** Red is the frame's number, and green the pixel's column. */
export const COUNTER = `void mainImage(out vec4 color, in vec2 at) {
  color = vec4(float(iFrame % 256), floor(at.x), 0, 255) / 255.;
}`;

export class Site {
  /** @param {string[]} flags for readbackd */
  static async start(...flags) {
    const site = new Site();
    site.folder = await mkdtemp(join(tmpdir(), 'readback-test-'));
    site.server = await Server.start(['--http', '127.0.0.1:0', '--workers', '0', ...flags]);
    site.url = site.server.http;
    await site.openRaw('six', '3x2:RGBA:UNSIGNED_BYTE', Uint8Array.from(SIX));
    return site;
  }

  async stop() {
    await this.server.stop();
    await rm(this.folder, { recursive: true });
  }

  /** Gives its path. */
  async file(name, content) {
    await writeFile(join(this.folder, name), content);
    return join(this.folder, name);
  }

  open(name, path, ...flags) {
    return this.server.readback('open', path, `--name=${name}`, ...flags);
  }

  async openRaw(name, layout, bytes, ...flags) {
    await this.open(name, await this.file('in.raw', bytes), '--raw', layout, ...flags);
  }

  /** The file that the command line writes, through gRPC. */
  async grab(name, extension, ...flags) {
    const path = join(this.folder, `grab.${extension}`);
    await this.server.readback('grab', `@${name}`, '-o', path, ...flags);
    return readFile(path);
  }

  /** @param {string} path @param {...string} flags for curl */
  async get(path, ...flags) {
    const always = ['--disable', '--silent', '--show-error', '--globoff', '--noproxy', '*'];
    const all = await run('curl', [...always, '--include', ...flags, this.url + path]);
    const end = all.indexOf('\r\n\r\n');
    const [statusLine, ...lines] = all.subarray(0, end).toString().split('\r\n');
    const body = all.subarray(end + 4);
    return {
      status: Number(statusLine.split(' ')[1]),
      headers: new Headers(lines.map((line) => /^(.*?): (.*)/.exec(line).slice(1))),
      body,
      json: () => JSON.parse(body),
    };
  }

  /** The body of a response that must succeed. @param {string} path after /v1/surfaces/ */
  async read(path, ...flags) {
    const { status, body } = await this.get(`/v1/surfaces/${path}`, ...flags);
    if (status !== 200) assert.fail(`${path} gave ${status}: ${body}`);
    return body;
  }

  /** A connection on which `text` has been sent, and from which nothing is read yet. */
  async connect(text = '') {
    const { hostname, port } = new URL(this.url);
    const socket = connect(Number(port), hostname);
    await once(socket, 'connect');
    socket.write(text);
    return socket;
  }

  /** One that the server has begun to answer. */
  async begin(path) {
    const socket = await this.connect(`GET ${path} HTTP/1.1\r\nHost: localhost\r\n\r\n`);
    await once(socket, 'readable');
    return socket;
  }
}

/** All that comes until the server closes the connection. */
export async function rest(socket) {
  return Buffer.concat(await socket.toArray()).toString('latin1');
}

/** Another site, with an empty page, on a loopback address of its own. */
export async function startOtherSite() {
  const server = createServer((_, response) => {
    response.setHeader('Content-Type', 'text/html').end('<!doctype html><body>');
  });
  await once(server.listen(0, '127.0.0.2').unref(), 'listening');
  return `http://127.0.0.2:${server.address().port}`;
}
