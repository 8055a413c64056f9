// What a file is turned into, under the page's settings.

import { encode, encodePng, initDecoder, initEncoder, readHeader } from "../src/index.js";
import { type EncodeOptions, recompressJpeg, restoreJpeg, toPng } from "../src/index.js";
import { unpack } from "../src/unpack.js";
import { chosen, embedded, input } from "./dom.js";
import { type Entry, bitmapOf, drawn, renamed } from "./files.js";

export interface Settings {
  /** Any other kind of picture is then coded lossily. */
  keepsJpeg: boolean;
  options: EncodeOptions;
}

export const started = Promise.all([
  unpack(embedded("decoder"))
    .then((bytes) => WebAssembly.compile(bytes))
    .then((module) => initDecoder(module, module)),
  unpack(embedded("encoder")).then(initEncoder),
]);

export function readSettings(): Settings {
  const mode = chosen("mode");
  const options: EncodeOptions = { quality: input("quality").valueAsNumber, effort: Number(chosen("effort")) };
  if (mode === "lossless") options.lossless = true;
  if (mode === "fit") {
    options.maxBytes = Math.round(1000 * input("kilobytes").valueAsNumber);
    if (!(options.maxBytes >= 1)) throw new RangeError("give a size to fit, in kilobytes");
  }
  return { keepsJpeg: mode === "jpeg", options };
}

/** `bitmap` saves reading the picture again. */
export async function compress({ file, kind }: Entry, settings: Settings, signal: AbortSignal, bitmap?: ImageBitmap) {
  const options = { ...settings.options, signal };
  if (kind === "jpeg" && settings.keepsJpeg) return recompressJpeg(await file.arrayBuffer(), { signal });
  if (kind === "png") return encodePng(await file.arrayBuffer(), options);
  const source = bitmap ?? (await bitmapOf(file));
  signal.throwIfAborted();
  const pixels = drawn(source).getImageData(0, 0, source.width, source.height);
  if (!bitmap) source.close();
  return encode(pixels, options);
}

/** A picture becomes a .wim file. A .wim file becomes the JPEG that it holds, or else a PNG for each of its pages. */
export async function convert(entry: Entry, settings: Settings, signal: AbortSignal): Promise<File[]> {
  const named = (content: BlobPart, extension: string) => new File([content], renamed(entry.file, extension));
  if (entry.kind !== "wim") return [named(await compress(entry, settings, signal), "wim")];
  const wim = await entry.file.arrayBuffer();
  const { isJpeg, sequence } = await readHeader(wim, { signal });
  if (isJpeg) return [named(await restoreJpeg(wim, { signal }), "jpg")];
  if (sequence !== "pages") return [named(await toPng(wim, { signal }), "png")];
  const pages = [];
  for (let frame = 0; ; frame++) {
    try {
      pages.push(named(await toPng(wim, { frame, signal }), `${String(frame + 1)}.png`));
    } catch (error) {
      if (String(error).includes("has no frame")) return pages;
      throw error;
    }
  }
}
