// What the tests feed the package.

import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { crc32 } from "node:zlib";
import { type Pixels, encode } from "wimg";

export function inCheckout(path: string): string {
  assert.ok(process.env.WIMG_CHECKOUT, "run the tests with `npm test`");
  return join(process.env.WIMG_CHECKOUT, path);
}

export const golden = (name: string) => readFileSync(inCheckout(`tests/format/golden/${name}`));

export const manifest = golden("manifest.txt")
  .toString()
  .split("\n")
  .filter((line) => /^[^#]/.test(line))
  .map((line) => {
    const [name, ...fields] = line.split(/ +/);
    const [width, height, channels, maxValue] = fields.map(Number);
    return { name, width, height, channels, maxValue, checksum: parseInt(fields[4], 16) };
  });

export function picture(width: number, height: number, pixel: (x: number, y: number) => number[]): Pixels {
  const data = new Uint8ClampedArray(4 * width * height);
  for (let at = 0; at < width * height; at++) data.set(pixel(at % width, Math.floor(at / width)), 4 * at);
  return { width, height, data };
}

export const waves = (width: number, height: number) =>
  picture(width, height, (x, y) => [128 + 100 * Math.sin((x * y) / 400), x + y / 3, 255 - y / 2, 255]);

/** An ICC profile whose red is sRGB's green, and the other way round. */
export function swappedProfile(): Buffer {
  const word = (value: number) => Buffer.from([value >>> 24, value >>> 16, value >>> 8, value]);
  const point = (...xyz: number[]) => Buffer.concat(xyz.map((value) => word(Math.round(value * 65536))));
  const colour = (...xyz: number[]) => Buffer.concat([Buffer.from("XYZ \0\0\0\0"), point(...xyz)]);
  const gamma = Buffer.concat([Buffer.from("para\0\0\0\0\0\0\0\0"), point(2.2)]);
  const tags = Object.entries({
    rXYZ: colour(0.3851, 0.7169, 0.0971),
    gXYZ: colour(0.4361, 0.2225, 0.0139),
    bXYZ: colour(0.1431, 0.0606, 0.7141),
    wtpt: colour(0.9642, 1, 0.8249),
    rTRC: gamma,
    gTRC: gamma,
    bTRC: gamma,
  });
  let end = 132 + 12 * tags.length;
  const table = tags.flatMap(([name, { length }]) => [Buffer.from(name), word((end += length) - length), word(length)]);
  const header = Buffer.alloc(128);
  header.set(word(end));
  header.write("\x04\0\0\0mntrRGB XYZ ", 8);
  header.write("acsp", 36);
  header.set(point(0.9642, 1, 0.8249), 68);
  return Buffer.concat([header, word(tags.length), ...table, ...tags.map(([, body]) => body)]);
}

export const RED = [255, 0, 0, 255];
export const BLUE = [0, 0, 255, 255];

export const flat = (width: number, colour: number[], icc?: Buffer) =>
  encode(
    picture(width, 20, () => colour),
    { lossless: true, icc },
  );

/** The same numbers from 0 to 255 at every run. */
export function random(): () => number {
  let state = 1;
  return () => (state = (Math.imul(state, 1664525) + 1013904223) >>> 0) >>> 24;
}

export function noise(width: number, height: number): Pixels {
  const next = random();
  return picture(width, height, () => [next(), next(), next(), 255]);
}

export const exifWith = (orientation: number) =>
  Buffer.from([0x49, 0x49, 42, 0, 8, 0, 0, 0, 1, 0, 0x12, 1, 3, 0, 1, 0, 0, 0, orientation, 0, 0, 0, 0, 0, 0, 0]);

/** Puts EXIF with this orientation into a .wim file, before the first chunk whose tag starts so. */
export function withOrientation(file: Uint8Array, orientation: number, before = "STR"): Uint8Array {
  const sealed = (bytes: Buffer, covered = bytes) =>
    Buffer.concat([bytes, Buffer.from(Uint32Array.of(crc32(covered)).buffer)]);
  const bytes = Buffer.from(file);
  const chunks = [bytes.subarray(0, 18)];
  for (let at = 18; at < bytes.length - 8;) {
    let [end, length] = [at + 4, 0];
    for (let shift = 0; shift === 0 || bytes[end - 1] > 127; shift += 7) length |= (bytes[end++] & 127) << shift;
    chunks.push(bytes.subarray(at, (at = end + length + 4)));
  }
  const exif = exifWith(orientation);
  const place = chunks.findIndex((chunk) => chunk.toString("latin1").startsWith(before));
  const chunk = sealed(Buffer.from([...Buffer.from("exif"), 1 + exif.length, 0, ...exif]));
  chunks.splice(place < 0 ? chunks.length : place, 0, chunk);
  const mark = Buffer.from("WEND");
  return Buffer.concat([...chunks, sealed(mark, Buffer.concat([...chunks.map((chunk) => chunk.subarray(-4)), mark]))]);
}

/** By EXIF's table of where the stored first row and first column belong. */
export function turned({ width, height, data }: Pixels, orientation: number): Pixels {
  const [right, bottom] = [width - 1, height - 1];
  const stored = (x: number, y: number) =>
    [
      [x, y],
      [right - x, y],
      [right - x, bottom - y],
      [x, bottom - y],
      [y, x],
      [y, bottom - x],
      [right - y, bottom - x],
      [right - y, x],
    ][orientation - 1];
  const [across, down] = orientation < 5 ? [width, height] : [height, width];
  return picture(across, down, (x, y) => {
    const [column, row] = stored(x, y);
    return [...data.subarray(4 * (row * width + column)).subarray(0, 4)];
  });
}
