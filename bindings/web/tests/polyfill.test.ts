// The package and its script tag, in a browser.

import assert from "node:assert/strict";
import type { ServerResponse } from "node:http";
import { test } from "node:test";
import type { Page, Route } from "playwright-core";
import { decode, encode, encodeAnimation, encodePng, toPng } from "wimg";
import { type Files, corner, drawn, serve, withPage } from "./browser.js";
import { BLUE, RED, exifWith, flat, golden, noise, picture, swappedProfile, turned, waves } from "./files.js";
import { withOrientation } from "./files.js";
import { writePng } from "./png.js";

const GREEN = [0, 255, 0, 255];
const photo = await encode(waves(200, 150));
const pictures = {
  "/photo.wim": photo,
  "/red.wim": await flat(30, [255, 0, 0, 255]),
  "/blue, wide.wim": await flat(60, [0, 0, 255, 255]),
  "/swapped.wim": await flat(30, [255, 0, 0, 255], swappedProfile()),
  "/deep.wim": golden("rgb-65535.wim"),
  "/psnr.wim": golden("lossy-psnr.wim"),
  "/jpeg.wim": golden("jpeg-baseline.wim"),
  "/green.png": new Uint8Array(await (await toPng(await flat(10, GREEN))).arrayBuffer()),
  "/untyped": await flat(30, RED),
  "/cut.wim": photo.subarray(0, -30),
};
const SCRIPT = '<script src="/wimg/dist/wimg-polyfill.js"></script>';

async function visit(
  html: string,
  use: (page: Page, requests: string[]) => Promise<void>,
  scale = 1,
  more: Files = {},
): Promise<void> {
  const { origin, requests } = await serve({ ...pictures, ...more, "/index.html": `<!doctype html>${html}` });
  await withPage({ deviceScaleFactor: scale }, async (page) => {
    await page.goto(`${origin}/index.html`, { waitUntil: "domcontentloaded" });
    await use(page, requests);
  });
}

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
      const parsed = Object.assign(document.createElement("p"), { innerHTML: "<img id=parsed src=red.wim>" });
      await new Promise((failed) => (parsed.querySelector("img")!.onerror = failed));
      document.body.append(detached, parsed);
    });
    for (const id of ["nested", "detached", "parsed"]) assert.deepEqual(await corner(page, id), [255, 0, 0, 255]);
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

test("a failure that the page heard before the script ran is not told again", () =>
  visit(`<img src=cut.wim onerror="this.title+='!'">`, async (page) => {
    await page.waitForSelector("[title]", { state: "attached" });
    const warned = page.waitForEvent("console", (message) => message.text().includes("cut short"));
    await page.addScriptTag({ url: "/wimg/dist/wimg-polyfill.js" });
    await warned;
    assert.equal(await page.getAttribute("img", "title"), "!");
  }));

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

test("so does a file that is tuned for PSNR", () =>
  visit(`${SCRIPT}<img id=psnr src=psnr.wim>`, async (page, requests) => {
    assert.deepEqual(await drawn(page, "psnr"), [...(await decode(pictures["/psnr.wim"])).data]);
    assert.ok(requests.includes("/wimg/dist/decoder-jpeg.wasm"));
  }));

/** Waits until the browser draws the image's corner in this colour. */
const turns = (page: Page, id: string, colour: number[]) =>
  page.waitForFunction(
    ([id, colour]) => {
      const image = document.images.namedItem(id)!;
      if (!image.complete || image.naturalWidth === 0 || getComputedStyle(image).opacity !== "1") return false;
      const context = new OffscreenCanvas(1, 1).getContext("2d")!;
      context.drawImage(image, 0, 0);
      return String(context.getImageData(0, 0, 1, 1).data) === String(colour);
    },
    [id, colour] as const,
  );

test("responsive images follow the window and their media queries, there and back", () => {
  const html = `${SCRIPT}<picture><source media="(min-width: 1500px)" srcset="blue,%20wide.wim?a"><img id=art src=red.wim></picture>
    <picture><source media="(min-width: 1500px)" srcset="blue,%20wide.wim?b"><img id=mixed src=green.png></picture>
    <picture><source media="(prefers-color-scheme: dark)" srcset=red.wim?c><img id=dark src=green.png width=9 height=9></picture>
    <img id=widths srcset="red.wim 1300w, blue,%20wide.wim?d 2000w" sizes=100vw>
    <div style="height: 20000px"></div><img loading=lazy width=9 height=9 srcset="deep.wim 1300w, photo.wim 2000w">`;
  return visit(html, async (page, requests) => {
    for (const id of ["art", "widths"]) await turns(page, id, RED);
    for (let round = 0; round < 2; round++) {
      await page.setViewportSize({ width: 1900, height: 800 });
      for (const id of ["art", "mixed", "widths"]) await turns(page, id, BLUE);
      await page.requestGC();
      await page.setViewportSize({ width: 1280, height: 800 });
      await turns(page, "art", RED);
      await turns(page, "mixed", GREEN);
    }
    await page.emulateMedia({ colorScheme: "dark" });
    await turns(page, "dark", RED);
    assert.ok(!requests.includes("/deep.wim") && !requests.includes("/photo.wim"));
  });
});

test("a typed <source> is taken, and one that is broken gives way to the next", () => {
  const typed = (id: string, address: string) =>
    `<picture><source type="image/x-wim" srcset=${address}><img id=${id} src=green.png onerror="this.title='!'"></picture>`;
  return visit(
    `${SCRIPT}${typed("named", "red.wim")}${typed("bare", "untyped")}${typed("cut", "cut.wim")}`,
    async (page) => {
      await page.evaluate((html) => document.body.insertAdjacentHTML("beforeend", html), typed("late", "red.wim"));
      for (const id of ["named", "bare", "late"]) await turns(page, id, RED);
      await page.waitForSelector('source[srcset*="cut.wim"][type="image/x-wim"]', { state: "attached" });
      await turns(page, "cut", GREEN);
      assert.equal(await page.locator("[title]").count(), 0);
    },
  );
});

test("data: and blob: addresses show, and a broken one that is no .wim file is just an error", () => {
  const base64 = Buffer.from(pictures["/red.wim"]).toString("base64");
  const html = `${SCRIPT}<img id=typed src="data:image/x-wim;base64,${base64}">
    <img id=plain srcset="data:application/octet-stream;base64,${base64} 1x"><img id=blob><img id=foreign onerror="this.title+='!'">`;
  return visit(html, async (page) => {
    await page.evaluate(async () => {
      document.images[2].src = URL.createObjectURL(await (await fetch("red.wim")).blob());
      document.images[3].src = URL.createObjectURL(new Blob(["This is not a picture of any kind."]));
    });
    for (const id of ["typed", "plain", "blob"]) await turns(page, id, RED);
    await page.waitForSelector('#foreign[title="!"]', { state: "attached" });
  });
});

test("an image outside the document loads, decodes and fails as any other does", () =>
  visit(SCRIPT, async (page) => {
    const outcomes = await page.evaluate(async () => {
      const heard = (start: (image: HTMLImageElement) => void, image = new Image()) =>
        new Promise((done) => {
          image.onload = image.onerror = (event) =>
            done(`${(event as Event).type} ${image.naturalWidth} ${image.complete}`);
          start(image);
        });
      const decoded = (src: string) => {
        const image = Object.assign(new Image(), { src });
        return image.decode().then(
          () => image.naturalWidth,
          (error: Error) => error.name,
        );
      };
      return Promise.all([
        heard((image) => (image.src = "red.wim")),
        heard((image) => (image.srcset = "photo.wim 2x")),
        heard((image) => image.setAttribute("src", "red.wim?2"), document.createElement("img")),
        heard((image) => (image.src = "cut.wim")),
        ...["photo.wim?2", "green.png", "cut.wim", "missing.png"].map(decoded),
      ]);
    });
    const events = ["load 30 true", "load 100 true", "load 30 true", "error 0 true"];
    assert.deepEqual(outcomes, [...events, 200, 10, "EncodingError", "EncodingError"]);
  }));

test("images in shadow trees show", () =>
  visit(
    `<p><template shadowrootmode=open><img id=declared src=red.wim></template></p>${SCRIPT}<div></div>`,
    async (page) => {
      await page.$eval(
        "div",
        (host) => (host.attachShadow({ mode: "open" }).innerHTML = "<img id=attached src=red.wim>"),
      );
      for (const id of ["declared", "attached"]) assert.deepEqual(await corner(page, id), RED);
    },
  ));

test("a copied src outlives its element, and memory is given back", () =>
  visit(
    `${SCRIPT}<img id=first src=red.wim><img id=second src="blue, wide.wim"><img id=early><img id=late>`,
    async (page) => {
      await Promise.all([turns(page, "first", RED), turns(page, "second", BLUE)]);
      const [kept, dropped] = await page.evaluate(async () => {
        const [first, second, early] = document.images;
        await new Promise((loaded) => Object.assign(early, { src: first.src, onload: loaded }));
        for (const image of [first, second]) image.remove();
        return [first.src, second.src];
      });
      const works = (url: string) => page.evaluate((url) => fetch(url).then(Boolean, () => false), url);
      for (let tries = 0; await works(dropped); tries++) {
        assert.ok(tries < 100, "the picture is never let go");
        await page.requestGC();
      }
      assert.ok(await works(kept));
      await page.$eval("#late", (image: HTMLImageElement, url) => (image.src = url), dropped);
      await turns(page, "late", BLUE);

      await page.evaluate((url) => URL.revokeObjectURL(url), kept);
      await page.evaluate(() => document.body.insertAdjacentHTML("beforeend", "<img id=again src=red.wim>"));
      await turns(page, "again", RED);
    },
  ));

test("a policy that refuses blob: ends in an error, and one that refuses only workers does no harm", async () => {
  const under = (policy: string) =>
    `<meta http-equiv=Content-Security-Policy content="${policy}">${SCRIPT}<img id=red src=red.wim onerror="this.title+='!'">`;
  await visit(under("img-src 'self'"), async (page) => {
    await page.waitForSelector('[title="!"][src$="red.wim"]', { state: "attached" });
  });
  await visit(under("worker-src 'none'"), async (page) => assert.deepEqual(await corner(page, "red"), RED));
});

test("the EXIF orientation is honoured", async () => {
  const image = noise(5, 3);
  const plain = await encode(image, { lossless: true });
  const tags = [2, 3, 4, 5, 6, 7, 8];
  const files = Object.fromEntries(tags.map((tag) => [`/${tag}.wim`, withOrientation(plain, tag)]));
  const check = async (page: Page) => {
    for (const tag of tags) assert.deepEqual(await drawn(page, `o${tag}`), [...turned(image, tag).data]);
    assert.deepEqual(await drawn(page, "trailing"), [...image.data]);
  };
  const html = `${SCRIPT}${tags.map((tag) => `<img id=o${tag} src=${tag}.wim>`).join("")}<img id=trailing src=late.wim>`;
  await visit(html, check, 1, { ...files, "/late.wim": withOrientation(plain, 6, "WEND") });
});

/** The colour on the screen, which unlike a canvas follows an animation. */
async function onScreen(page: Page, x: number, y: number): Promise<number[]> {
  const shot = await page.screenshot({ clip: { x, y, width: 1, height: 1 } });
  return [...(await decode(await encodePng(shot, { lossless: true }))).data];
}

async function until(isDone: () => Promise<boolean>): Promise<void> {
  for (let tries = 0; !(await isDone()); tries++) assert.ok(tries < 300, String(isDone));
}

test("an animation plays", async () => {
  const frames = [RED, BLUE, GREEN].map((colour) => ({
    image: picture(40, 40, (x) => (x < 20 ? colour : RED)),
    duration: 150,
  }));
  const check = async (page: Page) => {
    const seen = new Set<string>();
    await drawn(page, "film");
    await until(
      async () =>
        seen.add(String(await onScreen(page, 12, 12))) &&
        frames.every(({ image }) => seen.has(String(image.data.subarray(0, 4)))),
    );
    assert.equal(await page.getAttribute("#film", "title"), "!");
  };
  const files = { "/film.wim": await encodeAnimation(frames, { lossless: true }) };
  await visit(`${SCRIPT}<img id=film src=film.wim onload="this.title+='!'">`, check, 1, files);
});

test("the preview shows, upright and at full size, while the file loads", async () => {
  const rows = Array.from({ length: 300 }, (_, y) =>
    Array.from({ length: 600 }, (_, x) => (x < 300 ? 0 : 200) + ((x * y) % 7)),
  );
  const file = await encodePng(writePng(600, [8, 0], rows, { eXIf: exifWith(6) }), { preview: true, lossless: true });
  for (const isWhole of [true, false]) {
    const responses: ServerResponse[] = [];
    const slow = (response: ServerResponse) => {
      responses.push(response);
      response.write(file.subarray(0, -100));
      if (responses.length > 2) response.end();
    };
    const html = `${SCRIPT}<img id=slow src=slow.wim onload="this.title+='load'" onerror="this.title+='error'">`;
    const check = async (page: Page) => {
      const state = () => page.$eval("img", (image) => [image.complete, image.title, image.naturalWidth]);
      await until(async () => Math.abs((await onScreen(page, 20, 590))[0] - 203) < 10);
      assert.ok((await onScreen(page, 290, 20))[0] < 12);
      assert.deepEqual(await box(page, "slow"), [300, 600]);
      assert.deepEqual(await state(), [false, "", 300]);
      const decoded = page.$eval("img", (image) =>
        image.decode().then(
          () => image.complete,
          () => "rejected",
        ),
      );
      for (const response of responses) response.end(isWhole ? file.subarray(-100) : undefined);
      await page.waitForSelector("[title]", { state: "attached" });
      assert.deepEqual(await state(), isWhole ? [true, "load", 300] : [true, "error", 0]);
      assert.equal(await decoded, isWhole || "rejected");
      if (isWhole) assert.deepEqual(await drawn(page, "slow"), [...(await decode(file)).data]);
    };
    await visit(html, check, 1, { "/slow.wim": slow });
  }
});
