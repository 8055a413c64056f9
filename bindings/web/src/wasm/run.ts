// One call into a WebAssembly module, on this thread. rust/exchange.rs is the other side.

export type Exports = { memory: WebAssembly.Memory } & Record<string, (...numbers: number[]) => number>;

export interface Question {
  name: string;
  input?: Uint8Array;
  /** `undefined` arrives as NaN. */
  numbers?: (number | boolean | undefined)[];
}

export interface Part {
  name: string;
  bytes: Uint8Array<ArrayBuffer>;
}

export interface Answer {
  parts: Part[];
  memoryBytes: number;
}

export async function instantiate(module: WebAssembly.Module): Promise<Exports> {
  return (await WebAssembly.instantiate(module)).exports as Exports;
}

export function run(exports: Exports, { name, input = new Uint8Array(), numbers = [] }: Question): Answer {
  if (!(name in exports)) throw new Error("the WebAssembly module is from another version of wimg");
  // Addresses arrive signed.
  const at = (start: number, length: number) => new Uint8Array(exports.memory.buffer, start >>> 0, length);
  const start = input.length < 2 ** 31 ? exports.reserve(input.length) : 0;
  if (start === 0) throw new Error("out of memory");
  at(start, input.length).set(input);
  let length: number;
  try {
    length = exports[name](...numbers.map(Number));
  } catch (cause) {
    throw new Error("wimg ran out of memory, or met a bug of its own", { cause });
  }
  const parts = Array.from({ length }, (_, index) => ({
    name: String.fromCharCode(...at(exports.part_name(index), 4)),
    bytes: at(exports.part_start(index), exports.part_length(index)).slice(),
  }));
  return { parts, memoryBytes: exports.memory.buffer.byteLength };
}
