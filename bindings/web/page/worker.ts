import { serve } from "../shared/remote.js";
import { encode, initDecoder, initEncoder, readHeader, recompressJpeg, restoreJpeg, toPng } from "../src/index.js";
import type { EncodeOptions } from "../src/index.js";

let pixels: { file: number; data: ImageData } | undefined;

async function unpack(base64: string): Promise<ArrayBuffer> {
  const packed = Uint8Array.from(atob(base64), (letter) => letter.charCodeAt(0));
  return new Response(new Blob([packed]).stream().pipeThrough(new DecompressionStream("gzip"))).arrayBuffer();
}

async function read(picture: Blob): Promise<ImageData> {
  const bitmap = await createImageBitmap(picture);
  const context = new OffscreenCanvas(bitmap.width, bitmap.height).getContext("2d", { willReadFrequently: true });
  if (!context) throw new Error("the picture is too large for this browser");
  context.drawImage(bitmap, 0, 0);
  bitmap.close();
  return context.getImageData(0, 0, context.canvas.width, context.canvas.height);
}

const functions = {
  async start(decoder: string, encoder: string): Promise<void> {
    await Promise.all([
      unpack(decoder).then((module) => initDecoder(module, module)),
      unpack(encoder).then(initEncoder),
    ]);
  },
  /** `file` names the picture, so that it is read only once for all the settings that are tried. */
  async encode(file: number, picture: Blob, options: EncodeOptions): Promise<Uint8Array<ArrayBuffer>> {
    if (pixels?.file !== file) pixels = { file, data: await read(picture) };
    return encode(pixels.data, options);
  },
  readHeader,
  recompressJpeg,
  restoreJpeg,
  toPng,
};

export type Functions = typeof functions;
serve(functions);
