// The server's plain HTTP side. URLs are relative, so the page works under a proxy's prefix.

import { account, authorization, refusals, token } from './account.js';

/**
 * @typedef {object} Surface
 * @property {string} name
 * @property {number} width
 * @property {number} height
 * @property {string[]} buffers
 * @property {number} samples
 * @property {string | null} content
 * @property {string | null} program
 * @property {string | null} failure
 * @property {string[]} warnings
 * @property {boolean} named
 * @property {Framebuffer[]} [framebuffers] Those of a captured program.
 *
 * @typedef {object} Framebuffer
 * @property {number} number
 * @property {string | null} label
 * @property {number} width
 * @property {number} height
 * @property {string[]} buffers
 * @property {number} samples
 *
 * @typedef {{x: number, y: number, width: number, height: number}} Rect From the lower left corner.
 * @typedef {[name: string, value: string][]} Parameters
 */

/** @param {string} name @param {string} file @param {Parameters} [parameters] */
export function surfaceUrl(name, file, parameters = []) {
  const url = new URL(`v1/surfaces/${encodeURIComponent(name)}/${file}`, document.baseURI);
  url.search = new URLSearchParams(parameters).toString();
  return url;
}

/**
 * Throws the server's own words if it refuses.
 * @param {URL | string} url
 * @param {AbortSignal} signal
 */
export async function get(url, signal) {
  const sent = token;
  const response = await fetch(url, { signal, headers: authorization() });
  if (response.ok) return response;
  const refusal = await response.json().catch(() => ({}));
  if (refusal.code === 'UNAUTHENTICATED' && sent === token && !signal.aborted) {
    refusals.dispatchEvent(new CustomEvent('refused', { detail: refusal.message }));
  }
  throw new Error(refusal.message ?? `The server answered with status ${response.status}.`);
}

/**
 * Null on any trouble.
 * @param {string} name @param {AbortSignal} signal @returns {Promise<Surface | null>}
 */
export function describe(name, signal) {
  return get(surfaceUrl(name, ''), signal).then((response) => response.json()).catch(() => null);
}

/** Any trouble shows in what is asked next. @param {AbortSignal} signal */
export async function refreshAccount(signal) {
  const told = await get('v1/server', signal).then((response) => response.json()).catch(() => ({}));
  Object.assign(account, { owner: undefined }, told);
}

/** @param {unknown} error */
export function reasonOf(error) {
  if (error instanceof TypeError) return 'The server cannot be reached.';
  return error instanceof Error ? error.message : String(error);
}

/** @param {Rect} rect */
export function rectText({ x, y, width, height }) {
  return [x, y, width, height].join(',');
}

/** @param {Surface} surface */
export function factsOf({ name, width, height, buffers, samples, content, program }) {
  const size = width > 0 ? `${width}×${height}` : '';
  // A surface is often named after its file.
  const source = program ?? content ?? '';
  const file = source.slice(source.lastIndexOf('/') + 1);
  const repeats = name.startsWith(file) || file.startsWith(`${name}.`);
  const facts = [size, buffers[0], samples > 0 && `${samples} samples`, !repeats && source];
  return facts.filter(Boolean).join(' · ');
}

/** Empty without any. @param {string[]} warnings */
export function countOfWarnings({ length }) {
  return length === 0 ? '' : `${length} warning${length === 1 ? '' : 's'}`;
}

/** Ends early if the signal aborts. @param {number} milliseconds @param {AbortSignal} signal */
export function pause(milliseconds, signal) {
  return new Promise((resolve) => {
    const done = () => {
      clearTimeout(timer);
      signal.removeEventListener('abort', done);
      resolve(undefined);
    };
    const timer = setTimeout(done, milliseconds);
    signal.addEventListener('abort', done);
  });
}

/**
 * Gives a function that has `task` run soon: never twice at once, and with a rest after each run.
 * @param {() => Promise<void>} task
 * @param {number} milliseconds
 * @param {AbortSignal} signal
 */
export function coalesced(task, milliseconds, signal) {
  let wanted = false;
  let running = false;
  return async () => {
    wanted = true;
    if (running) return;
    running = true;
    while (wanted && !signal.aborted) {
      wanted = false;
      await task().catch((error) => signal.aborted || reportError(error));
      await pause(milliseconds, signal);
    }
    running = false;
  };
}
