// The page as a person uses it: from a local file, with no network.

import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { test } from "node:test";
import { pathToFileURL } from "node:url";
import { crc32, deflateSync } from "node:zlib";
import type { BrowserContextOptions, Page } from "playwright-core";
import { decode, encode, encodePng, readHeader, restoreJpeg, toPng } from "wimg";
import { withPage } from "./browser.js";
import { golden, inCheckout, noise, random, swappedProfile, waves } from "./files.js";
import { readPng, writePng } from "./png.js";

const url = pathToFileURL(inCheckout("bindings/web/site/index.html")).href;
const image = waves(200, 150);
const wim = await encode(image, { lossless: true });
const png = new Uint8Array(await (await toPng(wim)).arrayBuffer());

function visit(options: BrowserContextOptions, use: (page: Page) => Promise<void>): Promise<void> {
  return withPage({ offline: true, ...options }, async (page) => {
    const faults: string[] = [];
    page.on(
      "request",
      (request) => request.url() === url || /^(blob|data):/.test(request.url()) || faults.push(request.url()),
    );
    page.on("console", (message) => message.type() === "error" && faults.push(message.text()));
    await page.goto(url);
    await use(page);
    assert.deepEqual(faults, []);
  });
}

async function settle(page: Page): Promise<void> {
  await page.waitForSelector("body[aria-busy=false]");
  await page.evaluate(() => new Promise((done) => requestAnimationFrame(() => requestAnimationFrame(done))));
}

/** Waits for `outcome` to appear on the page. */
async function drop(page: Page, files: Record<string, Uint8Array>, outcome = `h1:text-is("${Object.keys(files)[0]}")`) {
  await page.evaluate(
    (files) => {
      const dataTransfer = new DataTransfer();
      for (const [name, bytes] of files) dataTransfer.items.add(new File([Uint8Array.from(bytes)], name));
      document.body.dispatchEvent(new DragEvent("drop", { dataTransfer, bubbles: true, cancelable: true }));
    },
    Object.entries(files).map(([name, bytes]) => [name, [...bytes]] as const),
  );
  await page.waitForSelector(outcome);
  await settle(page);
}

async function save(page: Page, button: string, name: string): Promise<Buffer> {
  const [download] = await Promise.all([
    page.waitForEvent("download"),
    page.getByRole("button", { name: button }).click(),
  ]);
  assert.equal(download.suggestedFilename(), name);
  return readFileSync(await download.path());
}

/** The RGBA of the picture in the middle of the canvas. */
async function staged(page: Page): Promise<number[]> {
  await settle(page);
  return page.$eval("canvas", (canvas) => {
    const [x, y] = [canvas.width / 2 - 100, canvas.height / 2 - 75].map(Math.round);
    return [...canvas.getContext("2d")!.getImageData(x, y, 200, 150).data];
  });
}

const shoot = (page: Page, name: string) =>
  page.screenshot({
    path: inCheckout(`bindings/target/screenshots/${name}.png`),
    fullPage: true,
    animations: "disabled",
  });

test(".wim files are shown and saved as PNG", () =>
  visit({}, async (page) => {
    const coarse = await encode(image, { quality: 10 });
    await drop(page, { "waves.wim": wim, "<b>coarse.wim": coarse });
    assert.deepEqual(await staged(page), [...image.data]);
    assert.equal(await page.textContent("#description"), "200 × 150 · 8-bit colour");
    for (const id of ["#save-jpeg", "#save-wim", "#slider", "#options"]) assert.ok(await page.isHidden(id), id);
    const { samples } = await readPng(await save(page, "Save as PNG", "waves.png"));
    assert.deepEqual(samples, [...image.data.filter((_, at) => at % 4 < 3)]);

    await page.getByRole("radio", { name: "<b>coarse.wim" }).check();
    assert.deepEqual(await staged(page), [...(await decode(coarse)).data]);
  }));

test("a picture is compressed at the slider's quality, and shown before and after", () =>
  visit({}, async (page) => {
    await drop(page, { "waves.png": png });
    for (const quality of ["60", "45", "20"]) await page.getByRole("slider", { name: "Quality" }).fill(quality);
    await settle(page);
    const file = await save(page, "Save .wim", "waves.wim");
    assert.deepEqual(new Uint8Array(file), await encode(image, { quality: 20 }));
    assert.ok((await page.textContent("#figures"))?.includes(`Size${file.length} bytes`));
    await page.locator("#slider").press("End");
    assert.deepEqual(await staged(page), [...image.data]);
    await page.locator("#slider").press("Home");
    assert.deepEqual(await staged(page), [...(await decode(file)).data]);

    await page.getByRole("radio", { name: "Lossless" }).check();
    await settle(page);
    assert.deepEqual(new Uint8Array(await save(page, "Save .wim", "waves.wim")), wim);
    assert.ok(await page.isHidden("#mode-jpeg"));
  }));

test("a JPEG is kept exactly, and comes back from its .wim file", () =>
  visit({}, async (page) => {
    await page.getByRole("button", { name: "Try a sample" }).click();
    await page.waitForSelector('h1:text-is("sample.png")');
    const jpeg = await page.screenshot({ type: "jpeg", quality: 85 });
    await drop(page, { "photo.jpeg": jpeg });
    await page.getByRole("radio", { name: "Exact JPEG" }).check();
    await settle(page);
    const file = await save(page, "Save .wim", "photo.wim");
    assert.ok((await readHeader(file)).isJpeg && file.length < jpeg.length);
    await page.getByRole("radio", { name: "To size" }).check();
    await page.getByRole("spinbutton").fill("12");
    await page.getByRole("radio", { name: "WebP" }).check();
    await settle(page);
    await shoot(page, "rival");
    await drop(page, { "photo.wim": file });
    assert.deepEqual(await save(page, "Save original JPEG", "photo.jpg"), jpeg);
    await shoot(page, "several");
  }));

test("a file that cannot be opened is named, with the cause", () =>
  visit({}, async (page) => {
    await drop(page, { "cut.wim": wim.subarray(0, -40) }, '[role=alert]:has-text("cut.wim: the file is cut short")');
    assert.ok(await page.isVisible("#welcome"));
    await shoot(page, "problem");
    await drop(page, { "waves.png": png });
    assert.ok(await page.isHidden("[role=alert]"));
    await drop(
      page,
      { "notes.txt": Buffer.from("Milk") },
      '[role=alert]:has-text("notes.txt: not a .wim file, nor a")',
    );
    assert.ok(await page.isHidden("#files"));
    assert.ok((await save(page, "Save .wim", "waves.wim")).length > 0);
  }));

test("Lossless keeps half-transparent, wide-gamut and 16-bit samples, and is offered only where it is exact", () =>
  visit({}, async (page) => {
    const next = random();
    const icc = swappedProfile();
    const iCCP = Buffer.concat([Buffer.from("ICC\0\0"), deflateSync(icc)]);
    for (const depth of [8, 16]) {
      const rows = Array.from({ length: 9 }, () => Array.from({ length: (11 * 4 * depth) / 8 }, next));
      const source = writePng(11, [depth, 6], rows, { iCCP });
      await drop(page, { [`${depth}.png`]: source });
      await page.getByRole("radio", { name: "Lossless" }).check();
      await settle(page);
      const file = await save(page, "Save .wim", `${depth}.wim`);
      assert.deepEqual((await readPng(await toPng(file))).samples, (await readPng(source)).samples);
      assert.deepEqual((await readHeader(file)).icc, new Uint8Array(icc));
    }
    const apng = new Uint8Array(await (await toPng(golden("../frames/golden/exact-rgb.wim"))).arrayBuffer());
    for (const [name, bytes] of Object.entries({
      "film.png": apng,
      "photo.jpg": await restoreJpeg(golden("jpeg-baseline.wim")),
    })) {
      await drop(page, { [name]: bytes });
      assert.equal(await page.getByRole("radio", { name: "Lossless" }).count(), 0);
      assert.ok(await page.getByRole("radio", { name: "As drawn" }).isChecked());
      assert.ok(await page.isVisible("#hint-pixels"));
    }
  }));

test("a new setting ends the running job's worker", () =>
  visit({}, async (page) => {
    const source = Buffer.from(
      await (await toPng(await encode(noise(1200, 900), { lossless: true, effort: 1 }))).arrayBuffer(),
    );
    await drop(page, { "waves.png": png });
    await page.getByRole("radio", { name: "Smallest" }).check();
    await settle(page);
    const ended = Promise.race(page.workers().map((worker) => new Promise((done) => worker.once("close", done))));
    // The change follows the very message that starts the job, so the job cannot have finished.
    await page.evaluate(() => {
      const post = Reflect.get(Worker.prototype, "postMessage") as (message: unknown) => void;
      Worker.prototype.postMessage = function (message: { name?: string }) {
        post.call(this, message);
        if (message.name !== "encode_png") return;
        Worker.prototype.postMessage = post;
        queueMicrotask(() => document.querySelector<HTMLElement>('[name=effort][value="1"]')!.click());
      };
    });
    await page.setInputFiles("#picker", { name: "noise.png", mimeType: "image/png", buffer: source });
    await page.waitForSelector('h1:text-is("noise.png")');
    await ended;
    assert.ok(await page.isHidden("[role=alert]"));
    assert.ok((await save(page, "Save .wim", "noise.wim")).equals(await encodePng(source, { effort: 1 })));
  }));

test("a picture is fitted to a size, and compared with the browser's JPEG and WebP of that size", () =>
  visit({}, async (page) => {
    await drop(page, { "waves.png": png });
    await page.getByRole("radio", { name: "To size" }).check();
    const kilobytes = page.getByRole("spinbutton", { name: "At most kB" });
    for (const [text, problem] of [
      ["", "give a size"],
      ["0.02", "waves.png: does not fit in 20 bytes"],
    ]) {
      await kilobytes.fill(text);
      await page.waitForSelector(`[role=alert]:has-text("${problem}")`);
      assert.ok(await page.isDisabled("#save-wim"));
    }
    await kilobytes.fill("4");
    await kilobytes.press("Enter");
    await settle(page);
    const file = await save(page, "Save .wim", "waves.wim");
    assert.ok(file.length <= 4000 && file.length > 3600);

    await page.locator("#slider").press("End");
    const sides = new Set([String(await staged(page))]);
    for (const format of ["JPEG", "WebP"]) {
      await page.getByRole("radio", { name: format, exact: true }).check();
      const pixels = await staged(page);
      const [name, bytes] = (await page.textContent("#before"))!.split(" · ");
      assert.ok(name === format && Math.abs(parseInt(bytes) / file.length - 1) < 0.05, bytes);
      assert.ok(pixels.reduce((sum, value, at) => sum + Math.abs(value - image.data[at]), 0) < 8 * pixels.length);
      sides.add(String(pixels));
    }
    assert.equal(sides.size, 3);
  }));

/** Goes by the central directory, as programs that open archives do. */
function unzip(archive: Buffer): Record<string, Buffer> {
  const files: Record<string, Buffer> = {};
  let at = archive.readUInt32LE(archive.length - 6);
  for (let left = archive.readUInt16LE(archive.length - 12); left > 0; left--) {
    const [length, header] = [archive.readUInt16LE(at + 28), archive.readUInt32LE(at + 42)];
    assert.deepEqual(archive.subarray(header + 4, header + 30), archive.subarray(at + 6, at + 32));
    const content = archive.subarray(header + 30 + length).subarray(0, archive.readUInt32LE(at + 20));
    assert.equal(crc32(content), archive.readUInt32LE(at + 16));
    files[archive.toString("utf8", at + 46, (at += 46 + length))] = content;
  }
  return files;
}

test("bad files do not stop the rest of a drop, nor Save all", () =>
  visit({}, async (page) => {
    const held = golden("jpeg-baseline.wim");
    const bad = { "notes.txt": Buffer.from("Milk"), "cut.wim": wim.subarray(0, -40) };
    const rest = { "bad.png": png.subarray(0, 99), "Ö.png": png, "held.wim": held, "two.wim": wim };
    await drop(
      page,
      { ...bad, "ö.png": png, ...rest, "book.wim": golden("../frames/golden/pages.wim") },
      'h1:text-is("ö.png")',
    );
    assert.match((await page.textContent("[role=alert]"))!, /notes\.txt: .*cut\.wim: /);
    await page.getByRole("slider", { name: "Quality" }).fill("40");
    const files = unzip(await save(page, "Save all", "wimg.zip"));
    const pages = ["book.1.png", "book.2.png", "book.3.png"];
    assert.deepEqual(Object.keys(files), ["ö.wim", "Ö (2).wim", "held.jpg", "two.png", ...pages]);
    assert.ok(files["Ö (2).wim"].equals(await encode(image, { quality: 40 })));
    assert.ok(files["held.jpg"].equals(await restoreJpeg(held)) && files["two.png"].equals(png));
    assert.match((await page.textContent("[role=alert]"))!, /^bad\.png: /);
  }));

test("the page follows dark mode, and fits a narrow screen", async () => {
  const screens: Record<string, BrowserContextOptions> = {
    wide: {},
    dark: { colorScheme: "dark" },
    narrow: { viewport: { width: 360, height: 740 }, deviceScaleFactor: 2, hasTouch: true },
  };
  for (const [name, options] of Object.entries(screens)) {
    await visit(options, async (page) => {
      const overflows = () =>
        page.$$eval("html, .card", (boxes) => boxes.some((box) => box.scrollWidth > box.clientWidth));
      const background = await page.$eval("body", (body) => getComputedStyle(body).backgroundColor.match(/\d+/)![0]);
      assert.equal(Number(background) < 128, name === "dark");
      assert.ok(!(await overflows()));
      await shoot(page, `${name}-welcome`);
      await page.setInputFiles("#picker", inCheckout("assets/sample.png"));
      await page.waitForSelector("#workspace");
      await settle(page);
      assert.ok(!(await overflows()));
      await shoot(page, name);
    });
  }
});
