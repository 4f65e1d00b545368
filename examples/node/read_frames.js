// Streams frames of a shader, with stock @grpc/grpc-js and default channel options.
//
// From the project's folder, with readbackd running:
//
//     npm ci
//     node examples/node/read_frames.js 127.0.0.1:50051 [frames.raw]

import { once } from 'node:events';
import { open } from 'node:fs/promises';
import { fileURLToPath } from 'node:url';

import grpc from '@grpc/grpc-js';
import { loadSync } from '@grpc/proto-loader';

/**
 * @typedef {object} Chunk the fields of StreamFramesResponse that are used here
 * @property {{ frame: number, footprint: { size: number } } | null} header
 * @property {Buffer} data
 */

const SIZE = { width: 1280, height: 720 };
const TIMEOUT_MS = 120_000;

// Red and green hold the pixel's position, and blue the frame's number.
const SHADER = `
void mainImage(out vec4 color, in vec2 position) { color = vec4(position, iFrame, 1.0); }
`;

/** @param {string} address HOST:PORT or unix:PATH */
function connect(address) {
  const definition = loadSync('readback/v1/readback.proto', {
    includeDirs: [fileURLToPath(new URL('../../proto', import.meta.url))],
    defaults: true,
    longs: Number,
  });
  const name = 'readback.v1.ReadbackService';
  const service = /** @type {grpc.ServiceDefinition} */ (definition[name]);
  const Client = grpc.makeGenericClientConstructor(service, name);
  return new Client(address, grpc.credentials.createInsecure());
}

/**
 * Joins a stream's chunks into frames, each as glReadPixels would have filled it.
 * @param {AsyncIterable<Chunk>} chunks
 */
async function* framesOf(chunks) {
  let frame = { number: 0, bytes: Buffer.alloc(0) };
  let filled = 0;
  for await (const { header, data } of chunks) {
    if (header) {
      frame = { number: header.frame, bytes: Buffer.alloc(header.footprint.size) };
      filled = 0;
    }
    filled += data.copy(frame.bytes, filled);
    if (filled === frame.bytes.length) yield frame;
  }
}

/** @param {string} address @param {string} [file] */
async function main(address, file) {
  const output = file ? await open(file, 'w') : undefined;
  const client = connect(address);
  const options = { deadline: Date.now() + TIMEOUT_MS };

  // The surface lasts as long as this call.
  const content = {
    kind: 'CONTENT_KIND_SHADER',
    files: [{ name: 'position.frag', data: Buffer.from(SHADER) }],
  };
  const spec = { size: SIZE, colors: ['INTERNAL_FORMAT_RGBA32F'] };
  const lease = client.leaseSurface({ spec, content }, options);
  try {
    const [{ surface }] = await once(lease, 'data');
    lease.on('error', () => {}); // From here on, the stream reports what goes wrong.

    const request = {
      surface: surface.name,
      reads: [{ format: 'FORMAT_RGB', type: 'TYPE_FLOAT' }],
      playback: { first: 10, count: 3 },
    };
    for await (const { number, bytes } of framesOf(client.streamFrames(request, options))) {
      const last = new Float32Array(bytes.buffer).slice(-3); // The bottom row comes first.
      console.log(`frame ${number}: ${bytes.length} bytes, top right pixel ${last.join(' ')}`);
      await output?.writeFile(bytes);
    }
  } finally {
    lease.cancel();
    client.close();
    await output?.close();
  }
}

const [address = '127.0.0.1:50051', file] = process.argv.slice(2);
main(address, file).catch((error) => {
  console.error(`${address}: ${error.message}`);
  process.exitCode = 1;
});
