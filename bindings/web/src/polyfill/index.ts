// Shows .wim files in <img>.
//
// The browser tries each picture first, so it is the one to choose from `srcset` and to put off lazy loading. When it
// fails on a .wim file, the file's address is replaced by that of a PNG in memory, and the element stays as it is.
// This file finds the images, wherever they are.

import { enableTypedSources } from "./addresses.js";
import { follow } from "./responsive.js";
import { check, decodeWhole, native, onEvent, pendingOf } from "./show.js";

const INSTALLED = Symbol.for("wimg.polyfill");

/** These events do not bubble, so they are caught on their way down, before the page's own handlers. */
function listen(target: EventTarget): void {
  for (const type of ["error", "load"]) target.addEventListener(type, onEvent, { capture: true });
}

function inspect(image: HTMLImageElement): void {
  // It may yet leave the document, whose listeners then no longer hear it.
  listen(image);
  enableTypedSources(image);
  follow(image);
  check(image);
}

/** Finds the images in a tree, which may have failed out of hearing: before this script ran, or outside the document. */
function search(root: Node): void {
  if (!(root instanceof Element || root instanceof ShadowRoot)) return;
  for (const element of [root, ...root.querySelectorAll("*")]) {
    if (element instanceof HTMLImageElement) inspect(element);
    else if ("shadowRoot" in element && element.shadowRoot) watch(element.shadowRoot);
  }
}

function onChanges(changes: MutationRecord[]): void {
  for (const { target, addedNodes, attributeName } of changes) {
    for (const node of attributeName ? [target] : addedNodes) {
      const picture = node.parentElement instanceof HTMLPictureElement ? node.parentElement : undefined;
      search(picture ?? node);
    }
  }
}

const watched = new WeakSet<Node>();

function watch(root: Document | ShadowRoot): void {
  if (watched.has(root)) return;
  watched.add(root);
  listen(root);
  const attributeFilter = ["srcset", "media", "type"];
  new MutationObserver(onChanges).observe(root, { childList: true, subtree: true, attributeFilter });
  search(root instanceof Document ? root.documentElement : root);
}

type Method<T> = (this: T, ...values: unknown[]) => unknown;

/** Replaces a method, a getter or a setter by what `wrap` makes of it. */
function patch<T>(prototype: T, name: string, kind: "value" | "get" | "set", wrap: (own: Method<T>) => Method<T>) {
  const descriptor = Object.getOwnPropertyDescriptor(prototype, name) as Record<string, Method<T>>;
  Object.defineProperty(prototype, name, { ...descriptor, [kind]: wrap(descriptor[kind]) });
}

/** No listener of the document hears an image that is outside it, as from `new Image()`, or in a shadow tree. */
function patchElements(): void {
  const images = HTMLImageElement.prototype;
  for (const name of ["src", "srcset"]) {
    patch(images, name, "set", (set) => {
      return function (value) {
        listen(this);
        set.call(this, value);
      };
    });
  }
  images.setAttribute = function (this: HTMLImageElement, name, value) {
    listen(this);
    Element.prototype.setAttribute.call(this, name, value);
  };
  patch(images, "complete", "get", (get) => {
    native.isComplete = (image) => get.call(image) as boolean;
    return function () {
      return get.call(this) && pendingOf(this).length === 0;
    };
  });
  patch(images, "decode", "value", (decode) => {
    native.decode = (image) => decode.call(image) as Promise<void>;
    return function () {
      return decodeWhole(this);
    };
  });
  patch(Element.prototype, "attachShadow", "value", (attach) => {
    return function (options) {
      const root = attach.call(this, options) as ShadowRoot;
      watch(root);
      return root;
    };
  });
}

// A server that renders the page imports this too.
if (typeof document !== "undefined" && !(INSTALLED in globalThis)) {
  Object.assign(globalThis, { [INSTALLED]: true });
  patchElements();
  // The window hears an error before the document does.
  addEventListener("error", onEvent, { capture: true });
  watch(document);
}
