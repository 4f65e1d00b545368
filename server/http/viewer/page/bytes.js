// The bytes of a read, row by row, with the gaps that glReadPixels leaves alone marked.

import { make } from './dom.js';

/** So much of a read is fetched, of which so many rows are shown. */
export const FETCHED_BYTES = 1 << 15;
const SHOWN_ROWS = 64;
/** A row that is longer than the first is cut to about the second. */
const RUN_BYTES = 64;
const CUT_RUN_BYTES = 24;

/** @param {Uint8Array} bytes */
export function hex(bytes) {
  return Array.from(bytes, (byte) => byte.toString(16).padStart(2, '0')).join('');
}

/** @param {number} length @returns {HTMLElement[]} */
function gapOf(length) {
  if (length <= 0) return [];
  const gap = make('span', 'gap', length <= 8 ? '00'.repeat(length) : `00 × ${length}`);
  gap.title = `${length} bytes that the read leaves alone`;
  return [gap];
}

/**
 * @param {Response} response with the start of pixels.raw
 * @param {number} columns how many pixels of each row lie on the surface
 */
export async function describeBytes(response, columns) {
  const [size, offset, stride, rowBytes, rows] = ['Size', 'Offset', 'Stride', 'Row-Bytes', 'Rows']
    .map((name) => Number(response.headers.get(`Readback-${name}`)));
  const bitmap = response.headers.get('Readback-Type') === 'BITMAP';
  const pixelBytes = bitmap ? 1 : Math.max(Math.floor(rowBytes / columns), 1);
  const bytes = new Uint8Array(await response.arrayBuffer());
  const line = (/** @type {number} */ start, /** @type {HTMLElement[]} */ cells) =>
    make('div', 'row', make('span', 'offset quiet', String(start)), ...cells);

  const before = rows > 0 ? offset : size;
  const lines = before > 0 ? [line(0, gapOf(before))] : [];
  let row = 0;
  for (; row < Math.min(rows, SHOWN_ROWS); row++) {
    const start = offset + row * stride;
    // Where rows overlap, the later one wins.
    const next = row + 1 < rows ? start + stride : size;
    const length = Math.min(rowBytes, next - start);
    const shown = length <= RUN_BYTES ? length : Math.ceil(CUT_RUN_BYTES / pixelBytes) * pixelBytes;
    if (start + shown > bytes.length) break;
    const cells = [];
    for (let i = 0; i < shown; i += pixelBytes) {
      const pixel = bytes.subarray(start + i, start + Math.min(i + pixelBytes, shown));
      cells.push(make('span', 'pixel', hex(pixel)));
    }
    if (shown < length) cells.push(make('span', 'quiet', `+${length - shown} bytes`));
    lines.push(line(start, [...cells, ...gapOf(next - start - length)]));
  }
  if (row < rows) lines.push(make('div', 'quiet', `${rows - row} more rows are in the download`));
  const written = rows > 0 ? (rows - 1) * Math.min(stride, rowBytes) + rowBytes : 0;
  return { lines, size, stride, gaps: size - written };
}
