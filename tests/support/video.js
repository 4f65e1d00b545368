// Colour bars, and ffmpeg as the independent decoder of what we encode.

import assert from 'node:assert/strict';

import { run } from './programs.js';

/** RGBA. The primaries come out some 20 steps off if BT.601 is taken for BT.709. */
export const BARS = [
  [255, 0, 0, 255], [0, 255, 0, 255], [0, 0, 255, 255], [255, 255, 255, 255],
  [0, 0, 0, 255], [20, 20, 20, 255], [204, 102, 51, 153], [0, 0, 0, 0],
];

/** They fill the upper half. The lower is a grey of eight times the frame's number. */
export const BARS_SHADER = `uniform vec3 iResolution;
uniform int iFrame;
void main() {
  vec4 bars[] = vec4[](${BARS.map((color) => `vec4(${color})`)});
  vec2 at = gl_FragCoord.xy / iResolution.xy;
  gl_FragColor = (at.y > .5 ? bars[int(at.x * 8.)] : vec4(vec3(iFrame % 32 * 8), 255)) / 255.;
}`;

/** Checks the bars of RGBA pixels, top row first, and gives the grey below them. */
export function checkBars(pixels, width, height, { tolerance = 4, channels = 3 } = {}) {
  const at = (x, y) => pixels.subarray((Math.floor(y) * width + Math.floor(x)) * 4).subarray(0, 4);
  BARS.forEach((expected, i) => {
    const actual = [...at(((i + 0.5) * width) / 8, height / 4)];
    const near = actual.every((value, c) =>
      c >= channels || Math.abs(value - expected[c]) <= tolerance);
    assert.ok(near, `${actual} is not ${expected}`);
  });
  return at(width - 1, height - 1)[1];
}

/** What ffprobe says of a file's video, with its frames as RGBA. */
export async function decodeFile(path) {
  const { streams: [stream], frames: [first], format } = JSON.parse(await run('ffprobe',
    ['-v', 'error', '-show_streams', '-show_format', '-show_frames', '-read_intervals', '%+#1',
      '-of', 'json', `file:${path}`]));
  // ProRes always has the limited range, and ffprobe 7 says so only of its frames.
  if (stream.codec_name === 'prores') stream.color_range ??= first.color_range;
  // ffmpeg's own decoders of VP8 and VP9 leave alpha out.
  const decoder = { vp8: 'libvpx', vp9: 'libvpx-vp9' }[stream.codec_name];
  const all = await run('ffmpeg', ['-v', 'error', ...(decoder ? ['-c:v', decoder] : []),
    '-i', `file:${path}`, '-vf', 'scale=flags=accurate_rnd+full_chroma_int', '-pix_fmt', 'rgba',
    '-fps_mode', 'passthrough', '-f', 'rawvideo', '-']);
  const size = stream.width * stream.height * 4;
  const frames = Array.from({ length: all.length / size }, (_, i) => all.subarray(i * size));
  return { ...stream, seconds: Number(format.duration), bytes: Number(format.size), frames };
}

export function checkBt709({ color_space, color_primaries, color_transfer, color_range }) {
  assert.deepEqual([color_space, color_primaries, color_transfer, color_range],
    ['bt709', 'bt709', 'bt709', 'tv']);
}
