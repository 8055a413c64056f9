// The two decoders. The larger also reads recompressed JPEG, frames, black-and-white scans and files tuned for PSNR. A site
// without those is spared its download.

import type { WasmSource } from "./arguments.js";
import { decoder, largeDecoder } from "./locations.js";
import { Unsupported } from "./wasm/instance.js";
import { Wasm, locatorOf } from "./wasm/module.js";
import type { Part, Question } from "./wasm/run.js";

const small = new Wasm(decoder);
let large = new Wasm(largeDecoder);

/**
 * Loads decoder.wasm now, or from somewhere else. Otherwise the first call loads it from beside this file.
 * `jpegSource` says where decoder-jpeg.wasm is, which is loaded only for a file that decoder.wasm cannot read.
 */
export async function init(source?: WasmSource, jpegSource?: WasmSource): Promise<void> {
  if (jpegSource !== undefined) large = new Wasm(locatorOf(jpegSource));
  return small.init(source);
}

export async function withEitherDecoder<T>(use: (wasm: Wasm) => Promise<T>): Promise<T> {
  try {
    return await use(small);
  } catch (error) {
    if (!(error instanceof Unsupported)) throw error;
    return use(large);
  }
}

export function ask(question: Question, signal?: AbortSignal): Promise<Part[]> {
  return withEitherDecoder((wasm) => wasm.call([question], signal));
}
