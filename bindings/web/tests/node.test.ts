// The package in Node.js.

import assert from "node:assert/strict";
import { spawnSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { test } from "node:test";
import { setTimeout } from "node:timers/promises";
import { crc32, gzipSync, inflateSync } from "node:zlib";
import { type Pixels, decode, decodeFrames, decodePreview, encode, encodeAnimation, encodePages } from "wimg";
import { encodePng, initDecoder, readHeader, recompressJpeg, restoreJpeg, toPng } from "wimg";
import { exifWith, golden, inCheckout, manifest, noise, picture, random, swappedProfile } from "./files.js";
import { turned, waves, withOrientation } from "./files.js";
import { readPng, writePng } from "./png.js";

const decoderWasm = readFileSync("node_modules/wimg/dist/decoder.wasm");
const pngOf = async (file: Uint8Array, compress = true) => readPng(await toPng(file, { compress }));

test("every golden file decodes to its pinned pixels, as PNG and as RGBA", async () => {
  assert.ok(manifest.length >= 46);
  for (const [index, { name, checksum, ...shape }] of manifest.entries()) {
    const { width, height, channels, maxValue } = await readHeader(golden(name), { upright: false });
    assert.deepEqual({ width, height, channels, maxValue }, shape, name);

    const full = maxValue > 255 ? 65535 : 255;
    const { samples } = await pngOf(golden(name), index % 2 === 0);
    const stored = Uint16Array.from(samples, (sample) => Math.round((sample * maxValue) / full));
    assert.equal(crc32(stored), checksum, name);

    const { data } = await decode(golden(name), { upright: false });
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
  for (const options of [
    { quality: "80" },
    { lossless: "no" },
    { effort: "3" },
    { icc: "sRGB" },
    { alphaQuality: "9" },
    { preview: 1 },
  ]) {
    await assert.rejects(encode(image, options as never), TypeError);
  }
  for (const options of [
    { quality: 101 },
    { quality: NaN },
    { effort: 0 },
    { effort: 2.5 },
    { maxPixels: 15 },
    { alphaQuality: NaN },
    { maxBytes: 0 },
  ]) {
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

test("a call that is not awaited has read its buffers by the time that it returns", async () => {
  const image = waves(40, 40);
  const icc = swappedProfile();
  const file = await encode(image, { icc, preview: true });
  const held = golden("jpeg-baseline.wim");
  const [jpeg, png] = [await restoreJpeg(held), new Uint8Array(await (await toPng(file)).arrayBuffer())];
  const pixels = (data: Uint8Array) => ({ ...image, data });
  const calls: [Uint8Array | Uint8ClampedArray, (bytes: Uint8Array) => Promise<unknown>][] = [
    [file, decode],
    [file, (bytes) => decode(bytes, { signal: new AbortController().signal })],
    [held, decode],
    [file, readHeader],
    [file, decodePreview],
    [file, (bytes) => decodeFrames(bytes).next()],
    [file, async (bytes) => (await toPng(bytes)).arrayBuffer()],
    [held, restoreJpeg],
    [jpeg, recompressJpeg],
    [png, encodePng],
    [icc, (icc) => encode(image, { icc })],
    [image.data, (data) => encode(pixels(data))],
    [image.data, (data) => encodePages([pixels(data)])],
    [image.data, (data) => encodeAnimation([{ image: pixels(data), duration: 1 }])],
    [decoderWasm, initDecoder],
    [
      readFileSync("node_modules/wimg/dist/decoder-jpeg.wasm"),
      (bytes) => initDecoder(undefined, bytes).then(() => decode(held)),
    ],
  ];
  for (const [input, call] of calls) {
    const buffer = new Uint8Array(input);
    const result = call(buffer);
    buffer.fill(0);
    assert.deepEqual(await result, await call(new Uint8Array(input)), String(call));
  }
});

test("an aborted call stops at once, and leaves the others alone", async () => {
  // Were it not stopped, this would take minutes, and hold up the call after it.
  const endless = { width: 8000, height: 8000, data: Buffer.alloc(4 * 8000 * 8000, Buffer.from(noise(99, 101).data)) };
  const [running, waiting, kept] = [1, 2, 3].map(() => new AbortController());
  const small = waves(40, 40);
  await encode(small, running);
  const long = encode(endless, { effort: 5, signal: running.signal });
  const queued = encode(small, waiting);
  const last = encode(small, kept);
  await setTimeout(100);
  waiting.abort(new Error("not wanted"));
  await assert.rejects(queued, /not wanted/);
  running.abort();
  await assert.rejects(long, { name: "AbortError" });
  assert.deepEqual(await last, await encode(small));

  const file = await last;
  const calls = [decode, readHeader, decodePreview, toPng, encodePng, recompressJpeg, restoreJpeg];
  for (const call of calls) await assert.rejects(call(file, running), { name: "AbortError" });
  await assert.rejects(decode(file.subarray(0, -9), kept), /cut short/);
  await assert.rejects(decode(file, { maxPixels: 1, signal: kept.signal }), RangeError);
  assert.deepEqual(await decode(golden("jpeg-baseline.wim"), kept), await decode(golden("jpeg-baseline.wim")));
});

test("a picture is turned by its EXIF orientation, which the header and the raw picture report", async () => {
  const image = noise(5, 3);
  const plain = await encode(image, { lossless: true });
  for (let orientation = 1; orientation <= 8; orientation++) {
    const file = withOrientation(plain, orientation);
    const upright = turned(image, orientation);
    assert.deepEqual(await decode(file), { ...upright, colorSpace: "srgb" });
    assert.deepEqual(await decode(file, { upright: false }), { ...image, colorSpace: "srgb", orientation });
    const header = await readHeader(file);
    assert.deepEqual([header.width, header.height, header.orientation], [upright.width, upright.height, orientation]);
    assert.equal((await readHeader(file, { upright: false })).width, 5);
    assert.deepEqual((await pngOf(file)).chunks.get("eXIf"), exifWith(orientation));
  }
  const trailing = withOrientation(plain, 6, "WEND");
  assert.equal((await decode(trailing)).width, 5);
  assert.deepEqual([...(await pngOf(trailing)).chunks.keys()], ["IHDR", "IDAT", "eXIf", "IEND"]);
});

test("the preview comes from the start of a file, the right way up", async () => {
  const rows = Array.from({ length: 300 }, () => Array.from({ length: 600 }, (_, x) => (x < 300 ? 0 : 200)));
  const png = writePng(600, [8, 0], rows, { eXIf: exifWith(6) });
  const file = await encodePng(png, { preview: true });
  const { image, width, height } = (await decodePreview(file.subarray(0, -20)))!;
  assert.deepEqual([width, height, image.width, image.height], [300, 600, 128, 256]);
  assert.ok(image.data[4 * 127] < 8 && Math.abs(image.data[4 * 128 * 255] - 200) < 8 && image.data[3] === 255);
  const stored = (await decodePreview(file, { upright: false }))!;
  assert.deepEqual([stored.width, stored.image.width, stored.image.orientation], [600, 256, 6]);
  await assert.rejects(decodePreview(file.subarray(0, 30)), /cut short/);
  assert.equal(await decodePreview(await encodePng(png, { preview: false })), undefined);

  const deep = await encodePng(writePng(1, [16, 6], [[255, 255, 128, 0, 0, 0, 64, 64]]), { preview: true });
  const { data } = (await decodePreview(deep))!.image;
  assert.ok(
    [255, 128, 0, 64].every((value, at) => Math.abs(value - data[at]) < 12),
    String(data),
  );
  const jpeg = await restoreJpeg(golden("jpeg-baseline.wim"));
  assert.equal((await decodePreview(await recompressJpeg(jpeg, { preview: true })))?.width, 96);
});

test("alpha is exact until it is given a quality", async () => {
  const next = random();
  const image = picture(96, 96, (x, y) => [90, 90, 200, x < 8 ? 0 : 60 + y + (next() % 8)]);
  const errors = async (file: Uint8Array) =>
    [...(await decode(file)).data].flatMap((value, at) => (at % 4 === 3 ? [Math.abs(value - image.data[at])] : []));
  const [exact, soft] = [await encode(image), await encode(image, { alphaQuality: 50 })];
  assert.equal(Math.max(...(await errors(exact))), 0);
  const worst = Math.max(...(await errors(soft)));
  assert.ok(worst > 0 && worst < 40 && soft.length < exact.length / 2);
});

test("a file is made to fit a size", async () => {
  const image = waves(160, 120);
  const { length } = await encode(image, { maxBytes: 1500 });
  assert.ok(length <= 1500 && length > 1300, String(length));
  await assert.rejects(encode(image, { maxBytes: 20 }), { name: "RangeError", message: /does not fit in 20 bytes/ });
  await assert.rejects(encode(image, { maxBytes: 1500, lossless: true }), RangeError);
});

test("encodePng keeps a PNG's own samples and colour space", async () => {
  const next = random();
  const bytes = (count: number) => Buffer.from(Array.from({ length: count }, next));
  const more = {
    cICP: Buffer.of(9, 16, 0, 1),
    gAMA: Buffer.of(0, 0, 177, 143),
    cHRM: Buffer.from(Array.from({ length: 32 }, (_, at) => (at % 4 < 2 ? 0 : 30 + at))),
    mDCV: bytes(24),
    cLLI: Buffer.of(0, 1, 2, 3, 0, 0, 5, 6),
    pHYs: Buffer.of(0, 0, 11, 19, 0, 0, 11, 20, 1),
    eXIf: exifWith(3),
  };
  for (const [depth, type, channels] of [
    [8, 0, 1],
    [16, 4, 2],
    [16, 2, 3],
    [8, 6, 4],
  ]) {
    const png = writePng(
      7,
      [depth, type],
      [1, 2, 3].map(() => [...bytes((7 * channels * depth) / 8)]),
      more,
    );
    const back = await pngOf(await encodePng(png, { lossless: true }));
    assert.deepEqual(back.samples, (await readPng(png)).samples);
    for (const [name, body] of Object.entries(more)) assert.deepEqual(back.chunks.get(name), body, name);
  }
  const indexed = writePng(2, [1, 3], [[0x40]], { PLTE: Buffer.of(1, 2, 3, 4, 5, 6), tRNS: Buffer.of(9) });
  assert.deepEqual([...(await decode(await encodePng(indexed, { lossless: true }))).data], [1, 2, 3, 9, 4, 5, 6, 255]);
  await assert.rejects(encodePng(indexed.subarray(0, -24)), /cannot read the PNG file/);
  await assert.rejects(encodePng(indexed, { maxPixels: 1 }), RangeError);
  const apng = await toPng(golden("../frames/golden/exact-rgb.wim"));
  await assert.rejects(encodePng(await apng.arrayBuffer()), /animation/);
});

test("toPng's deflate is exact and compact, over several blocks and for every kind of content", async () => {
  const next = random();
  const glyphs = noise(200, 7).data;
  // Each count is half as large again as the last, which would give a Huffman tree too deep for deflate.
  const skewed = () => Math.floor(-Math.log((1 + next() * 65536 + next() * 256 + next()) / 2 ** 24) / Math.log(1.5));
  let sum = 0;
  const contents: [Pixels, number][] = [
    [noise(400, 300), 1.001],
    [waves(400, 300), 0.4],
    [picture(400, 300, () => [255, 250, 255, 254]), 0.01],
    [picture(400, 300, (x, y) => [glyphs[4 * ((x % 53) + 200 * (y % 7))] & 128, 0, 9, 255]), 0.08],
    [picture(300_000, 1, () => [(sum = (sum + skewed()) & 255), sum, sum, 255]), 0.4],
  ];
  for (const [image, share] of contents) {
    const file = await encode(image, { lossless: true, effort: 1 });
    const [packed, plain] = [await toPng(file), await toPng(file, { compress: false })];
    assert.ok(packed.size < share * plain.size, `${packed.size} of ${plain.size}`);
    const { samples } = await readPng(packed);
    assert.deepEqual(samples, (await readPng(plain)).samples);
    const channels = samples.length / image.width / image.height;
    assert.ok(samples.every((value, at) => value === image.data[4 * Math.floor(at / channels) + (at % channels)]));
  }
});

test("the package holds the licences, and no path of the machine that built it", () => {
  const read = (name: string) => readFileSync(`node_modules/wimg/${name}`, "latin1");
  for (const name of ["LICENSE-MIT", "LICENSE-APACHE"])
    assert.equal(read(name), readFileSync(inCheckout(name), "latin1"));
  assert.match(read("LICENSE-THIRD-PARTY"), /== miniz_oxide[^]*== png /);
  for (const name of ["decoder", "decoder-jpeg", "encoder"])
    assert.ok(!read(`dist/${name}.wasm`).includes("src/codec"));
});

test("the build names all that it lacks", () => {
  const { status, stderr } = spawnSync("/bin/bash", [inCheckout("bindings/web/build/needs")], {
    env: { PATH: "/nowhere" },
  });
  assert.equal(status, 1);
  assert.match(String(stderr), /Node\.js 20\.19[^]*rustup target add wasm32-unknown-unknown/);
});

test("the decoder takes at most 600 kB, and 200 kB with gzip", (context) => {
  const sizes = [decoderWasm.length, gzipSync(decoderWasm, { level: 9 }).length];
  context.diagnostic(`decoder.wasm: ${sizes.join(" bytes, with gzip ")}`);
  assert.ok(sizes[0] <= 600_000 && sizes[1] <= 200_000);
});
