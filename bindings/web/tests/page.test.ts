// The page as a person uses it: from a local file, with no network.

import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { test } from "node:test";
import { pathToFileURL } from "node:url";
import type { BrowserContextOptions, Page } from "playwright-core";
import { decode, encode, readHeader, toPng } from "wimg";
import { withPage } from "./browser.js";
import { inCheckout, waves } from "./files.js";
import { readPng } from "./png.js";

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
    const { samples } = readPng(await save(page, "Save as PNG", "waves.png"));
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
