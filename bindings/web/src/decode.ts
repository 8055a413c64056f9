import { writePng } from "./png.js";
import { type Bytes, type Limits, type Part, Unsupported, Wasm, type WasmSource } from "./wasm.js";
import { find, need, pixelLimit } from "./wasm.js";

export type { Bytes, Limits, WasmSource };

/** 8-bit RGBA with straight alpha. */
export interface Picture {
  width: number;
  height: number;
  data: Uint8ClampedArray<ArrayBuffer>;
  colorSpace: "srgb" | "display-p3";
}

export interface Header {
  width: number;
  height: number;
  /** 1 for grey, 2 for grey and alpha, 3 for RGB and 4 for RGBA. */
  channels: number;
  /** The value of white: 255 for 8 bits, 65535 for 16. */
  maxValue: number;
  lossless: boolean;
  /** Whether `restoreJpeg` applies. */
  isJpeg: boolean;
  /** The colour profile. */
  icc?: Uint8Array<ArrayBuffer>;
}

export interface PngOptions extends Limits {
  /** `false` gives a large file quickly, for showing at once. */
  compress?: boolean;
}

/** Its primaries and its transfer function in cICP. */
const DISPLAY_P3 = [12, 13];

const wasm = new Wasm(() => new URL("./decoder.wasm", import.meta.url));
/** Also reads recompressed JPEG, frames and black-and-white scans. A site without them is spared the larger download. */
let jpegWasm = new Wasm(() => new URL("./decoder-jpeg.wasm", import.meta.url));

/**
 * Loads decoder.wasm now, or from somewhere else. Otherwise the first call loads it from beside this file.
 * `jpegSource` says where decoder-jpeg.wasm is, which is loaded only for a file that decoder.wasm cannot read.
 */
export function init(source?: WasmSource, jpegSource?: WasmSource): Promise<void> {
  if (jpegSource !== undefined) jpegWasm = new Wasm(() => jpegSource);
  return wasm.init(source);
}

async function call<T>(name: string, bytes: Bytes, numbers: number[], read: (parts: Part[]) => T): Promise<T> {
  try {
    return await wasm.call(name, [bytes], numbers, read);
  } catch (error) {
    if (!(error instanceof Unsupported)) throw error;
    return jpegWasm.call(name, [bytes], numbers, read);
  }
}

/** The start of a file is enough. */
export async function readHeader(bytes: Bytes): Promise<Header> {
  return call("read_header", bytes, [], header);
}

/** Gives an `ImageData` where there is such a class. An ICC profile is not applied: `toPng` keeps it. */
export async function decode(bytes: Bytes, limits: Limits = {}): Promise<Picture> {
  return call("decode", bytes, [1, pixelLimit(limits)], (parts) => {
    const { width, height } = header(parts);
    const data = new Uint8ClampedArray(need(parts, "data").slice().buffer);
    const cicp = find(parts, "cICP");
    const colorSpace = DISPLAY_P3.every((code, at) => cicp?.[at] === code) ? "display-p3" : "srgb";
    if (typeof ImageData === "undefined") return { width, height, data, colorSpace };
    return new ImageData(data, width, height, { colorSpace });
  });
}

/** Decodes to a PNG file of the same depth, with the colour space, EXIF, XMP, density and text. */
export async function toPng(bytes: Bytes, options: PngOptions = {}): Promise<Blob> {
  const parts = await call("decode", bytes, [0, pixelLimit(options)], (parts) =>
    parts.map(({ name, bytes }) => ({ name, bytes: bytes.slice() })),
  );
  const metadata = parts.filter(({ name }) => name !== "head" && name !== "data");
  return writePng({ ...header(parts), bytes: need(parts, "data") }, metadata, options.compress ?? true);
}

function header(parts: Part[]): Header {
  const fields = new DataView(need(parts, "head").slice().buffer);
  const field = (index: number) => fields.getUint32(4 * index);
  return {
    width: field(0),
    height: field(1),
    channels: field(2),
    maxValue: field(3),
    lossless: field(4) === 1,
    isJpeg: field(5) === 1,
    icc: find(parts, "iCCP")?.slice(),
  };
}
