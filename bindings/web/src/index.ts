// Each half loads its WebAssembly module only when it is first called.

export { decode, decodeFrames, decodePreview, init as initDecoder, readHeader, toPng } from "./decode.js";
export type { Abortable, Bytes, DecodeOptions, Frame, Header, HeaderOptions, Limits, Picture } from "./decode.js";
export type { PngOptions, Preview, WasmSource } from "./decode.js";
export { encode, encodeAnimation, encodePages, encodePng, init as initEncoder } from "./encode.js";
export { recompressJpeg, restoreJpeg } from "./encode.js";
export type { AnimationOptions, EncodeOptions, JpegOptions, PagesOptions, Pixels, TimedPixels } from "./encode.js";
