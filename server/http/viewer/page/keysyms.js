// A browser's keys as X11's keysyms.

/** @type {Record<string, number | undefined>} */
const NAMED = {
  Backspace: 0xff08, Tab: 0xff09, Enter: 0xff0d, Pause: 0xff13, Escape: 0xff1b, Home: 0xff50,
  ArrowLeft: 0xff51, ArrowUp: 0xff52, ArrowRight: 0xff53, ArrowDown: 0xff54, PageUp: 0xff55,
  PageDown: 0xff56, End: 0xff57, Insert: 0xff63, ContextMenu: 0xff67, Delete: 0xffff,
  AltGraph: 0xfe03,
};
/** The right one follows the left. @type {Record<string, number | undefined>} */
const PAIRED = { Shift: 0xffe1, Control: 0xffe3, Alt: 0xffe9, Meta: 0xffeb };
const F1 = 0xffbe;
const UNICODE = 0x01000000;

/** @param {KeyboardEvent} event @returns {number | undefined} */
export function keysymOf({ key, location }) {
  const left = PAIRED[key];
  if (left) return left + (location === KeyboardEvent.DOM_KEY_LOCATION_RIGHT ? 1 : 0);
  if (/^F\d+$/.test(key)) return F1 + Number(key.slice(1)) - 1;
  if ([...key].length !== 1) return NAMED[key];
  const code = key.codePointAt(0) ?? 0;
  return code < 0x100 ? code : UNICODE + code;
}
