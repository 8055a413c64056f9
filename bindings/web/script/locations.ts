// Takes the place of src/locations.ts in wimg-polyfill.js, which as a classic script has no `import.meta`.

import type { Locate } from "../src/locations.js";

// A module has no `currentScript`.
const script = document.currentScript ?? document.querySelector('script[src*="wimg-polyfill"]');

function locator(name: "decoder" | "largeDecoder", file: string): Locate {
  const besideScript = () => new URL(file, (script as HTMLScriptElement | null)?.src || document.baseURI);
  if (script) return besideScript;
  // A bundler has taken the script in. It follows this import too, and so finds the modules.
  return () => import("../src/locations.js").then((locations) => locations[name](), besideScript);
}

export const decoder = locator("decoder", "decoder.wasm");
export const largeDecoder = locator("largeDecoder", "decoder-jpeg.wasm");
