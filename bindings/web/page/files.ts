// Recognises what was dropped.

export interface Entry {
  id: number;
  file: File;
  /** A "png" is a still one, whose own samples are read. The browser draws any "other" picture. */
  kind: "wim" | "jpeg" | "png" | "other";
}

const PNG_SIGNATURE = "\x89PNG\r\n\x1a\n";

let count = 0;

async function textAt(file: File, start: number, length: number): Promise<string> {
  return String.fromCharCode(...new Uint8Array(await file.slice(start, start + length).arrayBuffer()));
}

/** An animation says so before its pixels. */
async function isAnimatedPng(file: File): Promise<boolean> {
  for (let at = PNG_SIGNATURE.length; ;) {
    const framing = await textAt(file, at, 8);
    if (framing.length < 8 || framing.endsWith("IDAT")) return false;
    if (framing.endsWith("acTL")) return true;
    at += 12 + [...framing.slice(0, 4)].reduce((length, byte) => 256 * length + byte.charCodeAt(0), 0);
  }
}

async function kindOf(file: File): Promise<Entry["kind"]> {
  const start = await textAt(file, 0, PNG_SIGNATURE.length);
  if (start.startsWith("\xff\xd8\xff")) return "jpeg";
  if (start.startsWith("\x89WIM")) return "wim";
  return start === PNG_SIGNATURE && !(await isAnimatedPng(file)) ? "png" : "other";
}

export async function recognise(file: File): Promise<Entry> {
  return { id: count++, file, kind: await kindOf(file) };
}

/** Turned and coloured as the browser would show it. */
export async function bitmapOf(picture: Blob): Promise<ImageBitmap> {
  try {
    return await createImageBitmap(picture);
  } catch (cause) {
    throw new Error("not a .wim file, nor a picture that this browser can read", { cause });
  }
}

export function drawn(bitmap: ImageBitmap, background?: string): OffscreenCanvasRenderingContext2D {
  const context = new OffscreenCanvas(bitmap.width, bitmap.height).getContext("2d", { willReadFrequently: true });
  if (!context) throw new Error("the picture is too large for this browser");
  if (background) {
    context.fillStyle = background;
    context.fillRect(0, 0, bitmap.width, bitmap.height);
  }
  context.drawImage(bitmap, 0, 0);
  return context;
}

export function renamed({ name }: File, extension: string): string {
  return `${name.replace(/(.)\.[^.]*$/, "$1")}.${extension}`;
}
