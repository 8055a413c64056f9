// A ZIP archive of files as they are. Browsers block or question a page that starts many downloads.

const LOCAL_HEADER = 0x04034b50;
const CENTRAL_HEADER = 0x02014b50;
const END_OF_DIRECTORY = 0x06054b50;
const VERSION = 20;
const UTF8_NAMES = 1 << 11;
/** Beyond these an archive needs ZIP64. */
const MOST_FILES = 0xfffe;
const MOST_BYTES = 0xfffffffe;

const CRC_TABLE = Int32Array.from({ length: 256 }, (_, byte) => {
  for (let bit = 0; bit < 8; bit++) byte = (byte >>> 1) ^ (byte & 1 ? 0xedb88320 : 0);
  return byte;
});

const crc32 = (bytes: Uint8Array) => ~bytes.reduce((crc, byte) => CRC_TABLE[(crc ^ byte) & 255] ^ (crc >>> 8), -1);

const shorts = (...values: number[]) => values.flatMap((value) => [value & 255, (value >>> 8) & 255]);
const words = (...values: number[]) => values.flatMap((value) => shorts(value, value >>> 16));

/** As MS-DOS wrote the time and the date. */
function stamp(now: Date): number[] {
  const time = (now.getHours() << 11) | (now.getMinutes() << 5) | (now.getSeconds() >> 1);
  return shorts(time, ((now.getFullYear() - 1980) << 9) | ((now.getMonth() + 1) << 5) | now.getDate());
}

/** Many file systems ignore case. */
function freeName(wanted: string, taken: Set<string>): string {
  let name = wanted;
  for (let copy = 2; taken.has(name.toLowerCase()); copy++) name = wanted.replace(/\.[^.]*$/, ` (${String(copy)})$&`);
  taken.add(name.toLowerCase());
  return name;
}

export async function zip(files: File[]): Promise<Blob> {
  const taken = new Set<string>();
  const contents: BlobPart[] = [];
  const directory: number[] = [];
  let offset = 0;
  for (const file of files) {
    const name = new TextEncoder().encode(freeName(file.name, taken));
    const checksum = crc32(new Uint8Array(await file.arrayBuffer()));
    const sizes = [...words(checksum, file.size, file.size), ...shorts(name.length, 0)];
    const fields = [...shorts(VERSION, UTF8_NAMES, 0), ...stamp(new Date()), ...sizes];
    const header = Uint8Array.of(...words(LOCAL_HEADER), ...fields, ...name);
    directory.push(...words(CENTRAL_HEADER), ...shorts(VERSION), ...fields, ...shorts(0, 0, 0), ...words(0, offset));
    directory.push(...name);
    contents.push(header, file);
    offset += header.length + file.size;
  }
  if (files.length > MOST_FILES || offset > MOST_BYTES) throw new Error("the files are too much for one archive");
  const end = [...words(END_OF_DIRECTORY), ...shorts(0, 0, files.length, files.length)];
  end.push(...words(directory.length, offset), ...shorts(0));
  return new Blob([...contents, Uint8Array.from(directory), Uint8Array.from(end)], { type: "application/zip" });
}
