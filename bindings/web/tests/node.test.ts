// The package in Node.js.

import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { test } from "node:test";
import { crc32, gzipSync, inflateSync } from "node:zlib";
import { decode, encode, initDecoder, readHeader, recompressJpeg, restoreJpeg, toPng } from "wimg";
import { golden, manifest, picture, swappedProfile, waves } from "./files.js";
import { readPng } from "./png.js";

const decoderWasm = readFileSync("node_modules/wimg/dist/decoder.wasm");
const pngOf = async (file: Uint8Array, compress = true) =>
  readPng(Buffer.from(await (await toPng(file, { compress })).arrayBuffer()));

test("every golden file decodes to its pinned pixels, as PNG and as RGBA", async () => {
  assert.ok(manifest.length >= 46);
  for (const [index, { name, checksum, ...shape }] of manifest.entries()) {
    const { width, height, channels, maxValue } = await readHeader(golden(name));
    assert.deepEqual({ width, height, channels, maxValue }, shape, name);

    const full = maxValue > 255 ? 65535 : 255;
    const { samples } = await pngOf(golden(name), index % 2 === 0);
    const stored = Uint16Array.from(samples, (sample) => Math.round((sample * maxValue) / full));
    assert.equal(crc32(stored), checksum, name);

    const { data } = await decode(golden(name));
    assert.equal(data.length, 4 * width * height);
    const expected = (pixel: number, channel: number) => {
      if (channel === 3 && channels % 2 === 1) return 255;
      const own = channel === 3 ? channels - 1 : channels < 3 ? 0 : channel;
      return Math.round((stored[pixel * channels + own] * 255) / maxValue);
    };
    assert.equal(
      data.findIndex((value, at) => value !== expected(at >> 2, at % 4)),
      -1,
      name,
    );
  }
});

test("lossless keeps every sample, in as few channels as it can", async () => {
  const pixels = [
    (x: number) => [x, x, x, 255],
    (x: number, y: number) => [x, x, x, y],
    (x: number, y: number) => [x, y, 7, 255],
    (x: number, y: number) => [x, y, 7, x * y],
  ];
  for (const [index, pixel] of pixels.entries()) {
    const image = picture(37, 300, pixel);
    const file = await encode(image, { lossless: true });
    const { channels, lossless, isJpeg } = await readHeader(file.subarray(0, 32));
    assert.deepEqual([channels, lossless, isJpeg], [index + 1, true, false]);
    assert.deepEqual(await decode(file.buffer), { ...image, colorSpace: "srgb" });
  }
});

test("quality and effort take effect, with calls under way together", async () => {
  const image = waves(160, 120);
  const settings = [{ quality: 30 }, {}, { quality: 95 }, { quality: 80, effort: 3 }, { effort: 1 }];
  const [low, usual, high, stated, quick] = await Promise.all(settings.map((options) => encode(image, options)));
  assert.ok(low.length < usual.length && usual.length < high.length);
  assert.deepEqual(usual, stated);
  assert.notDeepEqual(usual, quick);
  const { data } = await decode(high);
  assert.ok(data.every((value, at) => Math.abs(value - image.data[at]) < 16));
});

test("the colour space travels with the picture", async () => {
  const icc = swappedProfile();
  const file = await encode(waves(8, 8), { icc });
  assert.deepEqual((await readHeader(file)).icc, new Uint8Array(icc));
  for (const compress of [true, false]) {
    assert.deepEqual(inflateSync((await pngOf(file, compress)).chunks.get("iCCP")!.subarray(5)), icc);
  }
  assert.equal((await decode(await encode({ ...waves(8, 8), colorSpace: "display-p3" }))).colorSpace, "display-p3");
  const { chunks } = await pngOf(golden("metadata-stored.wim"));
  for (const name of ["gAMA", "cHRM", "cICP", "pHYs", "eXIf", "iTXt"]) assert.ok(chunks.has(name), name);
});

test("a JPEG comes back byte for byte", async () => {
  let count = 0;
  for (const { name } of manifest) {
    if (!(await readHeader(golden(name))).isJpeg) continue;
    const jpeg = await restoreJpeg(golden(name));
    assert.deepEqual([...jpeg.subarray(0, 2)], [0xff, 0xd8]);
    const again = await recompressJpeg(jpeg);
    assert.deepEqual(await restoreJpeg(again), jpeg);
    assert.deepEqual(await decode(again), await decode(golden(name)));
    await assert.rejects(recompressJpeg(jpeg, { maxPixels: 1 }), RangeError);
    count++;
  }
  assert.ok(count > 0);
  await assert.rejects(recompressJpeg(golden("rgb-255.wim")), /JPEG/);
  await assert.rejects(restoreJpeg(golden("rgb-255.wim")), /JPEG/);
});

test("a bad file is an Error with its cause, and does no harm", async () => {
  const file = await encode(waves(40, 40));
  await assert.rejects(decode(new Uint8Array()), { name: "Error", message: "not a .wim file" });
  await assert.rejects(decode(file.subarray(0, -20)), /cut short/);
  await assert.rejects(readHeader(file.subarray(0, 9)), /cut short/);
  await assert.rejects(decode(file.with(40, file[40] ^ 1)), /damaged in rows 0 to 39: a checksum is wrong/);
  await assert.rejects(decode(file, { maxPixels: 1599 }), { name: "RangeError", message: /limit of 1599 pixels/ });

  const huge = Buffer.from(file.subarray(0, 18));
  huge.writeUIntLE((2 ** 15 - 1) * (1 + 2 ** 20), 5, 5);
  huge.writeUInt32LE(crc32(huge.subarray(0, 14)), 14);
  await assert.rejects(decode(huge), { name: "RangeError", message: /4294967296 bytes, more than the limit/ });
  assert.equal((await decode(file)).width, 40);
});

test("a bad argument is a TypeError or a RangeError", async () => {
  const image = waves(4, 4);
  await assert.rejects(decode("photo.wim" as never), TypeError);
  await assert.rejects(encode({ ...image, data: new Float32Array(64) as never }), TypeError);
  for (const options of [{ quality: "80" }, { lossless: "no" }, { effort: "3" }, { icc: "sRGB" }]) {
    await assert.rejects(encode(image, options as never), TypeError);
  }
  for (const options of [{ quality: 101 }, { quality: NaN }, { effort: 0 }, { effort: 2.5 }, { maxPixels: 15 }]) {
    await assert.rejects(encode(image, options), RangeError);
  }
  for (const width of [5, 3, 0, -4, 2 ** 32 + 4]) await assert.rejects(encode({ ...image, width }), RangeError);
});

test("the module can be supplied, and a trap in it is an ordinary Error", async () => {
  const section = (id: number, ...body: number[]) => [id, body.length, ...body];
  const exported = (name: string, kind: number, index: number) => [name.length, ...Buffer.from(name), kind, index];
  // `reserve` returns 8, and `decode` traps.
  const trapping = Uint8Array.of(
    ...Buffer.from("\0asm\x01\0\0\0"),
    ...section(1, 1, 0x60, 0, 1, 0x7f),
    ...section(3, 2, 0, 0),
    ...section(5, 1, 0, 1),
    ...section(7, 3, ...exported("memory", 2, 0), ...exported("reserve", 0, 0), ...exported("decode", 0, 1)),
    ...section(10, 2, 4, 0, 0x41, 8, 0x0b, 3, 0, 0, 0x0b),
  );
  await initDecoder(trapping);
  await assert.rejects(decode(new Uint8Array(1)), { name: "Error", message: /a bug of its own/ });
  await initDecoder(await WebAssembly.compile(decoderWasm));
  assert.ok((await decode(golden("rgb-255.wim"))).width > 0);
});

test("an animation gives its first frame", async () => {
  const { width, height } = await decode(golden("../frames/golden/lossy-rgb.wim"));
  assert.deepEqual([width, height], [45, 37]);
});

test("the decoder takes at most 600 kB, and 200 kB with gzip", (context) => {
  const sizes = [decoderWasm.length, gzipSync(decoderWasm, { level: 9 }).length];
  context.diagnostic(`decoder.wasm: ${sizes.join(" bytes, with gzip ")}`);
  assert.ok(sizes[0] <= 600_000 && sizes[1] <= 200_000);
});
