import { type Header, type Picture, readHead, readPicture, readPng } from "./answers.js";
import { type Abortable, type Bytes, type Limits, type WasmSource } from "./arguments.js";
import { copyOf, flag, pixelLimit, whole } from "./arguments.js";
import { ask, withEitherDecoder } from "./decoders.js";
import type { Question } from "./wasm/run.js";

export { init } from "./decoders.js";
export type { Abortable, Bytes, Header, Limits, Picture, WasmSource };

export interface HeaderOptions extends Abortable {
  /** `false` leaves the picture as it is stored, and does not turn it by its EXIF orientation. */
  upright?: boolean;
}

export interface DecodeOptions extends Limits, HeaderOptions {
  /** The frame or page to give, or to start from, counted from 0. A file without it is a `RangeError`. */
  frame?: number;
}

export interface PngOptions extends Limits {
  /** `false` gives a large file quickly, for showing at once. An animation is always compressed. */
  compress?: boolean;
  /** The one frame or page to give, counted from 0. Without it, an animation gives all its frames, as APNG. */
  frame?: number;
}

export interface Frame {
  /** The whole picture, not just what has changed. */
  image: Picture;
  /** How long it is shown, in milliseconds. It is 0 outside an animation. */
  duration: number;
}

export interface Preview {
  /** A small, lossy copy of the picture. */
  image: Picture;
  /** The size of the whole picture. */
  width: number;
  height: number;
}

const isUpright = ({ upright }: HeaderOptions) => flag("upright", upright) ?? true;
const frameOf = ({ frame = 0 }: { frame?: number }) => whole("the frame", frame, 0, 2 ** 32 - 1);

function decoding(bytes: Bytes, options: DecodeOptions, goesOn: boolean): Question {
  const numbers = [pixelLimit(options), frameOf(options), isUpright(options), goesOn];
  return { name: "decode", input: copyOf(bytes), numbers };
}

/** The start of a file is enough. */
export async function readHeader(bytes: Bytes, options: HeaderOptions = {}): Promise<Header> {
  const upright = isUpright(options);
  return readHead(await ask({ name: "read_header", input: copyOf(bytes) }, options.signal), upright).header;
}

/** Gives an `ImageData` where there is such a class. An ICC profile is not applied: `toPng` keeps it. */
export async function decode(bytes: Bytes, options: DecodeOptions = {}): Promise<Picture> {
  const upright = isUpright(options);
  return readPicture(await ask(decoding(bytes, options, false), options.signal), upright);
}

/** Gives the frames of an animation, the pages of a document, or the one picture of any other file, one at a time. */
export function decodeFrames(bytes: Bytes, options: DecodeOptions = {}): AsyncGenerator<Frame, void> {
  return frames(decoding(bytes, options, true), isUpright(options), options.signal);
}

async function* frames(first: Question, upright: boolean, signal?: AbortSignal): AsyncGenerator<Frame, void> {
  const opened = await withEitherDecoder(async (wasm) => {
    const instance = await wasm.open(signal);
    try {
      return { instance, parts: await instance.call(first, signal) };
    } catch (error) {
      instance.close();
      throw error;
    }
  });
  try {
    while (opened.parts.length > 0) {
      const { header, duration } = readHead(opened.parts, upright);
      yield { image: readPicture(opened.parts, upright), duration };
      opened.parts = header.sequence ? await opened.instance.call({ name: "decode_next" }, signal) : [];
    }
  } finally {
    opened.instance.close();
  }
}

/** Gives `undefined` if the file has no preview. Its first few kilobytes are enough, and fewer are "cut short". */
export async function decodePreview(bytes: Bytes, options: HeaderOptions = {}): Promise<Preview | undefined> {
  const upright = isUpright(options);
  const parts = await ask({ name: "read_preview", input: copyOf(bytes), numbers: [false, upright] }, options.signal);
  if (parts.length === 0) return undefined;
  const { width, height } = readHead(parts, upright).header;
  return { image: readPicture(parts, upright), width, height };
}

/** Decodes to a PNG file of the same depth, with the colour space, XMP, density, text, and EXIF with its orientation. */
export async function toPng(bytes: Bytes, options: PngOptions = {}): Promise<Blob> {
  const numbers = [
    pixelLimit(options),
    frameOf(options),
    options.frame === undefined,
    Boolean(options.compress ?? true),
  ];
  return readPng(await ask({ name: "to_png", input: copyOf(bytes), numbers }, options.signal));
}
