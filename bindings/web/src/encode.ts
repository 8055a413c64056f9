import { type Bytes, type Limits, type Part, Wasm, type WasmSource, need, pixelLimit, whole } from "./wasm.js";

export type { Bytes, Limits, WasmSource };

/** 8-bit RGBA with straight alpha, such as an `ImageData`. */
export interface Pixels {
  width: number;
  height: number;
  data: Uint8ClampedArray | Uint8Array;
  colorSpace?: "srgb" | "display-p3";
}

export interface EncodeOptions extends Limits {
  /** From 0 to 100; larger is better. The default is 80. */
  quality?: number;
  /** From 1 to 5; larger is slower and gives a smaller file. The default is 3. */
  effort?: number;
  /** Keeps every sample, whatever the quality. */
  lossless?: boolean;
  /** The colour profile that the samples are in. */
  icc?: Bytes;
}

const LONGEST_SIDE = 2 ** 20;
const COLOUR_SPACES = ["srgb", "display-p3"];

const wasm = new Wasm(() => new URL("./encoder.wasm", import.meta.url));
const file = (parts: Part[]) => need(parts, "data").slice();

/** Loads encoder.wasm now, or from somewhere else. Otherwise the first call loads it from beside this file. */
export function init(source?: WasmSource): Promise<void> {
  return wasm.init(source);
}

/** An opaque picture is stored without alpha, and a grey one as grey. */
export async function encode(image: Pixels, options: EncodeOptions = {}): Promise<Uint8Array<ArrayBuffer>> {
  const { data, colorSpace = "srgb" } = image;
  const { quality = 80, effort = 3, lossless = false, icc = new Uint8Array() } = options;
  if (!/^\[object Uint8(Clamped)?Array]$/.test(Object.prototype.toString.call(data))) {
    throw new TypeError("the image's data must be a Uint8ClampedArray or a Uint8Array");
  }
  const width = whole("the width", image.width, LONGEST_SIDE);
  const height = whole("the height", image.height, LONGEST_SIDE);
  if (data.length !== 4 * width * height) {
    throw new RangeError(`the image needs ${String(4 * width * height)} bytes of RGBA, not ${String(data.length)}`);
  }
  if (!COLOUR_SPACES.includes(colorSpace)) throw new RangeError(`the colour space ${colorSpace} is not supported`);
  if (typeof quality !== "number") throw new TypeError("the quality must be a number");
  if (typeof lossless !== "boolean") throw new TypeError("lossless must be true or false");
  const settings = [quality, whole("the effort", effort, 5), Number(lossless), pixelLimit(options)];
  return wasm.call("encode", [data, icc], [width, height, Number(colorSpace === "display-p3"), ...settings], file);
}

/** Recompresses a JPEG file without loss. `decode` gives its pixels, and `restoreJpeg` its very bytes. */
export async function recompressJpeg(jpeg: Bytes, limits: Limits = {}): Promise<Uint8Array<ArrayBuffer>> {
  return wasm.call("recompress_jpeg", [jpeg], [pixelLimit(limits)], file);
}

/** Restores the JPEG file that `recompressJpeg` was given. */
export async function restoreJpeg(bytes: Bytes, limits: Limits = {}): Promise<Uint8Array<ArrayBuffer>> {
  return wasm.call("restore_jpeg", [bytes], [pixelLimit(limits)], file);
}
