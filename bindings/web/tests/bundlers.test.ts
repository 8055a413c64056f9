// The installed package under each bundler, with no set-up.

import assert from "node:assert/strict";
import { readFileSync, readdirSync, statSync, writeFileSync } from "node:fs";
import type { AddressInfo } from "node:net";
import { resolve } from "node:path";
import { test } from "node:test";
import * as esbuild from "esbuild";
import * as vite from "vite";
import webpack from "webpack";
import { corner, serve, withPage } from "./browser.js";
import { RED, flat, golden } from "./files.js";

const IMAGES = "<img id=small src=red.wim><img id=large src=jpeg.wim>";
const CALLS = `
  import { encode, toPng } from "wimg";
  import { decode } from "wimg/decode";
  const red = { width: 1, height: 1, data: Uint8Array.of(255, 0, 0, 255) };
  encode(red, { lossless: true, signal: new AbortController().signal })
    .then(async (file) => (document.title = (await decode(file)).data + " " + (await toPng(file)).type));`;
const pictures = { "/red.wim": await flat(30, RED), "/jpeg.wim": golden("jpeg-baseline.wim") };
const moduleTag = (source: string) => `<script type="module" src="${source}"></script>`;

const project = {
  ...pictures,
  "/app.js": `import "wimg/polyfill";${CALLS}`,
  "/deep.js": `import "wimg/dist/wimg-polyfill.js";${CALLS}`,
  "/calls.js": CALLS,
  "/app.html": moduleTag("/app.js") + IMAGES,
  "/deep.html": moduleTag("/deep.js") + IMAGES,
  "/tag.html": moduleTag("/node_modules/wimg/dist/wimg-polyfill.js") + moduleTag("/calls.js") + IMAGES,
};
for (const [path, content] of Object.entries(project)) writeFileSync(`.${path}`, content);
const PAGES = ["app.html", "deep.html", "tag.html"];

const check = (url: string) =>
  withPage({}, async (page) => {
    await page.goto(url);
    await page.waitForFunction(() => document.title);
    assert.equal(await page.title(), "255,0,0,255 image/png");
    assert.deepEqual(await corner(page, "small"), RED);
    assert.equal((await corner(page, "large"))[3], 255);
  });

const filesIn = (folder: string) =>
  readdirSync(folder, { recursive: true, encoding: "utf8" }).filter((path) => statSync(`${folder}/${path}`).isFile());

/** Without the package beside it, so that only what the bundler wrote can be found. */
async function checkFolder(folder: string, pages: string[], more = {}): Promise<string[]> {
  const built = Object.fromEntries(filesIn(folder).map((path) => [`/${path}`, readFileSync(`${folder}/${path}`)]));
  const { origin, requests } = await serve({ ...pictures, ...built, ...more });
  for (const page of pages) await check(`${origin}/${page}`);
  return requests;
}

const countModules = (paths: string[]) => new Set(paths.filter((path) => path.endsWith(".wasm"))).size;
const pageFor = (tag: string) => ({ "/index.html": tag + IMAGES });

test("Vite's build copies the modules", async () => {
  await vite.build({ logLevel: "error", build: { outDir: "vite", rolldownOptions: { input: PAGES } } });
  assert.equal(countModules(await checkFolder("vite", PAGES)), 3);
});

test("Vite's dev server finds them", async () => {
  const server = await vite.createServer({
    logLevel: "error",
    server: { host: "127.0.0.1", port: 0, watch: null },
    optimizeDeps: { entries: PAGES },
  });
  try {
    await server.listen();
    for (const page of PAGES)
      await check(`http://127.0.0.1:${(server.httpServer!.address() as AddressInfo).port}/${page}`);
  } finally {
    await server.close();
  }
});

test("esbuild embeds them, and only those that are imported", async () => {
  await esbuild.build({ entryPoints: ["deep.js"], bundle: true, minify: true, keepNames: true, outdir: "iife" });
  await checkFolder("iife", ["index.html"], pageFor("<script src=deep.js></script>"));
  await esbuild.build({ entryPoints: ["app.js"], bundle: true, format: "esm", splitting: true, outdir: "split" });
  await checkFolder("split", ["index.html"], pageFor(moduleTag("app.js")));

  const embeddedFor = async (contents: string) => {
    const { outputFiles } = await esbuild.build({ stdin: { contents, resolveDir: "." }, bundle: true, write: false });
    // This is gzip's header in base64.
    return outputFiles[0].text.split("H4sIAAAA").length - 1;
  };
  assert.equal(await embeddedFor('import { decode } from "wimg"; console.log(decode);'), 2);
  assert.equal(await embeddedFor('import { encode } from "wimg"; console.log(encode);'), 1);
  assert.equal(await embeddedFor('import { decode } from "wimg/dist/index.js"; console.log(decode);'), 0);
});

test("webpack copies the modules", async () => {
  for (const [mode, entry] of [
    ["production", "./app.js"],
    ["development", "./deep.js"],
  ] as const) {
    const stats = await new Promise<webpack.Stats | undefined>((done, fail) =>
      webpack({ mode, entry, performance: false, output: { path: resolve(mode) } }, (error, stats) =>
        error ? fail(error) : done(stats),
      ),
    );
    assert.deepEqual([...stats!.compilation.errors, ...stats!.compilation.warnings], []);
    assert.equal(countModules(await checkFolder(mode, ["index.html"], pageFor("<script src=main.js></script>"))), 3);
  }
});

test("the polyfill may be imported where there is no document", () => assert.doesNotReject(import("wimg/polyfill")));
