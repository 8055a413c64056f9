// Reads the parts that the modules answer with.

import type { Part } from "./wasm/run.js";

/** 8-bit RGBA with straight alpha. */
export interface Picture {
  width: number;
  height: number;
  data: Uint8ClampedArray<ArrayBuffer>;
  colorSpace: "srgb" | "display-p3";
  /** Only with `upright: false`: the EXIF orientation, from 1 to 8, that the picture has yet to be turned by. */
  orientation?: number;
}

export interface Header {
  /** The size that `decode` gives with the same `upright`. */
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
  /** How the pixels are stored, as EXIF numbers it from 1 to 8. 1 is upright. */
  orientation: number;
  /** Set if more pictures may follow the first, which `decodeFrames` gives. */
  sequence?: "animation" | "pages";
  /** How often an animation is played. 0 is for ever. */
  plays?: number;
}

const SEQUENCES = [undefined, "animation", "pages"] as const;
/** From this orientation on, the stored width is the upright height. */
const FIRST_SIDEWAYS = 5;

const find = (parts: Part[], name: string) => parts.find((part) => part.name === name)?.bytes;

export function need(parts: Part[], name: string): Uint8Array<ArrayBuffer> {
  const bytes = find(parts, name);
  if (!bytes) throw new Error("the WebAssembly module is from another version of wimg");
  return bytes;
}

function numbers(parts: Part[], name: string): number[] {
  const bytes = new DataView(need(parts, name).buffer);
  return Array.from({ length: bytes.byteLength >> 3 }, (_, index) => bytes.getFloat64(8 * index, true));
}

/** In the order of `head` in rust/decoder/mod.rs. */
export function readHead(parts: Part[], upright: boolean) {
  const [across, down, channels, maxValue, ...rest] = numbers(parts, "head");
  const [lossless, isJpeg, orientation, kind, plays, isDisplayP3, duration] = rest;
  const [width, height] = upright && orientation >= FIRST_SIDEWAYS ? [down, across] : [across, down];
  const sequence = SEQUENCES[kind];
  const header: Header = {
    width,
    height,
    channels,
    maxValue,
    lossless: lossless === 1,
    isJpeg: isJpeg === 1,
    icc: find(parts, "iCCP"),
    orientation,
    ...(sequence && { sequence }),
    ...(sequence === "animation" && { plays }),
  };
  return { header, isDisplayP3, duration };
}

export function readPicture(parts: Part[], upright: boolean): Picture {
  const { header, isDisplayP3 } = readHead(parts, upright);
  const [width, height] = numbers(parts, "size");
  const data = new Uint8ClampedArray(need(parts, "data").buffer);
  const colorSpace = isDisplayP3 ? "display-p3" : "srgb";
  const picture: Picture =
    typeof ImageData === "undefined"
      ? { width, height, data, colorSpace }
      : new ImageData(data, width, height, { colorSpace });
  if (!upright) picture.orientation = header.orientation;
  return picture;
}

export function readPng(parts: Part[]): Blob {
  const pieces = parts.filter(({ name }) => name === "data").map(({ bytes }) => bytes);
  return new Blob(pieces, { type: "image/png" });
}
