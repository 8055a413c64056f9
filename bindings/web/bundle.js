// @ts-check
// Makes dist/wimg-polyfill.js, and the page as the one file site/index.html.

import { copyFileSync, mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { gzipSync } from "node:zlib";
import { buildSync } from "esbuild";

/** @type {(entry: string, define?: Record<string, string>) => string} */
function bundle(entry, define = {}) {
  const { outputFiles } = buildSync({
    entryPoints: [entry],
    // The workers are told where their WebAssembly is.
    define: { "import.meta.url": '""', ...define },
    bundle: true,
    minify: true,
    format: "iife",
    target: "es2022",
    write: false,
  });
  return outputFiles[0].text;
}

/** @type {(folder: string) => string} */
const withWorker = (folder) =>
  bundle(`${folder}/main.ts`, { WORKER_SOURCE: JSON.stringify(bundle(`${folder}/worker.ts`)) });

/** @type {(path: string) => string} */
const packed = (path) => gzipSync(readFileSync(path), { level: 9 }).toString("base64");

/** @type {Record<string, string>} */
const fields = {
  style: bundle("page/page.css"),
  script: withWorker("page"),
  decoder: packed("dist/decoder-jpeg.wasm"),
  encoder: packed("dist/encoder.wasm"),
  sample: readFileSync("../../assets/sample.png", "base64"),
};
mkdirSync("site", { recursive: true });
writeFileSync(
  "site/index.html",
  readFileSync("page/index.html", "utf8").replace(/{{(\w+)}}/g, (_, name) => fields[name]),
);
writeFileSync("dist/wimg-polyfill.js", withWorker("polyfill"));
for (const licence of ["LICENSE-APACHE", "LICENSE-MIT"]) copyFileSync(`../../${licence}`, `dist/${licence}`);
