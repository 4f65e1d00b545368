// Who the page's user is to the server. A token stays in this tab, and is never in a URL. A watch
// link has a token of its own, after the "#", which browsers do not send.

const KEY = 'readback-token';

/**
 * @typedef {object} Account What /v1/server tells.
 * @property {string} grpc
 * @property {boolean} tls
 * @property {'full' | 'read-only'} role
 * @property {string} [owner]
 */

/** @type {Account} */
export const account = { grpc: '', tls: false, role: 'read-only' };

/** Fires 'refused' when the server does not accept the user. */
export const refusals = new EventTarget();

export let token = '';
try {
  token = sessionStorage.getItem(KEY) ?? '';
} catch {
  // Where storage is off, as in some frames, the token lasts until the page is reloaded.
}

/** A watch link's token, which is used in place of the user's own. */
export let link = '';

/** @param {string} text */
export function setLink(text) {
  link = /^\w*$/.test(text) ? text : 'damaged';
}

/** @param {string} text Empty to sign out. */
export function setToken(text) {
  token = text;
  try {
    sessionStorage.setItem(KEY, text);
  } catch {
    // As above.
  }
}

/** @returns {Record<string, string>} */
export function authorization() {
  return link || token ? { Authorization: `Bearer ${link || token}` } : {};
}

/** A WebSocket cannot have that header, so the token is offered as a subprotocol. */
export function subprotocols() {
  const encoded = (link || token).replace(/\W/g, (mark) => `%${mark.charCodeAt(0).toString(16)}`);
  return encoded ? ['readback', `bearer.${encoded}`] : [];
}
