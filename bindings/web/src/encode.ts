import { need } from "./answers.js";
import { type Bytes, type Limits, type WasmSource, copyOf, flag, pixelLimit, whole, within } from "./arguments.js";
import { encoder } from "./locations.js";
import { abortable } from "./wasm/instance.js";
import { Wasm } from "./wasm/module.js";
import type { Question } from "./wasm/run.js";

export type { Bytes, Limits, WasmSource };

/** 8-bit RGBA with straight alpha, such as an `ImageData`. */
export interface Pixels {
  width: number;
  height: number;
  data: Uint8ClampedArray | Uint8Array;
  colorSpace?: "srgb" | "display-p3";
}

export interface JpegOptions extends Limits {
  /** Whether to store a small copy for `decodePreview`. By default a large picture has one, if it costs under 1%. */
  preview?: boolean;
}

export interface PagesOptions extends JpegOptions {
  /** From 0 to 100; larger is better. The default is 80. */
  quality?: number;
  /** From 0 to 100. Without it, alpha is exact. Fully clear and fully opaque pixels always stay so. */
  alphaQuality?: number;
  /** From 1 to 5; larger is slower and gives a smaller file. The default is 3. */
  effort?: number;
  /** Keeps every sample, whatever the quality. */
  lossless?: boolean;
  /** The colour profile that the samples are in. */
  icc?: Bytes;
}

export interface EncodeOptions extends PagesOptions {
  /** Gives the best file that fits, in place of the quality. If none fits, that is a `RangeError`. */
  maxBytes?: number;
}

export interface AnimationOptions extends PagesOptions {
  /** How often the animation is played. The default, 0, is for ever. */
  plays?: number;
}

export interface TimedPixels {
  image: Pixels;
  /** How long it is shown, in milliseconds. */
  duration: number;
}

type FileBytes = Uint8Array<ArrayBuffer>;

const LONGEST_SIDE = 2 ** 20;
/** A century. */
const LONGEST_DURATION = 100 * 365 * 86_400_000;
const COLOUR_SPACES = ["srgb", "display-p3"];

const wasm = new Wasm(encoder);

/** Loads encoder.wasm now, or from somewhere else. Otherwise the first call loads it from beside this file. */
export function init(source?: WasmSource): Promise<void> {
  return wasm.init(source);
}

function configuring(options: EncodeOptions): Question {
  const { quality = 80, alphaQuality, effort = 3, lossless, preview, maxBytes, icc } = options;
  if (lossless && maxBytes !== undefined) throw new RangeError("a lossless file cannot be made to fit maxBytes");
  const numbers = [
    within("the quality", quality, 0, 100),
    alphaQuality === undefined ? undefined : within("the alpha quality", alphaQuality, 0, 100),
    whole("the effort", effort, 1, 5),
    flag("lossless", lossless) ?? false,
    flag("preview", preview),
    maxBytes === undefined ? undefined : whole("maxBytes", maxBytes, 1),
    pixelLimit(options),
  ];
  return { name: "configure", input: icc === undefined ? undefined : copyOf(icc), numbers };
}

/** The module's function takes the picture's size and colour space, and then `more`. */
function withPixels(name: string, image: Pixels, ...more: (number | boolean)[]): Question {
  const { data, colorSpace = "srgb" } = image;
  if (!/^\[object Uint8(Clamped)?Array]$/.test(Object.prototype.toString.call(data))) {
    throw new TypeError("the image's data must be a Uint8ClampedArray or a Uint8Array");
  }
  const width = whole("the width", image.width, 1, LONGEST_SIDE);
  const height = whole("the height", image.height, 1, LONGEST_SIDE);
  if (data.length !== 4 * width * height) {
    throw new RangeError(`the image needs ${String(4 * width * height)} bytes of RGBA, not ${String(data.length)}`);
  }
  if (!COLOUR_SPACES.includes(colorSpace)) throw new RangeError(`the colour space ${colorSpace} is not supported`);
  return { name, input: copyOf(data), numbers: [width, height, colorSpace === "display-p3", ...more] };
}

const fileFrom = async (questions: Question[], { signal }: Limits): Promise<FileBytes> =>
  need(await wasm.call(questions, signal), "data");

/** An opaque picture is stored without alpha, and a grey one as grey. */
export async function encode(image: Pixels, options: EncodeOptions = {}): Promise<FileBytes> {
  return fileFrom([configuring(options), withPixels("encode", image)], options);
}

/** Encodes a still PNG file's own samples, at their depth, with its colour space, density and EXIF. */
export async function encodePng(png: Bytes, options: Omit<EncodeOptions, "icc"> = {}): Promise<FileBytes> {
  return fileFrom([configuring(options), { name: "encode_png", input: copyOf(png) }], options);
}

/** An array is copied at once. Any other source is asked for a picture at a time, and may reuse its buffer. */
async function encodeSequence<T>(
  pictures: Iterable<T> | AsyncIterable<T>,
  options: EncodeOptions,
  adding: (picture: T) => Question,
): Promise<FileBytes> {
  if (options.maxBytes !== undefined) throw new RangeError("maxBytes is for a single picture");
  const { signal } = options;
  const configure = configuring(options);
  const copied = Array.isArray(pictures) ? pictures.map(adding) : undefined;
  const instance = await wasm.open(signal);
  const feed = async () => {
    await instance.call(configure, signal);
    if (copied) for (const question of copied) await instance.call(question, signal);
    else for await (const picture of pictures) await instance.call(adding(picture), signal);
    return need(await instance.call({ name: "finish" }, signal), "data");
  };
  return abortable(feed(), signal).finally(() => instance.close());
}

function isOpaque({ image: { data } }: TimedPixels): boolean {
  for (let at = 3; at < data.length; at += 4) if (data[at] !== 255) return false;
  return true;
}

/** Takes whole frames of one size and colour space. An array of opaque ones is stored without alpha. */
export async function encodeAnimation(
  frames: Iterable<TimedPixels> | AsyncIterable<TimedPixels>,
  options: AnimationOptions = {},
): Promise<FileBytes> {
  const plays = whole("plays", options.plays ?? 0, 0, 2 ** 32 - 1);
  const dropsAlpha = Array.isArray(frames) && frames.every(isOpaque);
  let firstSpace: string | undefined;
  return encodeSequence(frames, options, ({ image, duration }) => {
    const { colorSpace = "srgb" } = image;
    if (colorSpace !== (firstSpace ??= colorSpace)) throw new RangeError("the frames differ in colour space");
    return withPixels("add_frame", image, within("the duration", duration, 0, LONGEST_DURATION), plays, dropsAlpha);
  });
}

/** Takes the pages of a document, each with its own size. */
export async function encodePages(
  pages: Iterable<Pixels> | AsyncIterable<Pixels>,
  options: PagesOptions = {},
): Promise<FileBytes> {
  return encodeSequence(pages, options, (page) => withPixels("add_page", page));
}

/** Recompresses a JPEG file without loss. `decode` gives its pixels, and `restoreJpeg` its very bytes. */
export async function recompressJpeg(jpeg: Bytes, options: JpegOptions = {}): Promise<FileBytes> {
  const numbers = [pixelLimit(options), flag("preview", options.preview)];
  return fileFrom([{ name: "recompress_jpeg", input: copyOf(jpeg), numbers }], options);
}

/** Restores the JPEG file that `recompressJpeg` was given. */
export async function restoreJpeg(bytes: Bytes, limits: Limits = {}): Promise<FileBytes> {
  return fileFrom([{ name: "restore_jpeg", input: copyOf(bytes), numbers: [pixelLimit(limits)] }], limits);
}
