// A plain reader for the PNG files that the package writes.

import assert from "node:assert/strict";
import { crc32, inflateSync } from "node:zlib";

export interface Png {
  chunks: Map<string, Buffer>;
  width: number;
  height: number;
  samples: number[];
}

export function readPng(file: Buffer): Png {
  assert.equal(file.toString("latin1", 0, 8), "\x89PNG\r\n\x1a\n");
  const chunks = new Map<string, Buffer>();
  for (let at = 8; at < file.length;) {
    const end = at + 8 + file.readUInt32BE(at);
    assert.equal(file.readUInt32BE(end), crc32(file.subarray(at + 4, end)));
    chunks.set(file.toString("latin1", at + 4, at + 8), file.subarray(at + 8, end));
    at = end + 4;
  }
  const header = chunks.get("IHDR")!;
  const [width, height] = [0, 4].map((at) => header.readUInt32BE(at));
  const sampleBytes = header[8] / 8;
  const pixelBytes = sampleBytes * [1, 0, 3, 0, 2, 0, 4][header[9]];
  const stride = 1 + width * pixelBytes;
  const rows = inflateSync(chunks.get("IDAT")!);
  assert.equal(rows.length, stride * height);
  const samples = [];
  for (let y = 0; y < height; y++) {
    const byte = (x: number, y: number) => (x < 0 || y < 0 ? 0 : rows[y * stride + 1 + x]);
    assert.ok(rows[y * stride] === 0 || rows[y * stride] === 4);
    for (let x = 0; x < stride - 1 && rows[y * stride] === 4; x++) {
      const near = [byte(x - pixelBytes, y), byte(x, y - 1), byte(x - pixelBytes, y - 1)];
      const distances = near.map((value) => Math.abs(near[0] + near[1] - near[2] - value));
      rows[y * stride + 1 + x] += near[distances.indexOf(Math.min(...distances))];
    }
    for (let x = 1; x < stride; x += sampleBytes) samples.push(rows.readUIntBE(y * stride + x, sampleBytes));
  }
  return { chunks, width, height, samples };
}
