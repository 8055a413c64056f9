// The report as a person uses it. The browser opens only files that this test writes.

import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { copyFileSync, mkdirSync, readFileSync, statSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { after, test } from "node:test";
import { pathToFileURL } from "node:url";
import { chromium } from "playwright-core";

const root = join(import.meta.dirname, "../..");
const folder = join(root, "target/browser");
mkdirSync(folder, { recursive: true });
copyFileSync(join(root, "assets/sample.png"), join(folder, "sample.png"));

const browser = await chromium.launch({ executablePath: process.env.CHROMIUM });
after(() => browser.close());

const wimg = (...args) => execFileSync(join(root, "target/debug/wimg"), [...args, "--force"], { cwd: folder, stdio: "pipe" });
const rows = JSON.parse(wimg("compare", "sample.png", "--against", "jpeg", "--report", "sample.html", "--json"));

// Runs `use` on a page, and fails on any script error or any request beyond the page itself.
async function withPage(name, options, use) {
  const page = await browser.newPage({ viewport: { width: 1280, height: 800 }, offline: true, ...options });
  page.setDefaultTimeout(20_000);
  const url = pathToFileURL(join(folder, name)).href;
  const faults = [];
  page.on("pageerror", (error) => faults.push(error.message));
  page.on("console", (message) => message.type() === "error" && faults.push(message.text()));
  page.on("request", (request) => request.url() === url || request.url().startsWith("data:") || faults.push(request.url()));
  await page.goto(url);
  await settle(page);
  await use(page);
  await page.close();
  assert.deepEqual(faults, []);
}

async function settle(page) {
  await page.waitForSelector("canvas[aria-busy=false]");
  await page.evaluate(() => new Promise((done) => requestAnimationFrame(() => requestAnimationFrame(done))));
}

const shoot = (page, name, fullPage = true) => page.screenshot({ path: join(folder, `${name}.png`), fullPage });

const SIDE = 64;

// The red, green and blue of the square in the middle of the canvas.
async function middle(page) {
  await settle(page);
  return page.$eval("canvas", (canvas, side) => {
    const [x, y] = [canvas.width, canvas.height].map((length) => Math.round((length - side) / 2));
    return [...canvas.getContext("2d").getImageData(x, y, side, side).data].filter((_, at) => at % 4 < 3).join();
  }, SIDE);
}

// The same square of a separate encode and decode.
function middleOfFile(input, ...settings) {
  const { width, height } = JSON.parse(wimg("encode", input, "copy.wim", "--json", ...settings));
  wimg("decode", "copy.wim", "copy.ppm", "--region", [(width - SIDE) / 2, (height - SIDE) / 2, SIDE, SIDE].join());
  return [...readFileSync(join(folder, "copy.ppm")).subarray(-SIDE * SIDE * 3)].join();
}

async function drag(page, selector, [fromX, toX]) {
  const { x, y, width, height } = await page.locator(selector).boundingBox();
  await page.mouse.move(x + width * fromX, y + height / 2);
  await page.mouse.down();
  await page.mouse.move(x + width * toX, y + height / 2, { steps: 4 });
  await page.mouse.up();
}

const setting = (page, name) => page.getByRole("radio", { name, exact: true });

for (const deviceScaleFactor of [1, 2]) {
  test(`the slider shows the true pixels of both pictures, at ${deviceScaleFactor} to a CSS pixel`, () =>
    withPage("sample.html", { deviceScaleFactor }, async (page) => {
      await drag(page, "#slider", [0.5, 0.9]);
      assert.equal(await middle(page), middleOfFile("sample.png", "--lossless"));
      await page.locator("#slider").press("Home");
      for (const quality of ["30", "90"]) {
        await setting(page, `wimg quality ${quality}`).check();
        assert.equal(await middle(page), middleOfFile("sample.png", "-q", quality));
      }
    }));
}

test("a setting can be chosen in the table and in the plot", () =>
  withPage("sample.html", {}, async (page) => {
    await page.click("tr[data-row='8']");
    await settle(page);
    assert.equal(await page.textContent("#shown"), "JPEG quality 50");
    await page.getByRole("radio", { name: "PSNR" }).check();
    await page.click("circle[data-row='6']:visible");
    await settle(page);
    assert.ok(await setting(page, "wimg quality 95").isChecked());
    assert.ok((await page.textContent("#figures")).includes(rows[6].ssimulacra2.toFixed(2)));
    assert.ok((await page.textContent("tr.chosen")).includes(rows[6].bytes));
  }));

test("the mouse pans and zooms", () =>
  withPage("sample.html", {}, async (page) => {
    await page.dblclick("canvas", { position: { x: 100, y: 100 } });
    assert.equal(await page.textContent("#zoom"), "200%");
    const before = await middle(page);
    await drag(page, "canvas", [0.3, 0.2]);
    assert.notEqual(await middle(page), before);
    await page.mouse.wheel(0, -200);
    await page.getByText("400%").waitFor();
  }));

test("everything works by keyboard", () =>
  withPage("sample.html", {}, async (page) => {
    const seen = new Set([await middle(page)]);
    const steps = [
      ["Tab", "ArrowLeft"], // the setting
      ["Tab", "+"], // the picture
      ["+"],
      ["ArrowDown"],
      ["Tab", "Home"], // the slider
      ["Tab", "Space"], // the error map
      ["Tab", "Space"], // the tile splits
      ["Tab", "Enter"], // zoom out
    ];
    for (const keys of steps) {
      for (const key of keys) await page.keyboard.press(key);
      const view = await middle(page);
      assert.ok(!seen.has(view), `${keys} changed nothing`);
      seen.add(view);
    }
    assert.ok(await page.isVisible("#legend"));
  }));

test("the page follows dark mode, and fits a narrow screen", async () => {
  const background = (page) => page.$eval("body", (body) => getComputedStyle(body).backgroundColor.match(/\d+/)[0]);
  await withPage("sample.html", {}, async (page) => {
    assert.ok((await background(page)) > 200);
    await shoot(page, "wide");
    await setting(page, "wimg quality 50").check();
    await page.check("#tiles");
    await page.click("#zoom-in");
    await settle(page);
    await shoot(page, "readme", false);
  });
  await withPage("sample.html", { colorScheme: "dark" }, async (page) => {
    assert.ok((await background(page)) < 50);
    await page.check("#errors");
    await settle(page);
    await shoot(page, "dark");
  });
  await withPage("sample.html", { viewport: { width: 360, height: 740 }, hasTouch: true }, async (page) => {
    assert.equal(await page.evaluate(() => document.documentElement.scrollWidth), 360);
    await shoot(page, "narrow");
  });
});

test("a file name stays text", async () => {
  const name = `<img src=x onerror=alert(1)> "a" & 'b' {{data}} <!--.png`;
  copyFileSync(join(folder, "sample.png"), join(folder, name));
  wimg("compare", name, "-q", "50", "--report", "named.html");
  await withPage("named.html", {}, async (page) => {
    assert.equal(await page.textContent("h1"), name);
    assert.equal(await page.locator("img").count(), 0);
  });
});

test("a 24 MP picture makes a page of modest size, with true pixels in each area", async () => {
  const [width, height] = [6000, 4000];
  const samples = Buffer.alloc(width * height * 3);
  for (let at = 0, grain = 1; at < samples.length; at++) {
    const [x, y] = [(at / 3) % width, at / 3 / width];
    grain = (grain * 16807) % 2147483647;
    samples[at] = 30 + y / 30 + 25 * Math.sin((x * x) / 30000 + (at % 3)) + (grain % 12);
  }
  writeFileSync(join(folder, "large.ppm"), Buffer.concat([Buffer.from(`P6 ${width} ${height} 255\n`), samples]));
  wimg("compare", "large.ppm", "--qualities", "50,70", "--report", "large.html");
  assert.ok(statSync(join(folder, "large.html")).size < 20e6);
  await withPage("large.html", {}, async (page) => {
    await page.locator("#slider").press("Home");
    const centre = await middle(page);
    assert.equal(centre, middleOfFile("large.ppm", "-q", "70"));
    await page.getByRole("button", { name: "Darkest" }).click();
    assert.notEqual(await middle(page), centre);
    await page.click("#fit");
    await settle(page);
    await shoot(page, "large");
  });
});
