// What all calls take, and its checks.

/** A file's bytes. */
export type Bytes = ArrayBuffer | ArrayBufferView;

/** A compiled module, its bytes, or where to fetch them. */
export type WasmSource = WebAssembly.Module | Bytes | URL | string;

export interface Abortable {
  /** Moves the work to a worker, and stops it at once on abort. The call then rejects with the signal's reason. */
  signal?: AbortSignal;
}

export interface Limits extends Abortable {
  /** A larger picture is a `RangeError`. The default is 2^30. */
  maxPixels?: number;
}

/** Every call copies its input before it first waits, so that the caller may reuse the buffer at once. */
export function copyOf(bytes: Bytes): Uint8Array<ArrayBuffer> {
  if (ArrayBuffer.isView(bytes)) return new Uint8Array(bytes.buffer, bytes.byteOffset, bytes.byteLength).slice();
  // `instanceof` would refuse a buffer from another frame.
  if (Object.prototype.toString.call(bytes) === "[object ArrayBuffer]") return new Uint8Array(bytes).slice();
  throw new TypeError("the bytes must be a Uint8Array or an ArrayBuffer");
}

export function within(name: string, value: unknown, least: number, most: number): number {
  if (typeof value !== "number") throw new TypeError(`${name} must be a number`);
  if (value >= least && value <= most) return value;
  throw new RangeError(`${name} must be from ${String(least)} to ${String(most)}, not ${String(value)}`);
}

export function whole(name: string, value: unknown, least: number, most = Number.MAX_SAFE_INTEGER): number {
  const number = within(name, value, least, most);
  if (!Number.isInteger(number)) throw new RangeError(`${name} must be a whole number, not ${String(number)}`);
  return number;
}

export function flag(name: string, value: unknown): boolean | undefined {
  if (value === undefined || typeof value === "boolean") return value;
  throw new TypeError(`${name} must be true or false`);
}

/** Zero stands for the default. */
export function pixelLimit({ maxPixels }: Limits): number {
  return maxPixels === undefined ? 0 : whole("maxPixels", maxPixels, 1);
}
