// The package and its script tag, in a browser.

import assert from "node:assert/strict";
import { test } from "node:test";
import type { Page, Route } from "playwright-core";
import { decode, encode } from "wimg";
import { serve, withPage } from "./browser.js";
import { golden, picture, swappedProfile, waves } from "./files.js";

const flat = (width: number, colour: number[], icc?: Buffer) =>
  encode(
    picture(width, 20, () => colour),
    { lossless: true, icc },
  );
const photo = await encode(waves(200, 150));
const pictures = {
  "/photo.wim": photo,
  "/red.wim": await flat(30, [255, 0, 0, 255]),
  "/blue, wide.wim": await flat(60, [0, 0, 255, 255]),
  "/swapped.wim": await flat(30, [255, 0, 0, 255], swappedProfile()),
  "/deep.wim": golden("rgb-65535.wim"),
  "/jpeg.wim": golden("jpeg-baseline.wim"),
  "/cut.wim": photo.subarray(0, -30),
};
const SCRIPT = '<script src="/wimg/dist/wimg-polyfill.js"></script>';

async function visit(html: string, use: (page: Page, requests: string[]) => Promise<void>, scale = 1): Promise<void> {
  const { origin, requests } = await serve({ ...pictures, "/index.html": `<!doctype html>${html}` });
  await withPage({ deviceScaleFactor: scale }, async (page) => {
    await page.goto(`${origin}/index.html`);
    await use(page, requests);
  });
}

/** Waits for the picture, and returns the RGBA that the browser draws. */
async function drawn(page: Page, id: string): Promise<number[]> {
  const image = page.locator(`#${id}`);
  await page.waitForFunction((id) => document.images.namedItem(id)?.naturalWidth, id);
  return image.evaluate((image: HTMLImageElement) => {
    const context = new OffscreenCanvas(image.naturalWidth, image.naturalHeight).getContext("2d")!;
    context.drawImage(image, 0, 0);
    return [...context.getImageData(0, 0, image.naturalWidth, image.naturalHeight).data];
  });
}

const corner = async (page: Page, id: string) => (await drawn(page, id)).slice(0, 4);
const box = (page: Page, id: string) =>
  page.$eval(`#${id}`, (image: HTMLElement) => [image.offsetWidth, image.offsetHeight]);

test("a picture shows with its own pixels, alt text and layout, decoded in a worker", () => {
  const html = `${SCRIPT}<img id=own src="photo.wim?v=2" alt="Waves" onerror="this.remove()" onload="this.title='loaded'">
    <img id=sized src=photo.wim width=100 height=40><img id=styled src=photo.wim style="width: 400px"><img id=deep src=deep.wim>`;
  return visit(html, async (page, requests) => {
    assert.deepEqual(await drawn(page, "own"), [...(await decode(photo)).data]);
    await page.locator("#own[alt=Waves][title=loaded]").waitFor();
    await Promise.all([drawn(page, "sized"), drawn(page, "styled")]);
    assert.deepEqual(await box(page, "own"), [200, 150]);
    assert.deepEqual(await box(page, "sized"), [100, 40]);
    assert.deepEqual(await box(page, "styled"), [400, 300]);
    await page.waitForFunction(() => [...document.images].every((image) => getComputedStyle(image).opacity === "1"));

    const { data } = await decode(pictures["/deep.wim"]);
    assert.ok((await drawn(page, "deep")).every((value, at) => Math.abs(value - data[at]) <= 1));
    assert.equal(page.workers().length, 1);
    assert.deepEqual(
      requests.filter((path) => path.startsWith("/wimg/")),
      ["/wimg/dist/wimg-polyfill.js", "/wimg/dist/decoder.wasm"],
    );
  });
});

test("a picture that states its size holds its place while it is decoded", () =>
  visit(`${SCRIPT}<body style="width: 400px">`, async (page) => {
    const held = new Promise<Route>((hold) => void page.route("**/decoder.wasm", hold));
    await page.evaluate(() => {
      const sized = "src=photo.wim width=200 height=150";
      document.body.innerHTML = `<img id=fixed ${sized} alt=Waves> <img id=mute ${sized} alt="">
        <img id=fluid ${sized} alt=Waves style="width: 100%; height: auto">`;
    });
    const boxes = async () => (await Promise.all(["fixed", "mute", "fluid"].map((id) => box(page, id)))).join(" ");
    const route = await held;
    assert.equal(await boxes(), "200,150 200,150 400,300");
    await route.continue();
    await drawn(page, "fluid");
    assert.equal(await boxes(), "200,150 200,150 400,300");
  }));

test("the colour profile is honoured", () =>
  visit(`${SCRIPT}<img id=plain src=red.wim><img id=profiled src=swapped.wim>`, async (page) => {
    assert.deepEqual(await corner(page, "plain"), [255, 0, 0, 255]);
    const [red, green, blue] = await corner(page, "profiled");
    assert.ok(red < 10 && green > 245 && blue < 10, `${red} ${green} ${blue}`);
  }));

test("pictures that are added or changed later show too", () =>
  visit(`${SCRIPT}<body>`, async (page, requests) => {
    assert.ok(!requests.includes("/wimg/dist/decoder.wasm"));
    await page.evaluate(async () => {
      document.body.innerHTML = "<p><img id=nested src=red.wim></p>";
      const detached = Object.assign(new Image(), { id: "detached", src: "red.wim" });
      await new Promise((failed) => (detached.onerror = failed));
      document.body.append(detached);
    });
    for (const id of ["nested", "detached"]) assert.deepEqual(await corner(page, id), [255, 0, 0, 255]);
    for (const [names, width] of [
      [["photo.wim", "blue, wide.wim"], 60],
      [["red.wim"], 30],
    ] as const) {
      await page.$eval(
        "#nested",
        (image: HTMLImageElement, names) => names.forEach((name) => (image.src = name)),
        names,
      );
      await page.waitForFunction((width) => document.images[0].naturalWidth === width, width);
    }
  }));

test("the browser still chooses from srcset and <picture>", () => {
  const html = `${SCRIPT}<img id=dense src=red.wim srcset="red.wim 1x,blue,%20wide.wim 2x">
    <picture><source media="(min-width: 9px)" srcset=red.wim><img id=chosen src=missing.png></picture>`;
  return visit(
    html,
    async (page) => {
      assert.deepEqual(await corner(page, "dense"), [0, 0, 255, 255]);
      assert.deepEqual(await box(page, "dense"), [30, 10]);
      assert.deepEqual(await corner(page, "chosen"), [255, 0, 0, 255]);
    },
    2,
  );
});

test("a broken file stays a broken image, and the page hears of it once", () => {
  const images = ["cut.wim", "missing.wim", "missing.png"].map(
    (name) => `<img src=${name} alt=Gone onerror="this.title+='!'">`,
  );
  return visit(`${SCRIPT}${images.join("")}<img id=good src=red.wim>`, async (page) => {
    await page.waitForFunction(() => document.querySelectorAll("[title]").length === 3);
    await drawn(page, "good");
    const states = await page.$$eval("[title]", (images: HTMLImageElement[]) =>
      images.map((image) =>
        [image.getAttribute("src"), image.naturalWidth, image.title, getComputedStyle(image).opacity].join(),
      ),
    );
    assert.deepEqual(states, ["cut.wim,0,!,1", "missing.wim,0,!,1", "missing.png,0,!,1"]);
  });
});

test("the script may come late, from another origin, or as a module", async () => {
  const { origin } = await serve({});
  for (const type of ["", "module"]) {
    await visit("<img id=early src=red.wim>", async (page) => {
      await page.addScriptTag({ url: `${origin}/wimg/dist/wimg-polyfill.js`, type });
      assert.deepEqual(await corner(page, "early"), [255, 0, 0, 255]);
    });
  }
});

test("decode gives an ImageData that encode takes, and the encoder loads only when it is called", () =>
  visit("<body>", async (page, requests) => {
    const use = (encodes: boolean) =>
      page.evaluate(
        async ([url, encodes]) => {
          const wimg = (await import(url)) as typeof import("wimg");
          const image = await wimg.decode(await (await fetch("red.wim")).arrayBuffer());
          return encodes ? [...(await wimg.encode(image, { lossless: true }))] : image instanceof ImageData;
        },
        ["/wimg/dist/index.js", encodes] as const,
      );
    assert.equal(await use(false), true);
    assert.ok(!requests.includes("/wimg/dist/encoder.wasm"));
    assert.deepEqual(await use(true), [...pictures["/red.wim"]]);
  }));

test("a recompressed JPEG fetches the decoder that reads it", () =>
  visit(`${SCRIPT}<img id=jpeg src=jpeg.wim>`, async (page, requests) => {
    const { data } = await decode(pictures["/jpeg.wim"]);
    assert.equal((await drawn(page, "jpeg")).length, data.length);
    assert.ok(requests.includes("/wimg/dist/decoder-jpeg.wasm"));
  }));
