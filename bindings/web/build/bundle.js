// @ts-check
// Completes dist/ after tsc, and makes the page as the one file site/index.html.

import { cpSync, mkdirSync, readFileSync, readdirSync, rmSync, writeFileSync } from "node:fs";
import { resolve } from "node:path";
import { gzipSync } from "node:zlib";
import { build, transformSync } from "esbuild";
import { licences } from "./licences.js";

const MODULES = { decoder: "decoder", largeDecoder: "decoder-jpeg", encoder: "encoder" };

/** @type {(entry: string, options?: import("esbuild").BuildOptions) => Promise<string>} */
async function bundle(entry, options = {}) {
  const settings = { entryPoints: [entry], bundle: true, minify: true, target: "es2022" };
  const { outputFiles } = await build({ ...settings, format: "iife", ...options, write: false });
  return outputFiles[0].text;
}

/** @type {(name: string) => string} */
const packed = (name) => gzipSync(readFileSync(`dist/${name}.wasm`), { level: 9 }).toString("base64");

const define = { WORKER_SOURCE: JSON.stringify(await bundle("src/wasm/worker.ts")) };
const texts = licences();

function fillInWorker() {
  const path = "dist/wasm/thread.js";
  writeFileSync(path, transformSync(readFileSync(path, "utf8"), { define }).code);
}

/** A copy of the package whose modules are scripts, for esbuild and Vite's dev server, which lose track of files. */
function writeEmbedded() {
  rmSync("dist/embedded", { recursive: true, force: true });
  const scripts = readdirSync("dist", { recursive: true, encoding: "utf8" }).filter((path) => path.endsWith(".js"));
  for (const path of scripts.filter((path) => path !== "wimg-polyfill.js"))
    cpSync(`dist/${path}`, `dist/embedded/${path}`);
  const lines = ['import { unpack } from "./unpack.js";'];
  for (const [name, file] of Object.entries(MODULES)) {
    writeFileSync(`dist/embedded/${file}-base64.js`, `export default "${packed(file)}";\n`);
    lines.push(`export const ${name} = async () => unpack((await import("./${file}-base64.js")).default);`);
  }
  writeFileSync("dist/embedded/locations.js", `${lines.join("\n")}\n`);
}

async function writeScript() {
  const replacement = resolve("script/locations.ts");
  /** @type {import("esbuild").Plugin} */
  const locations = {
    name: "locations",
    setup: (build) =>
      build.onResolve({ filter: /\/locations\.js$/ }, ({ importer }) =>
        importer === replacement ? { path: "./locations.js", external: true } : { path: replacement },
      ),
  };
  const banner = { js: "/*! wimg, under the MIT licence or Apache-2.0 */" };
  writeFileSync(
    "dist/wimg-polyfill.js",
    await bundle("src/polyfill/index.ts", { define, banner, plugins: [locations] }),
  );
}

async function writePage() {
  /** @type {Record<string, string>} */
  const fields = {
    style: await bundle("page/page.css"),
    // The page hands over its own modules.
    script: await bundle("page/main.ts", { define: { ...define, "import.meta.url": '""' } }),
    decoder: packed(MODULES.largeDecoder),
    encoder: packed(MODULES.encoder),
    sample: readFileSync("../../assets/sample.png", "base64"),
    licences: `${texts["LICENSE-MIT"]}\n${texts["LICENSE-THIRD-PARTY"]}`,
  };
  mkdirSync("site", { recursive: true });
  const template = readFileSync("page/index.html", "utf8");
  writeFileSync(
    "site/index.html",
    template.replace(/{{(\w+)}}/g, (_, name) => fields[name]),
  );
}

fillInWorker();
writeEmbedded();
await writeScript();
await writePage();
for (const [name, text] of Object.entries(texts)) writeFileSync(name, text);
