// The real programs, for tests in JavaScript: readbackd, readback and Chromium.

import { execFile, spawn } from 'node:child_process';
import { once } from 'node:events';
import { existsSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { createInterface } from 'node:readline';
import { fileURLToPath } from 'node:url';
import { promisify } from 'node:util';

/** @param {string} relative */
export function projectFile(relative) {
  return fileURLToPath(new URL(`../../${relative}`, import.meta.url));
}

export const binDir = process.env.READBACK_BIN_DIR ?? projectFile('build/bin');

/**
 * Runs a program to its end, and throws if it fails.
 * @param {string} program
 * @param {string[]} args
 * @param {import('node:child_process').ExecFileOptions} [options]
 * @returns {Promise<Buffer>} its standard output
 */
export async function run(program, args, options = {}) {
  const defaults = { encoding: 'buffer', maxBuffer: 1 << 28, timeout: 60_000 };
  const { stdout } = await promisify(execFile)(program, args, { ...defaults, ...options });
  return /** @type {Buffer} */ (stdout);
}

/** A child process that ends with `stop`, or else with the test. */
export class Process {
  /** Its standard error so far, if that is kept instead of shown. */
  log = '';

  /** @param {string} program @param {string[]} args */
  constructor(program, args, { keepLog = false } = {}) {
    this.child = spawn(program, args, { stdio: ['ignore', 'pipe', keepLog ? 'pipe' : 'inherit'] });
    this.child.stderr?.on('data', (text) => (this.log += text));
    this.ended = once(this.child, 'exit');
    const kill = () => this.child.kill();
    process.once('exit', kill);
    this.child.once('exit', () => process.off('exit', kill));
  }

  async stop() {
    this.child.kill();
    await this.ended;
  }
}

/** A real readbackd on free loopback ports. */
export class Server extends Process {
  /** gRPC's HOST:PORT. */
  address = '';
  /** With --http, http://HOST:PORT or https://HOST:PORT. */
  http = '';
  /** With --vnc, vnc://HOST:PORT. */
  vnc = '';

  /** @param {string[]} flags such as ['--http', '127.0.0.1:0'] */
  static async start(flags = []) {
    const listen = flags.includes('--listen') ? [] : ['--listen', '127.0.0.1:0'];
    const keepLog = flags.includes('--log-level');
    const args = [...listen, ...(keepLog ? [] : ['--log-level', 'error']), ...flags];
    const server = new Server(join(binDir, 'readbackd'), args, { keepLog });
    let awaited = args.filter((arg) => ['--listen', '--http', '--vnc'].includes(arg)).length;
    const output = /** @type {import('node:stream').Readable} */ (server.child.stdout);
    for await (const line of createInterface(output)) {
      const [, address, scheme] = /^listening on ((?:(\w+):\/\/)?.*)/.exec(line) ?? [];
      if (!address) continue;
      Object.assign(server, { [scheme?.replace('https', 'http') ?? 'address']: address });
      if (--awaited === 0) return server;
    }
    throw new Error(`readbackd ended before it listened ${server.log}`);
  }

  /** Runs `readback` against it. @param {...string} args */
  readback(...args) {
    return run(join(binDir, 'readback'), ['--server', this.address, ...args]);
  }

  /** The same in the background. @param {...string} args */
  spawn(...args) {
    return new Process(join(binDir, 'readback'), ['--server', this.address, ...args]);
  }
}

/** The browser that $CHROMIUM names, or else Chromium or Chrome on the PATH. */
const executablePath =
  process.env.CHROMIUM ??
  ['chromium', 'google-chrome']
    .flatMap((name) => (process.env.PATH ?? '').split(delimiter).map((at) => join(at, name)))
    .find(existsSync);

/** Why tests in a browser are skipped, if they are. */
export const noChromium = !executablePath && 'there is no chromium on the PATH; set CHROMIUM';

/** Without a browser, this skips the whole file, so call it first. @param {string[]} flags */
export async function launchChromium(flags = []) {
  if (noChromium) {
    console.log(`SKIPPED: ${noChromium}`);
    process.exit(0);
  }
  const { chromium } = await import('playwright-core');
  return chromium.launch({ executablePath, args: ['--disable-gpu', '--disable-quic', ...flags] });
}

/**
 * Polls until `check` no longer throws, and gives its result.
 * @template T
 * @param {() => T | Promise<T>} check
 */
export async function eventually(check, seconds = 30) {
  const deadline = Date.now() + seconds * 1000;
  for (;;) {
    try {
      return await check();
    } catch (error) {
      if (Date.now() > deadline) throw error;
    }
    await new Promise((resolve) => setTimeout(resolve, 50));
  }
}
