// H.264 from the server, through WebCodecs.

import { hex } from './bytes.js';

/** Constrained Baseline, at the highest level that the server sends. */
const CODEC = 'avc1.42e034';
/** The values are a screen's already, so the moving picture must get no other curve. */
const COLORS = { matrix: 'bt709', primaries: 'bt709', transfer: 'iec61966-2-1', fullRange: false };
const PATIENCE_MILLISECONDS = 5000;

/** The decoders that are still worth trying. Some hardware holds frames back, or fails. */
const accelerations = ['no-preference', 'prefer-software'];

/** @param {string} codec */
function configOf(codec) {
  return /** @type {VideoDecoderConfig} */ ({
    codec, colorSpace: COLORS, optimizeForLatency: true, hardwareAcceleration: accelerations[0],
  });
}

/** Only a secure context has WebCodecs. */
export async function canDecodeVideo() {
  if (!('VideoDecoder' in window) || accelerations.length === 0) return false;
  const answer = await VideoDecoder.isConfigSupported(configOf(CODEC)).catch(() => null);
  return answer?.supported === true;
}

/** From the profile and level with which a key frame begins. @param {Uint8Array} key */
function codecOf(key) {
  return `avc1.${hex(key.subarray(5, 8))}`;
}

/** One connection's video. After a failure it is of no further use. */
export class Video {
  /** @type {VideoDecoder | undefined} */
  #decoder;
  #format = '';
  #count = 0;
  /** @type {{resolve: (frame: VideoFrame) => void, reject: (why: unknown) => void} | undefined} */
  #waiting;

  /**
   * Gives the last of some frames, which the caller must close.
   * @param {number[][]} frames the size of each, and 1 for a key frame
   * @param {Uint8Array} bytes
   * @param {number[]} picture its width and height
   */
  async decode(frames, bytes, picture) {
    /** @type {VideoFrame | undefined} */
    let last;
    let end = 0;
    for (const [size, key] of frames) {
      last?.close();
      const data = bytes.subarray(end, (end += size));
      if (key) this.#configure(codecOf(data), picture);
      const type = key ? 'key' : 'delta';
      last = await this.#decode(new EncodedVideoChunk({ type, data, timestamp: this.#count++ }));
    }
    return last;
  }

  close() {
    if (this.#decoder?.state !== 'closed') this.#decoder?.close();
  }

  /** @param {string} codec @param {number[]} picture */
  #configure(codec, picture) {
    if (this.#format === `${codec} ${picture}`) return;
    this.#format = `${codec} ${picture}`;
    this.#decoder ??= new VideoDecoder({
      output: (frame) => this.#waiting?.resolve(frame),
      error: (error) => this.#waiting?.reject(error),
    });
    this.#decoder.configure(configOf(codec));
  }

  /** @param {EncodedVideoChunk} chunk @returns {Promise<VideoFrame>} */
  async #decode(chunk) {
    // A browser may take an idle decoder away, which is no fault of that decoder.
    if (this.#decoder?.state !== 'configured') throw new Error('The video decoder has gone.');
    let timer;
    try {
      return await new Promise((resolve, reject) => {
        this.#waiting = { resolve, reject };
        timer = setTimeout(reject, PATIENCE_MILLISECONDS, new Error('The video decoder is stuck.'));
        this.#decoder?.decode(chunk);
      });
    } catch (error) {
      accelerations.shift();
      throw error;
    } finally {
      clearTimeout(timer);
    }
  }
}
