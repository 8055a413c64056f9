// A plain reader for the PNG files that the package writes, and a plain writer of those that it reads.

import assert from "node:assert/strict";
import { crc32, deflateSync, inflateSync } from "node:zlib";

export interface Png {
  /** In the order of the file. Chunks of one name are joined. */
  chunks: Map<string, Buffer>;
  width: number;
  height: number;
  samples: number[];
  /** Those of an animation, whole. `area` is how many pixels are stored for one. */
  frames: { samples: number[]; duration: number; area: number }[];
}

const SIGNATURE = Buffer.from("\x89PNG\r\n\x1a\n", "latin1");

export async function readPng(png: Blob | Buffer): Promise<Png> {
  const file = png instanceof Blob ? Buffer.from(await png.arrayBuffer()) : png;
  assert.deepEqual(file.subarray(0, 8), SIGNATURE);
  const chunks = new Map<string, Buffer>();
  const layers: { control: Buffer; pieces: Buffer[] }[] = [];
  let sequence = 0;
  for (let at = 8; at < file.length;) {
    const end = at + 8 + file.readUInt32BE(at);
    assert.equal(file.readUInt32BE(end), crc32(file.subarray(at + 4, end)));
    const [name, body] = [file.toString("latin1", at + 4, at + 8), file.subarray(at + 8, end)];
    chunks.set(name, Buffer.concat([chunks.get(name) ?? Buffer.alloc(0), body]));
    if (name === "fcTL" || name === "fdAT") assert.equal(body.readUInt32BE(), sequence++);
    if (name === "fcTL") layers.push({ control: body, pieces: [] });
    if (name === "IDAT" || name === "fdAT") layers.at(-1)?.pieces.push(body.subarray(name === "fdAT" ? 4 : 0));
    at = end + 4;
  }
  const header = chunks.get("IHDR")!;
  const [width, height] = [0, 4].map((at) => header.readUInt32BE(at));
  const samples = unfilter(header, width, height, chunks.get("IDAT")!);
  const channels = samples.length / width / height;
  const canvas = [...samples];
  const frames = layers.map(({ control, pieces }) => {
    const [across, down, left, top] = [4, 8, 12, 16].map((at) => control.readUInt32BE(at));
    assert.equal(control.readUInt16BE(24), 0);
    const row = across * channels;
    unfilter(header, across, down, Buffer.concat(pieces)).forEach((sample, at) => {
      canvas[((top + Math.floor(at / row)) * width + left) * channels + (at % row)] = sample;
    });
    const duration = (1000 * control.readUInt16BE(20)) / control.readUInt16BE(22);
    return { samples: [...canvas], duration, area: across * down };
  });
  assert.equal(frames.length, chunks.get("acTL")?.readUInt32BE() ?? 0);
  return { chunks, width, height, samples, frames };
}

function unfilter(header: Buffer, width: number, height: number, deflated: Buffer): number[] {
  const sampleBytes = header[8] / 8;
  const pixelBytes = sampleBytes * [1, 0, 3, 0, 2, 0, 4][header[9]];
  const stride = 1 + width * pixelBytes;
  const rows = inflateSync(deflated);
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
  return samples;
}

/** `format` is the depth and the colour type. `rows` hold the bytes of each row, and `more` goes before them. */
export function writePng(width: number, format: number[], rows: number[][], more: Record<string, Uint8Array> = {}) {
  const word = (value: number) => Buffer.from([value >>> 24, value >>> 16, value >>> 8, value]);
  const bodies = {
    IHDR: Buffer.from([...word(width), ...word(rows.length), ...format, 0, 0, 0]),
    ...more,
    IDAT: deflateSync(Buffer.from(rows.flatMap((row) => [0, ...row]))),
    IEND: Buffer.alloc(0),
  };
  const chunks = Object.entries(bodies).flatMap(([name, body]) => {
    const checked = Buffer.concat([Buffer.from(name), body]);
    return [word(body.length), checked, word(crc32(checked))];
  });
  return Buffer.concat([SIGNATURE, ...chunks]);
}
