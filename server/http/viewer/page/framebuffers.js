// The choice among a captured program's framebuffers. Each is the surface NAME:NUMBER.

import { describe, pause } from './api.js';
import { byId } from './dom.js';

/** @import { Framebuffer } from './api.js' */

const REFRESH_MILLISECONDS = 1000;

/** @param {Framebuffer} framebuffer */
function textOf({ number, label, width, height, buffers, samples }) {
  const name = label ? `${number} ${label}` : number;
  const facts = [name, `${width}×${height}`, buffers.join(', '), samples && `${samples} samples`];
  return facts.filter(Boolean).join(' · ');
}

/** Keeps the list up to date. @param {string} name @param {AbortSignal} signal ends that */
export async function showFramebuffers(name, signal) {
  const choice = byId('framebuffer', HTMLSelectElement);
  const field = byId('framebuffer-field');
  choice.onchange = () => (location.hash = encodeURIComponent(choice.value));
  // A user's own name may end in a colon and a number too.
  const stem = name.replace(/:\d+$/, '');
  const trunk = stem !== name && !(await describe(name, signal))?.named ? stem : name;
  for (let shown = '[]'; !signal.aborted; await pause(REFRESH_MILLISECONDS, signal)) {
    const framebuffers = (await describe(trunk, signal))?.framebuffers ?? [];
    if (JSON.stringify(framebuffers) === shown) continue;
    shown = JSON.stringify(framebuffers);
    choice.replaceChildren(new Option('The program’s frame', trunk), ...framebuffers.map(
      (each) => new Option(textOf(each), `${trunk}:${each.number}`)));
    choice.value = name;
    field.hidden = framebuffers.length === 0 && trunk === name;
  }
}
