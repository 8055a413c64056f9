// Shows .wim files in <img>.
//
// The browser tries each picture first, so it is the one to choose from `srcset` and to put off lazy loading. When it
// fails on a .wim file, the file's address is replaced by that of a PNG in memory, and the element stays as it is.

import { causeOf, connect } from "../shared/remote.js";
import type { Functions } from "./worker.js";

declare const WORKER_SOURCE: string;

/** A PNG's address. It is revoked once no element holds this object. */
interface Decoded {
  url: Promise<string>;
}

// A module has no `currentScript`.
const script = document.currentScript ?? document.querySelector('script[src*="wimg-polyfill"]');
const decoderUrl = new URL("decoder.wasm", (script as HTMLScriptElement | null)?.src || document.baseURI).href;
let worker: Functions | undefined;

const byAddress = new Map<string, WeakRef<Decoded>>();
const held = new WeakMap<HTMLImageElement, Decoded>();
/** The address that an element is waiting for, or that turned out broken. */
const tried = new WeakMap<HTMLImageElement, { address: string; isBroken: boolean }>();

const unused = new FinalizationRegistry<{ address: string } & Decoded>(({ address, url }) => {
  if (!byAddress.get(address)?.deref()) byAddress.delete(address);
  url.then(
    (url) => URL.revokeObjectURL(url),
    () => undefined,
  );
});

async function fetchAndDecode(address: string, image: HTMLImageElement): Promise<string> {
  const response = await fetch(address, {
    credentials: image.crossOrigin === "use-credentials" ? "include" : "same-origin",
    referrerPolicy: image.referrerPolicy as ReferrerPolicy,
  });
  if (!response.ok) throw new Error(`status ${String(response.status)}`);
  worker ??= connect<Functions>(WORKER_SOURCE);
  return URL.createObjectURL(await worker.toPng(await response.arrayBuffer(), decoderUrl));
}

function decoded(address: string, image: HTMLImageElement): Decoded {
  let entry = byAddress.get(address)?.deref();
  if (!entry) {
    entry = { url: fetchAndDecode(address, image) };
    entry.url.catch(() => byAddress.delete(address));
    byAddress.set(address, new WeakRef(entry));
    unused.register(entry, { address, url: entry.url });
  }
  return entry;
}

function resolved(reference: string): URL | undefined {
  try {
    return new URL(reference, document.baseURI);
  } catch {
    return undefined;
  }
}

/** Wherever the element or its <picture> still names `address`. Returns whether any did. */
function replace(image: HTMLImageElement, address: string, url: string): boolean {
  let isFound = false;
  const swap = (reference: string) => {
    if (resolved(reference)?.href !== address) return reference;
    isFound = true;
    return url;
  };
  const edit = (element: Element, name: string, change: (text: string) => string) => {
    const text = element.getAttribute(name);
    if (text && change(text) !== text) element.setAttribute(name, change(text));
  };
  const sources = image.parentElement instanceof HTMLPictureElement ? image.parentElement.children : [image];
  // An address in `srcset` may hold commas, but not at its ends.
  const candidates = /([^\s,](?:\S*[^\s,])?)(,|\s[^,]*|$)/g;
  for (const source of sources) {
    edit(source, "srcset", (text) => text.replace(candidates, (_, name: string, rest: string) => swap(name) + rest));
  }
  edit(image, "src", swap);
  return isFound;
}

/** A broken image shrinks to its alt text. This hides it and keeps its size, and leaves its style alone. */
function holdPlace(image: HTMLImageElement): Animation {
  const isInline = getComputedStyle(image).display === "inline";
  const frame = { opacity: 0, overflow: "hidden", ...(isInline && { display: "inline-block" }) };
  return image.animate([frame, frame], { fill: "forwards" });
}

async function show(image: HTMLImageElement, address: string): Promise<void> {
  const attempt = { address, isBroken: false };
  tried.set(image, attempt);
  const veil = holdPlace(image);
  try {
    const entry = decoded(address, image);
    const url = await entry.url;
    if (tried.get(image) !== attempt) return;
    tried.delete(image);
    if (!replace(image, address, url)) return;
    held.set(image, entry);
    // Its place is held until the PNG is there.
    await image.decode().catch(() => undefined);
  } catch (error) {
    console.warn(`wimg: ${address}: ${causeOf(error)}`);
    attempt.isBroken = true;
    // The page has not yet heard of the failure.
    if (image.currentSrc === address) image.dispatchEvent(new Event("error"));
  } finally {
    veil.cancel();
  }
}

const isWim = (address: string) => /\.wim$/i.test(resolved(address)?.pathname ?? "");

function onError(event: Event): void {
  const image = event.target;
  if (!event.isTrusted || !(image instanceof HTMLImageElement) || !isWim(image.currentSrc)) return;
  event.stopImmediatePropagation();
  const attempt = tried.get(image);
  if (attempt?.address !== image.currentSrc || attempt.isBroken) void show(image, image.currentSrc);
}

/** Finds those that failed out of hearing: before this script ran, or outside the document. */
function catchUp(root: Node): void {
  if (!(root instanceof Element)) return;
  for (const image of root instanceof HTMLImageElement ? [root] : root.querySelectorAll("img")) {
    const hasFailed = image.complete && image.naturalWidth === 0 && isWim(image.currentSrc);
    if (hasFailed && tried.get(image)?.address !== image.currentSrc) void show(image, image.currentSrc);
  }
}

// The event does not bubble, so it is caught on its way down, before the page's own handlers.
addEventListener("error", onError, { capture: true });
new MutationObserver((changes) => {
  for (const { addedNodes } of changes) addedNodes.forEach(catchUp);
}).observe(document, { childList: true, subtree: true });
catchUp(document.documentElement);
