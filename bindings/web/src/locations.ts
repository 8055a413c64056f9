// Where the WebAssembly modules are. Vite and webpack recognise these expressions, and copy the files.
// build/bundle.js replaces this file for other bundlers, and for the polyfill's script tag.

import type { WasmSource } from "./arguments.js";

export type Locate = () => WasmSource | Promise<WasmSource>;

export const decoder: Locate = () => new URL("./decoder.wasm", import.meta.url);
export const largeDecoder: Locate = () => new URL("./decoder-jpeg.wasm", import.meta.url);
export const encoder: Locate = () => new URL("./encoder.wasm", import.meta.url);
