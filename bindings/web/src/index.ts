// Each half loads its WebAssembly module only when it is first called.

export { decode, init as initDecoder, readHeader, toPng } from "./decode.js";
export type { Bytes, Header, Limits, Picture, PngOptions, WasmSource } from "./decode.js";
export { encode, init as initEncoder, recompressJpeg, restoreJpeg } from "./encode.js";
export type { EncodeOptions, Pixels } from "./encode.js";
