// Loads a WebAssembly module and calls it. rust/exchange.rs is the other side.

/** A file's bytes. */
export type Bytes = ArrayBuffer | ArrayBufferView;

/** A compiled module, its bytes, or where to fetch them. */
export type WasmSource = WebAssembly.Module | Bytes | URL | string;

export interface Limits {
  /** A larger picture is a `RangeError`. The default is 2^30. */
  maxPixels?: number;
}

/** The bytes lie in the module's memory, and last only until its next call. */
export interface Part {
  name: string;
  bytes: Uint8Array<ArrayBuffer>;
}

type Exports = { memory: WebAssembly.Memory } & Record<string, (...numbers: number[]) => number>;

/** A module's memory never shrinks, so one that has grown past this is let go. */
const KEPT_MEMORY_BYTES = 256 << 20;

/** The file is intact, and the module does not know its kind. */
export class Unsupported extends Error {}

export class Wasm {
  #locate: () => WasmSource;
  #module?: WebAssembly.Module;
  #exports?: Exports;
  #queue: Promise<unknown> = Promise.resolve();

  constructor(locate: () => WasmSource) {
    this.#locate = locate;
  }

  init(source?: WasmSource): Promise<void> {
    return this.#inTurn(async () => {
      if (source !== undefined) {
        this.#module = await compile(source);
        this.#exports = undefined;
      }
      this.#exports ??= await this.#instantiate();
    });
  }

  /** The module gets `inputs` end to end. `read` copies what it needs out of the answer. */
  call<T>(name: string, inputs: Bytes[], numbers: number[], read: (parts: Part[]) => T): Promise<T> {
    const bytes = inputs.map(view);
    return this.#inTurn(async () => {
      const exports = this.#exports ?? (await this.#instantiate());
      // After a trap the module's state is not to be trusted.
      this.#exports = undefined;
      const parts = run(exports, name, bytes, numbers);
      if (exports.memory.buffer.byteLength <= KEPT_MEMORY_BYTES) this.#exports = exports;
      if (parts[0].name === "!arg") throw new RangeError(text(parts[0].bytes));
      if (parts[0].name === "!new") throw new Unsupported(text(parts[0].bytes));
      if (parts[0].name === "!err") throw new Error(text(parts[0].bytes));
      return read(parts);
    });
  }

  #inTurn<T>(work: () => Promise<T>): Promise<T> {
    const result = this.#queue.then(work);
    this.#queue = result.then(ignore, ignore);
    return result;
  }

  async #instantiate(): Promise<Exports> {
    this.#module ??= await compile(this.#locate());
    return (await WebAssembly.instantiate(this.#module)).exports as Exports;
  }
}

export function find(parts: Part[], name: string): Uint8Array<ArrayBuffer> | undefined {
  return parts.find((part) => part.name === name)?.bytes;
}

export function need(parts: Part[], name: string): Uint8Array<ArrayBuffer> {
  const bytes = find(parts, name);
  if (!bytes) throw new Error("the WebAssembly module is from another version of wimg");
  return bytes;
}

export function whole(name: string, value: unknown, most: number): number {
  if (typeof value !== "number") throw new TypeError(`${name} must be a number`);
  if (!Number.isInteger(value) || value < 1 || value > most) {
    throw new RangeError(`${name} must be a whole number from 1 to ${String(most)}, not ${String(value)}`);
  }
  return value;
}

/** Zero stands for the default. */
export function pixelLimit({ maxPixels }: Limits): number {
  return maxPixels === undefined ? 0 : whole("maxPixels", maxPixels, Number.MAX_SAFE_INTEGER);
}

const ignore = () => undefined;
const text = (bytes: Uint8Array) => new TextDecoder().decode(bytes);

function view(bytes: Bytes): Uint8Array {
  if (ArrayBuffer.isView(bytes)) return new Uint8Array(bytes.buffer, bytes.byteOffset, bytes.byteLength);
  // `instanceof` would refuse a buffer from another frame.
  if (Object.prototype.toString.call(bytes) === "[object ArrayBuffer]") return new Uint8Array(bytes);
  throw new TypeError("the bytes must be a Uint8Array or an ArrayBuffer");
}

function run(exports: Exports, name: string, inputs: Uint8Array[], numbers: number[]): Part[] {
  // Addresses arrive signed.
  const at = (start: number, length: number) => new Uint8Array(exports.memory.buffer, start >>> 0, length);
  const total = inputs.reduce((sum, input) => sum + input.length, 0);
  let start = total < 2 ** 31 ? exports.reserve(total) : 0;
  if (start === 0) throw new Error("out of memory");
  for (const input of inputs) {
    at(start, input.length).set(input);
    start += input.length;
  }
  let length: number;
  try {
    length = exports[name](...numbers);
  } catch (cause) {
    throw new Error("wimg ran out of memory, or met a bug of its own", { cause });
  }
  return Array.from({ length }, (_, index) => ({
    name: String.fromCharCode(...at(exports.part_name(index), 4)),
    bytes: at(exports.part_start(index), exports.part_length(index)),
  }));
}

async function compile(source: WasmSource): Promise<WebAssembly.Module> {
  if (typeof source !== "string" && !(source instanceof URL)) {
    return source instanceof WebAssembly.Module ? source : WebAssembly.compile(view(source).slice());
  }
  if (String(source).startsWith("file:") && "process" in globalThis) {
    // Unlike an import, this does not trouble bundlers.
    return WebAssembly.compile(process.getBuiltinModule("node:fs").readFileSync(new URL(source)));
  }
  const response = await fetch(source);
  if (!response.ok) throw new Error(`cannot load ${String(source)}: status ${String(response.status)}`);
  const canStream = response.headers.get("content-type") === "application/wasm";
  return canStream ? WebAssembly.compileStreaming(response) : WebAssembly.compile(await response.arrayBuffer());
}
