// Writes a PNG file, which is how a browser is handed a picture together with its colour space.

import type { Part } from "./wasm.js";

export interface Samples {
  width: number;
  height: number;
  channels: number;
  maxValue: number;
  /** Two to a sample, low byte first, if `maxValue` is above 255. */
  bytes: Uint8Array<ArrayBuffer>;
}

type Piece = Uint8Array<ArrayBuffer>;

const SIGNATURE = Uint8Array.of(0x89, 0x50, 0x4e, 0x47, 13, 10, 26, 10);
const COLOUR_TYPES = [0, 4, 2, 6];
const PAETH = 4;
const LONGEST_STORED_BLOCK = 0xffff;
const ADLER_MODULUS = 65521;
/** So many bytes keep Adler's sums within 31 bits. */
const ADLER_RUN = 3800;

const CRC_TABLE = Int32Array.from({ length: 256 }, (_, byte) => {
  for (let bit = 0; bit < 8; bit++) byte = (byte >>> 1) ^ (byte & 1 ? 0xedb88320 : 0);
  return byte;
});

/** `metadata` holds the bodies of chunks, but a bare profile. Without `compress` the file is large but quick. */
export async function writePng(samples: Samples, metadata: Part[], compress: boolean): Promise<Blob> {
  const depth = samples.maxValue > 255 ? 16 : 8;
  const format = Uint8Array.of(depth, COLOUR_TYPES[samples.channels - 1], 0, 0, 0);
  const rows = scanlines(samples);
  if (compress) filter(rows, rows.length / samples.height, (samples.channels * depth) / 8);
  const pack = async (bytes: Piece) => (compress ? [await deflated(bytes)] : stored(bytes));
  const pieces = [SIGNATURE, ...chunk("IHDR", [word(samples.width), word(samples.height), format])];
  for (const { name, bytes } of metadata) {
    pieces.push(...chunk(name, name === "iCCP" ? [ascii("ICC\0\0"), ...(await pack(bytes))] : [bytes]));
  }
  return new Blob(pieces.concat(chunk("IDAT", await pack(rows)), chunk("IEND", [])), { type: "image/png" });
}

const ascii = (text: string) => Uint8Array.from(text, (letter) => letter.charCodeAt(0));
const word = (value: number) => Uint8Array.of(value >>> 24, value >>> 16, value >>> 8, value);

function chunk(name: string, body: Piece[]): Piece[] {
  const checked = [ascii(name), ...body];
  const length = body.reduce((sum, piece) => sum + piece.length, 0);
  return [word(length), ...checked, word(~checked.reduce(extendCrc, -1))];
}

function extendCrc(crc: number, bytes: Piece): number {
  for (let at = 0; at < bytes.length; at++) crc = CRC_TABLE[(crc ^ bytes[at]) & 255] ^ (crc >>> 8);
  return crc;
}

/** Unfiltered rows, scaled to the full range of 8 or 16 bits. */
function scanlines({ height, maxValue, bytes }: Samples): Piece {
  if (maxValue > 255) {
    const words = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
    for (let at = 0; at < bytes.length; at += 2) {
      words.setUint16(at, Math.round((words.getUint16(at, true) * 65535) / maxValue));
    }
  } else if (maxValue < 255) {
    bytes = bytes.map((sample) => Math.round((sample * 255) / maxValue));
  }
  const length = bytes.length / height;
  const rows = new Uint8Array(bytes.length + height);
  for (let y = 0; y < height; y++) rows.set(bytes.subarray(y * length, (y + 1) * length), y * (length + 1) + 1);
  return rows;
}

/** Works from the end, so that each sample's neighbours are still as they were. The first row stays. */
function filter(rows: Piece, stride: number, pixelBytes: number): void {
  for (let start = rows.length - stride; start > 0; start -= stride) {
    rows[start] = PAETH;
    for (let at = start + stride - 1; at > start; at--) {
      const up = rows[at - stride];
      rows[at] -= at - pixelBytes > start ? paeth(rows[at - pixelBytes], up, rows[at - stride - pixelBytes]) : up;
    }
  }
}

function paeth(left: number, up: number, corner: number): number {
  const fromLeft = Math.abs(up - corner);
  const fromUp = Math.abs(left - corner);
  const fromCorner = Math.abs(left + up - 2 * corner);
  if (fromLeft <= fromUp && fromLeft <= fromCorner) return left;
  return fromUp <= fromCorner ? up : corner;
}

async function deflated(bytes: Piece): Promise<Piece> {
  const stream = new Blob([bytes]).stream().pipeThrough(new CompressionStream("deflate"));
  return new Uint8Array(await new Response(stream).arrayBuffer());
}

/** A zlib stream of blocks that are not compressed. */
function stored(bytes: Piece): Piece[] {
  const pieces = [Uint8Array.of(0x78, 1)];
  for (let start = 0; start <= bytes.length; start += LONGEST_STORED_BLOCK) {
    const block = bytes.subarray(start, start + LONGEST_STORED_BLOCK);
    const { length } = block;
    pieces.push(
      Uint8Array.of(Number(length < LONGEST_STORED_BLOCK), length, length >> 8, ~length, ~length >> 8),
      block,
    );
  }
  return [...pieces, word(adler32(bytes))];
}

function adler32(bytes: Piece): number {
  let low = 1;
  let high = 0;
  for (let start = 0; start < bytes.length; start += ADLER_RUN) {
    const end = Math.min(start + ADLER_RUN, bytes.length);
    for (let at = start; at < end; at++) {
      low = (low + bytes[at]) | 0;
      high = (high + low) | 0;
    }
    low %= ADLER_MODULUS;
    high %= ADLER_MODULUS;
  }
  return (high << 16) | low;
}
