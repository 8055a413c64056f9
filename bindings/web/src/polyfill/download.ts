// From the address of a .wim file to a picture that the browser can show.

import { readHead, readPng } from "../answers.js";
import { readHeader, toPng } from "../decode.js";
import { ask } from "../decoders.js";

const MAGIC = [0x89, 0x57, 0x49, 0x4d];
/** A preview that has not come within so many bytes lies at the end of the file. */
const PREVIEW_REACH = 1 << 20;

/** Nothing aborts it, but a signal is what moves the work to a worker. */
const { signal } = new AbortController();

export class NotWim extends Error {}

/** Calls `standIn` with what to show meanwhile: the preview, and an animation's first frame. */
export async function download(address: string, request: RequestInit, standIn: (picture: Blob) => void): Promise<Blob> {
  const response = await fetch(address, request);
  if (!response.ok) throw new Error(`status ${String(response.status)}`);
  const file = await receive(response, standIn);
  const still = await toPng(file, { frame: 0, compress: false, signal });
  const { sequence } = await readHeader(file, { signal });
  if (sequence !== "animation") return still;
  standIn(still);
  return toPng(file, { signal }).catch((error: unknown) => {
    if (!(error instanceof RangeError)) throw error;
    console.warn(`wimg: ${address}: only the first frame is shown: ${error.message}`);
    return still;
  });
}

async function receive(response: Response, standIn: (picture: Blob) => void): Promise<Uint8Array> {
  const reader = response.body?.getReader();
  const expected = Number(response.headers.get("content-length"));
  const pieces: Uint8Array[] = [];
  let length = 0;
  let seeksPreview = true;
  for (let piece; (piece = (await reader?.read())?.value);) {
    pieces.push(piece);
    length += piece.length;
    if (!seeksPreview) continue;
    const start = joined(pieces, length);
    if (MAGIC.some((byte, at) => at < length && byte !== start[at])) {
      await reader?.cancel();
      throw new NotWim("not a .wim file");
    }
    if (length === expected) continue;
    try {
      const preview = await previewOf(start);
      seeksPreview = false;
      if (preview) standIn(preview);
    } catch (error) {
      // Any other fault is left for the decoder of the whole file to judge.
      seeksPreview = String(error).includes("cut short") && length < PREVIEW_REACH;
    }
  }
  return joined(pieces, length);
}

function joined(pieces: Uint8Array[], length: number): Uint8Array {
  const bytes = new Uint8Array(length);
  pieces.reduce((at, piece) => (bytes.set(piece, at), at + piece.length), 0);
  return bytes;
}

/** SVG stretches the preview to the size of the whole picture, so that the page is laid out as it will stay. */
async function previewOf(start: Uint8Array): Promise<Blob | undefined> {
  const parts = await ask({ name: "read_preview", input: start, numbers: [true, true] }, signal);
  if (parts.length === 0) return undefined;
  const { header } = readHead(parts, true);
  const [width, height] = [header.width, header.height].map(String);
  const reader = new FileReader();
  reader.readAsDataURL(readPng(parts));
  await new Promise((done) => (reader.onloadend = done));
  const size = `width="${width}" height="${height}" preserveAspectRatio="none"`;
  const image = `<image ${size} href="${reader.result as string}"/>`;
  const svg = `<svg xmlns="http://www.w3.org/2000/svg" ${size} viewBox="0 0 ${width} ${height}">${image}</svg>`;
  return new Blob([svg], { type: "image/svg+xml" });
}
