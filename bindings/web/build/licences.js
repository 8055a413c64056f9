// @ts-check
// The licences of wimg, and of the crates that its WebAssembly modules are built from.

import { execFileSync } from "node:child_process";
import { readFileSync, readdirSync } from "node:fs";
import { dirname, join } from "node:path";

/** @type {(...words: string[]) => string} */
const cargo = (...words) => execFileSync("cargo", words, { encoding: "utf8", maxBuffer: 1 << 26 });
const TARGET = "wasm32-unknown-unknown";

function thirdParty() {
  const tree = cargo("tree", "--all-features", "--edges=normal", "--prefix=none", `--target=${TARGET}`);
  const linked = new Set(tree.match(/^\S+ v\S+/gm));
  /** @type {{ name: string, version: string, license: string, source?: string, manifest_path: string }[]} */
  const crates = JSON.parse(
    cargo("metadata", "--all-features", "--format-version=1", `--filter-platform=${TARGET}`),
  ).packages;
  const notices = crates
    .filter(({ name, version, source }) => source && linked.has(`${name} v${version}`))
    .map(({ name, version, license, manifest_path }) => {
      const folder = dirname(manifest_path);
      const files = readdirSync(folder, { recursive: true, encoding: "utf8" }).filter((file) =>
        /^licen[cs]e/i.test(file),
      );
      const chosen = files.find((file) => /mit/i.test(file)) ?? files[0];
      if (!chosen) throw new Error(`the crate ${name} has no licence file`);
      return `== ${name} ${version} (${license}) ==\n\n${readFileSync(join(folder, chosen), "utf8").trim()}\n`;
    });
  const introduction =
    "wimg's WebAssembly modules hold parts of Rust's standard library (MIT OR Apache-2.0, copyright The Rust Project\n" +
    "Contributors), and are built from the crates below. Where a crate offers a choice, the MIT licence is given.\n";
  return [introduction, ...notices].join("\n");
}

/** @type {() => Record<string, string>} */
export const licences = () => ({
  "LICENSE-APACHE": readFileSync("../../LICENSE-APACHE", "utf8"),
  "LICENSE-MIT": readFileSync("../../LICENSE-MIT", "utf8"),
  "LICENSE-THIRD-PARTY": thirdParty(),
});
