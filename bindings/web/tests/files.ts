// What the tests feed the package.

import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import type { Pixels } from "wimg";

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
