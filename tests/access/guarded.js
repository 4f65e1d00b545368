// A real server with access control, its log, and a folder for its files.

import assert from 'node:assert/strict';
import { once } from 'node:events';
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { connect as connectHttp2 } from 'node:http2';
import { connect } from 'node:net';
import { tmpdir } from 'node:os';
import { join } from 'node:path';

import { COUNTER, Site } from '../http/site.js';
import { Server, binDir, eventually, run } from '../support/programs.js';

/** The first has marks that a WebSocket's subprotocol cannot. */
export const FULL = 'full/(0123456789)+%41,=';
export const READER = 'reader-0123456789abcdef';

const folder = mkdtempSync(join(tmpdir(), 'readback-'));
process.once('exit', () => rmSync(folder, { recursive: true }));

export const path = (name) => join(folder, name);

export function file(name, text) {
  writeFileSync(path(name), text);
  return path(name);
}

export const shader = file('counter.frag', COUNTER);
export const asFull = ['--token-file', file('full', `${FULL}\n`)];
export const asReader = ['--token-file', file('reader', `\uFEFF${READER}\r\n`)];
export const bearer = (token) => ['--header', `Authorization: Bearer ${token}`];

/** The flags of a server that knows both. */
export function withTokens() {
  return ['--token-file', file('tokens', `${FULL}\n${READER} read-only\n`)];
}

/** A Site with no surface, which ends with the test. */
export async function start(t, ...flags) {
  const site = new Site();
  const usual = ['--http', '127.0.0.1:0', '--workers', '0', '--log-level', 'debug'];
  site.server = await Server.start([...usual, ...flags]);
  site.url = site.server.http;
  t.after(() => site.server.stop());
  return site;
}

/** Sends SIGHUP, and waits for the log to say this. */
export async function reload({ server }, words) {
  const before = server.log.length;
  server.child.kill('SIGHUP');
  await eventually(() => assert.match(server.log.slice(before), words));
}

export function fails(command, exitCode, words) {
  return assert.rejects(command, ({ code, stderr }) => {
    assert.match(`${code} ${stderr}`, new RegExp(`^${exitCode} [^]*${words}`));
    return true;
  });
}

export function refusesToStart(flags, words) {
  const usual = ['--workers', '0', '--listen', '127.0.0.1:0'];
  return fails(run(join(binDir, 'readbackd'), [...usual, ...flags]), 2, words);
}

/** Gives it `ended`, which resolves when it closes, and closes it with the test. */
async function connected(t, connection) {
  connection.ended = new Promise((resolve) => connection.once('close', resolve));
  t.after(() => connection.destroy());
  await once(connection, 'connect');
  return connection.on('error', () => {});
}

export function connectTcp(t, address, localAddress) {
  const { hostname, port } = new URL(`tcp://${address}`);
  const host = hostname.replace(/[[\]]/g, '');
  return connected(t, connect({ host, port, localAddress }).resume());
}

/** One connection, which no library opens again. Its `list` gives the status of ListSurfaces. */
export async function connectGrpc(t, address, tls) {
  const session = await connected(t, connectHttp2(`${tls ? 'https' : 'http'}://${address}`, tls));
  session.list = (token) => new Promise((resolve, reject) => {
    const call = session.request({
      ':method': 'POST', ':path': '/readback.v1.ReadbackService/ListSurfaces', te: 'trailers',
      'content-type': 'application/grpc', ...(token && { authorization: `Bearer ${token}` }),
    });
    const take = (headers) => 'grpc-status' in headers && resolve(Number(headers['grpc-status']));
    call.on('response', take).on('trailers', take).on('error', reject).on('close', reject);
    call.resume().end(Buffer.alloc(5));
  });
  return session;
}

/** Makes NAME.pem and NAME.key: an authority, or with `issuer` a certificate for 127.0.0.1. */
export function certify(name, issuer, subject = `/CN=${name}`, signs = false) {
  const signed = ['-CA', path(`${issuer}.pem`), '-CAkey', path(`${issuer}.key`),
    '-addext', 'subjectAltName=IP:127.0.0.1', '-addext', `basicConstraints=CA:${signs}`];
  return run('openssl', ['req', '-x509', '-newkey', 'ec', '-pkeyopt', 'ec_paramgen_curve:P-256',
    '-noenc', '-utf8', '-subj', subject, '-keyout', path(`${name}.key`),
    '-out', path(`${name}.pem`), ...(issuer ? signed : [])]);
}

export const identity = (name) =>
  ['--tls-cert', path(`${name}.pem`), '--tls-key', path(`${name}.key`)];
