// @ts-check
// node shrink.js FROM TO: takes out of a WebAssembly module all that serves only to report a panic.
//
// The modules have no console, so a panic is a trap and its message is never seen. Stable Rust still links the code
// that formats it, the code that hands over its arguments, and the file and line of every place that can panic. All
// checks stay, and still trap.

import { readFileSync, writeFileSync } from "node:fs";
import binaryen from "binaryen";

/** The functions of Rust's standard library that end in a panic or an abort, and never return. */
const PANICS =
  /core.*(panicking|panic_already|slice_index_fail|slice_error_fail|unwrap_failed|expect_failed|len_mismatch_fail|panic_for_)|alloc.*(handle_error|handle_alloc_error|capacity_overflow|assert_failed)|std.*(begin_panic|resume_unwind|panic_poisoned|panic_access_error)/;
/** Rust's `Location` is four words: the address and the length of a file's name, a line and a column. */
const LOCATION_BYTES = 16;

/** @type {(module: binaryen.Module) => void} */
function trapAtOnce(module) {
  const functions = Array.from({ length: module.getNumFunctions() }, (_, index) => module.getFunctionByIndex(index));
  const panics = functions.filter((one) => {
    const { name, results } = binaryen.getFunctionInfo(one);
    return results === binaryen.none && PANICS.test(name) && !name.includes("wimg");
  });
  if (panics.length === 0) throw new Error("the module has no names for its functions");
  // @ts-expect-error Binaryen's types put `Function` in the wrong place.
  for (const one of panics) binaryen.Function.setBody(one, module.unreachable());
  // Only the smallest functions are inlined. A loop that moved into a long-running caller would be optimised later.
  binaryen.setOneCallerInlineMaxSize(0);
  binaryen.setOptimizeLevel(2);
  binaryen.setShrinkLevel(1);
  module.runPasses(["strip-debug", "strip-dwarf", "strip-producers", "strip-target-features"]);
  // Functions with like names have like code, which compresses better side by side.
  module.runPasses(["remove-unused-module-elements", "inlining-optimizing", "reorder-functions-by-name"]);
}

/** Zeroes each `Location` and the name that it points to, which also keeps this machine's paths out of the module.
 * @type {(constants: Buffer, address: number) => void} */
function blankLocations(constants, address) {
  const spans = [];
  for (let at = 0; at + LOCATION_BYTES <= constants.length; at += 4) {
    const start = constants.readUInt32LE(at) - address;
    const end = start + constants.readUInt32LE(at + 4);
    if (start < 0 || end >= constants.length || constants.toString("latin1", end - 3, end + 1) !== ".rs\0") continue;
    if (constants.subarray(start, end).includes(0)) continue;
    spans.push([start, end], [at, at + LOCATION_BYTES]);
  }
  for (const [start, end] of spans) constants.fill(0, start, end);
}

const [from, to] = process.argv.slice(2);
const module = binaryen.readBinary(readFileSync(from));
trapAtOnce(module);
if (!module.validate()) throw new Error(`${from} is no longer valid`);
const bytes = Buffer.from(module.emitBinary());
// @ts-expect-error Binaryen's types lack this method.
const { data, offset } = module.getDataSegmentInfo(module.getDataSegment(".rodata"));
const start = bytes.indexOf(Buffer.from(data));
if (start < 0 || offset === null) throw new Error(`${from} has no constants`);
blankLocations(bytes.subarray(start, start + data.byteLength), offset);
writeFileSync(to, bytes);
