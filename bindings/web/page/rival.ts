// The browser's own JPEG or WebP of a picture, at the size of its .wim file.

import { drawn } from "./files.js";

/** In thousandths. At a quality of 1, browsers switch to lossless WebP, and to JPEG with all its chroma. */
const HIGHEST_QUALITY = 990;
const CLOSE_ENOUGH = 0.01;

/** Finds the quality whose file comes nearest to `bytes`. */
export async function rivalOf(picture: ImageBitmap, format: string, bytes: number, signal: AbortSignal): Promise<Blob> {
  const type = `image/${format.toLowerCase()}`;
  // JPEG has no alpha, and would be black there.
  const { canvas } = drawn(picture, format === "JPEG" ? "white" : undefined);
  const trials = [];
  for (let [low, high] = [0, HIGHEST_QUALITY]; low <= high;) {
    const quality = (low + high) >> 1;
    const file = await canvas.convertToBlob({ type, quality: quality / 1000 }).catch(() => undefined);
    signal.throwIfAborted();
    if (file?.type !== type) throw new Error(`this browser cannot write it as ${format}`);
    if (Math.abs(file.size / bytes - 1) <= CLOSE_ENOUGH) return file;
    trials.push(file);
    if (file.size > bytes) high = quality - 1;
    else low = quality + 1;
  }
  return trials.reduce((best, file) => (Math.abs(file.size - bytes) < Math.abs(best.size - bytes) ? file : best));
}
