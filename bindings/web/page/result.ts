// Works out what is to be shown for a file, and shows it.

import { type Header, readHeader, toPng } from "../src/index.js";
import { compress, readSettings, started } from "./convert.js";
import { chosen, element, showFigures, size } from "./dom.js";
import { type Entry, bitmapOf } from "./files.js";
import { rivalOf } from "./rival.js";
import { show } from "./stage.js";

/** `original` is missing if a .wim file was opened. */
export interface Result {
  entry: Entry;
  /** Those that it was compressed with, as text. */
  settings?: string;
  wim: Uint8Array<ArrayBuffer>;
  header: Header;
  decoded: ImageBitmap;
  original?: ImageBitmap;
  rival?: { format: string; bytes: number; picture: ImageBitmap };
}

const LAYOUTS = ["grey", "grey with alpha", "colour", "colour with alpha"];
const SEQUENCES = { animation: "first frame of an animation", pages: "first page of a document" };

/** What `shown` already holds for the same file and settings is not made again. */
export async function work(entry: Entry, signal: AbortSignal, shown?: Result): Promise<Result> {
  await started;
  let original = shown?.entry === entry ? shown.original : undefined;
  if (entry.kind !== "wim") original ??= await bitmapOf(entry.file);
  const settings = original && readSettings();
  const key = JSON.stringify(settings);
  if (shown?.entry === entry && shown.settings === key) return { ...shown, rival: undefined };
  const wim = settings
    ? await compress(entry, settings, signal, original)
    : new Uint8Array(await entry.file.arrayBuffer());
  const decoded = await createImageBitmap(await toPng(wim, { frame: 0, compress: false, signal }));
  return { entry, settings: key, wim, header: await readHeader(wim, { signal }), decoded, original };
}

export async function rivalFor({ original, wim }: Result, signal: AbortSignal): Promise<Result["rival"]> {
  const format = chosen("against");
  if (!original || !format) return undefined;
  const file = await rivalOf(original, format, wim.length, signal);
  const picture = await createImageBitmap(file);
  // Chromium crops what is too large for WebP.
  if (picture.width < original.width || picture.height < original.height) throw new Error(`too large for ${format}`);
  return { format, bytes: file.size, picture };
}

function figures({ entry, wim, header, original }: Result): [string, string][] {
  const bits: [string, string] = ["Bits per pixel", ((8 * wim.length) / header.width / header.height).toFixed(2)];
  if (!original) {
    const coding = header.lossless ? "Lossless" : "Lossy";
    return [
      ["Size", size(wim.length)],
      ...(header.sequence ? [] : [bits]),
      ["Coding", header.isJpeg ? "Exact JPEG" : coding],
      ["ICC profile", header.icc ? "Embedded" : "None"],
    ];
  }
  const change = wim.length / entry.file.size - 1;
  const share = `${(Math.abs(change) * 100).toFixed(1)}%`;
  return [
    ["Size", size(wim.length)],
    ["Original", size(entry.file.size)],
    [change > 0 ? "Larger by" : "Saved", share],
    bits,
  ];
}

const bitmapsOf = (result?: Result) => [result?.decoded, result?.original, result?.rival?.picture];

export function present(result: Result, before?: Result): void {
  const { entry, header, decoded, original, rival } = result;
  const facts = [
    `${String(decoded.width)} × ${String(decoded.height)}`,
    `${String(32 - Math.clz32(header.maxValue))}-bit ${LAYOUTS[header.channels - 1]}`,
    ...(header.sequence ? [SEQUENCES[header.sequence]] : []),
  ];
  element("name").textContent = entry.file.name;
  element("description").textContent = facts.join(" · ");
  element("before").textContent = `${rival?.format ?? "Original"} · ${size(rival?.bytes ?? entry.file.size)}`;
  element("after").textContent = `wimg · ${size(result.wim.length)}`;
  element("welcome").hidden = true;
  for (const id of ["workspace", "open-more"]) element(id).hidden = false;
  for (const id of ["options", "save-wim"]) element(id).hidden = !original;
  element("save-png").hidden = Boolean(original);
  element("save-jpeg").hidden = Boolean(original) || !header.isJpeg;
  showFigures(figures(result));
  show(decoded, rival?.picture ?? original, entry !== before?.entry);
  for (const bitmap of bitmapsOf(before)) if (!bitmapsOf(result).includes(bitmap)) bitmap?.close();
}
