// Takes one <img> from its failure to its picture, and keeps the page from hearing of the steps between.

import { addressesOf, disableTypedSources, isWim, originOf, origins, replace } from "./addresses.js";
import { NotWim } from "./download.js";
import { forget, hold, pictureFor, standIns } from "./pictures.js";

interface State {
  /** By address, since a change of source may come while the last one is still decoded. */
  pending: Map<string, Promise<void>>;
  /** How often its addresses have been replaced. */
  replacements: number;
  /** How many addresses in memory have failed since one last loaded. */
  deadUrls: number;
  /** The address that could not be shown. */
  broken?: string;
  /** Whether an error has been kept from the page, which is to hear of it if the picture cannot be shown. */
  owesError?: boolean;
  /** Whether the browser's next error is the one that the page is to hear. */
  passesError?: boolean;
  veil?: Animation;
}

/** The page may have revoked one address. If a fresh one fails too, the browser refuses them. */
const MOST_DEAD_URLS = 1;
const LONGEST_LOGGED_ADDRESS = 200;

const states = new WeakMap<HTMLImageElement, State>();
/** An event passes both the document's listener and the element's. */
const heard = new WeakSet<Event>();

/** The browser's own, which index.ts keeps here when it replaces them. */
export const native = {
  isComplete: (image: HTMLImageElement) => image.complete,
  decode: (image: HTMLImageElement) => image.decode(),
};

function stateOf(image: HTMLImageElement): State {
  const state = states.get(image) ?? { pending: new Map(), replacements: 0, deadUrls: 0 };
  states.set(image, state);
  return state;
}

/** The work on those addresses that the image still names. */
export function pendingOf(image: HTMLImageElement): Promise<void>[] {
  const pending = [...(states.get(image)?.pending ?? [])];
  return pending.filter(([address]) => addressesOf(image).includes(address)).map(([, work]) => work);
}

/** A broken image shrinks to its alt text. This hides it and keeps its size, and leaves its style alone. */
function holdPlace(image: HTMLImageElement): Animation {
  const isInline = ["inline", ""].includes(getComputedStyle(image).display);
  const frame = { opacity: 0, overflow: "hidden", ...(isInline && { display: "inline-block" }) };
  return image.animate([frame, frame], { fill: "forwards" });
}

function liftVeil(state: State): void {
  state.veil?.cancel();
  state.veil = undefined;
}

function swap(image: HTMLImageElement, address: string, url: string): boolean {
  const isChanged = replace(image, address, url);
  if (isChanged) stateOf(image).replacements++;
  return isChanged;
}

async function fetchInto(image: HTMLImageElement, address: string, failedUrl: string): Promise<string> {
  if (origins.has(failedUrl) && !standIns.has(failedUrl)) {
    if (++stateOf(image).deadUrls > MOST_DEAD_URLS) throw new Error("the browser refuses the decoded picture");
    await forget(address, failedUrl);
  }
  const picture = pictureFor(image, address);
  const showStandIn = () => picture.standIn && swap(image, address, picture.standIn);
  picture.addEventListener("change", showStandIn);
  // A picture that is already whole replaces its stand-in before the browser loads that.
  showStandIn();
  return picture.url.finally(() => picture.removeEventListener("change", showStandIn));
}

function giveUp(image: HTMLImageElement, address: string, error: unknown): void {
  const state = stateOf(image);
  // Any `blob:` is tried, and most are not ours to complain of.
  if (isWim(image, address) || !(error instanceof NotWim || error instanceof TypeError)) {
    const cause = error instanceof Error ? error.message : String(error);
    console.warn(`wimg: ${address.slice(0, LONGEST_LOGGED_ADDRESS)}: ${cause}`);
  }
  state.broken = address;
  state.deadUrls = 0;
  liftVeil(state);
  const isRestored = swap(image, address, address);
  if (disableTypedSources(image, address)) return;
  // An image that gets its own address back fails again. Otherwise the page has yet to hear of the first failure.
  if (isRestored) state.passesError = true;
  else if (state.owesError && image.currentSrc === address) image.dispatchEvent(new Event("error"));
}

function show(image: HTMLImageElement): void {
  const state = stateOf(image);
  const address = originOf(image.currentSrc);
  if (image.naturalWidth === 0) state.veil ??= holdPlace(image);
  if (state.pending.has(address)) return;
  state.broken = undefined;
  const work = fetchInto(image, address, image.currentSrc)
    .finally(() => state.pending.delete(address))
    .then(
      (url) => {
        // If the image still wants the PNG, its place is held until that has loaded.
        if (!swap(image, address, url) && state.pending.size === 0) liftVeil(state);
      },
      (error: unknown) => giveUp(image, address, error),
    );
  state.pending.set(address, work);
}

const mayBeWim = (image: HTMLImageElement) => image.currentSrc.startsWith("blob:") || isWim(image, image.currentSrc);

/** Starts on an image whose failure has not been heard. */
export function check(image: HTMLImageElement): void {
  const hasFailed = native.isComplete(image) && image.naturalWidth === 0 && mayBeWim(image);
  if (hasFailed && states.get(image)?.broken !== originOf(image.currentSrc)) show(image);
}

function onError(image: HTMLImageElement, event: Event): void {
  const state = states.get(image);
  const isPassed = state?.passesError && state.broken === image.currentSrc;
  if (state) state.passesError = false;
  if (!isPassed && mayBeWim(image)) {
    event.stopImmediatePropagation();
    stateOf(image).owesError = true;
    show(image);
  } else if (state) {
    liftVeil(state);
  }
}

function onLoad(image: HTMLImageElement, event: Event): void {
  if (!states.has(image) && !origins.has(image.currentSrc)) return;
  const state = stateOf(image);
  liftVeil(state);
  hold(image, originOf(image.currentSrc));
  if (standIns.has(image.currentSrc)) {
    event.stopImmediatePropagation();
    // The element may be a copy of one that was waiting.
    show(image);
  } else {
    state.deadUrls = 0;
    state.owesError = false;
  }
}

export function onEvent(event: Event): void {
  if (!event.isTrusted || !(event.target instanceof HTMLImageElement) || heard.has(event)) return;
  heard.add(event);
  (event.type === "load" ? onLoad : onError)(event.target, event);
}

/** As the element's own `decode`, which waits for the picture itself. */
export async function decodeWhole(image: HTMLImageElement): Promise<void> {
  const replacements = () => states.get(image)?.replacements ?? 0;
  for (;;) {
    const before = replacements();
    try {
      await native.decode(image);
      if (pendingOf(image).length === 0) return;
    } catch (error) {
      check(image);
      if (pendingOf(image).length === 0 && replacements() === before) throw error;
    }
    await Promise.all(pendingOf(image));
  }
}
