// Recognises what was dropped.

export interface Entry {
  id: number;
  file: File;
  kind: "wim" | "jpeg" | "other";
}

let count = 0;

export async function recognise(file: File): Promise<Entry> {
  const start = String.fromCharCode(...new Uint8Array(await file.slice(0, 4).arrayBuffer()));
  const id = count++;
  if (start.startsWith("\xff\xd8\xff")) return { id, file, kind: "jpeg" };
  return { id, file, kind: start === "\x89WIM" ? "wim" : "other" };
}

/** Turned and coloured as the browser would show it. */
export async function bitmapOf(picture: Blob): Promise<ImageBitmap> {
  try {
    return await createImageBitmap(picture);
  } catch (cause) {
    throw new Error("not a .wim file, nor a picture that this browser can read", { cause });
  }
}

export function renamed({ name }: File, extension: string): string {
  return `${name.replace(/(.)\.[^.]*$/, "$1")}.${extension}`;
}
