// Animations and pages, in Node.js.

import assert from "node:assert/strict";
import { test } from "node:test";
import { crc32 } from "node:zlib";
import { type DecodeOptions, type Frame, decode, decodeFrames, encodeAnimation, encodePages } from "wimg";
import { decodePreview, readHeader, toPng } from "wimg";
import { golden, noise, picture, turned, waves, withOrientation } from "./files.js";
import { readPng } from "./png.js";

async function framesOf(file: Uint8Array, options?: DecodeOptions): Promise<Frame[]> {
  const frames = [];
  for await (const frame of decodeFrames(file, options)) frames.push(frame);
  return frames;
}

const inSrgb = <T>(image: T) => ({ ...image, colorSpace: "srgb" });
const dot = (at: number, alpha = 255) =>
  picture(21, 10, (x, y) => (x === at && y === 4 ? [9, 9, 9, alpha] : [x, y, 200, 255]));
const film = [3, 5, 5, 20].map((at, index) => ({ image: dot(at), duration: [40, 12.5, 2500, 70_000][index] }));

test("every golden file of frames decodes to its pinned samples and durations, as PNG", async () => {
  const lines = String(golden("../frames/golden/manifest.txt")).match(/^[^#\n].*/gm)!;
  assert.ok(lines.length >= 8);
  for (const [name, count, plays, checksum] of lines.map((line) => line.split(/ +/))) {
    const file = golden(`../frames/golden/${name}`);
    const header = await readHeader(file);
    assert.deepEqual(
      [header.sequence, header.plays],
      plays === "-" ? ["pages", undefined] : ["animation", Number(plays)],
    );
    const frames = await framesOf(file);
    const whole = await readPng(await toPng(file));
    assert.equal(frames.length, Number(count));
    let crc = 0;
    for (const [frame, { image, duration }] of frames.entries()) {
      assert.deepEqual(await decode(file, { frame }), image);
      if (header.sequence === "pages") continue;
      const { samples } = whole.frames[frame];
      assert.deepEqual((await readPng(await toPng(file, { frame }))).samples, samples);
      const { width, height, channels, maxValue } = header;
      const stored = samples.map((sample) => Math.round((sample * maxValue) / (maxValue > 255 ? 65535 : 255)));
      const numbers = [width, height, channels, maxValue, Math.round(duration * 1e6)];
      crc = crc32(Uint16Array.from(stored), crc32(BigInt64Array.from(numbers, BigInt), crc));
    }
    if (header.sequence === "animation") assert.equal(crc, parseInt(checksum, 16), name);
  }
});

test("an animation comes back whole, and its APNG holds only what changes", async () => {
  const file = await encodeAnimation(film, { lossless: true, plays: 2, preview: true });
  const expected = film.map(({ image, duration }) => ({ image: inSrgb(image), duration }));
  assert.deepEqual(await framesOf(file), expected);
  assert.deepEqual(await framesOf(file, { frame: 2, signal: new AbortController().signal }), expected.slice(2));
  assert.deepEqual(await decode(file), expected[0].image);
  assert.equal((await readHeader(file)).channels, 3);
  assert.equal((await decodePreview(file))?.width, 21);
  await assert.rejects(decode(file, { frame: 4 }), { name: "RangeError", message: /no frame 4/ });
  await assert.rejects(framesOf(file.subarray(0, -12)), /cut short/);

  const { frames, chunks } = await readPng(await toPng(file));
  assert.deepEqual(
    frames.map(({ duration }) => duration),
    film.map(({ duration }) => duration),
  );
  assert.deepEqual(
    frames.map(({ area }) => area),
    [210, 3, 1, 16],
  );
  assert.equal(chunks.get("acTL")?.readUInt32BE(4), 2);

  const sideways = await framesOf(withOrientation(file, 6));
  assert.deepEqual(
    sideways.map(({ image }) => image),
    film.map(({ image }) => inSrgb(turned(image, 6))),
  );
});

test("frames may come one at a time in one buffer, even from the decoder", async () => {
  const buffer = dot(0);
  function* source() {
    for (const at of [1, 2, 3]) {
      buffer.data.set(dot(at, at === 3 ? 7 : 255).data);
      yield { image: buffer, duration: 20 };
    }
  }
  const first = await encodeAnimation(source(), { lossless: true });
  const again = await encodeAnimation(decodeFrames(first), { lossless: true, signal: new AbortController().signal });
  assert.deepEqual(again, first);
  assert.deepEqual(
    (await framesOf(again)).map(({ image }) => image),
    [dot(1), dot(2), dot(3, 7)].map(inSrgb),
  );
});

test("each page has its own size and channels, and a still picture is one frame", async () => {
  const pages = [noise(9, 4), picture(3, 7, (x) => [x, x, x, 255]), dot(1, 30)];
  const file = await encodePages(pages, { lossless: true });
  assert.deepEqual(
    await framesOf(file),
    pages.map((page) => ({ image: inSrgb(page), duration: 0 })),
  );
  assert.equal((await readPng(await toPng(file, { frame: 1 }))).samples.length, 21);
  assert.equal((await readPng(await toPng(file))).frames.length, 0);
  const still = golden("rgb-255.wim");
  assert.deepEqual(await framesOf(still), [{ image: await decode(still), duration: 0 }]);
  await assert.rejects(decode(still, { frame: 1 }), RangeError);
});

test("frames that do not belong together are refused", async () => {
  const others = [
    { image: waves(4, 4) },
    { image: { ...dot(1), colorSpace: "display-p3" as const } },
    { duration: -1 },
  ];
  for (const other of others) await assert.rejects(encodeAnimation([film[0], { ...film[0], ...other }]), RangeError);
  await assert.rejects(encodeAnimation([]), RangeError);
  await assert.rejects(encodePages([]), RangeError);
  await assert.rejects(encodeAnimation(film, { maxBytes: 999 } as never), RangeError);
});

test("a signal stops frames, even while their source is silent", async () => {
  const controller = new AbortController();
  const frames = decodeFrames(await encodeAnimation(film), controller);
  await frames.next();
  async function* stalling() {
    yield film[0];
    controller.abort();
    await new Promise(() => undefined);
  }
  await assert.rejects(encodeAnimation(stalling(), controller), { name: "AbortError" });
  await assert.rejects(frames.next(), { name: "AbortError" });
});
