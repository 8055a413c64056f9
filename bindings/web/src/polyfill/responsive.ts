// When the viewport or a media query changes, the browser picks another source, and fires no event if that one fails.
// So the images that may pick a .wim file are looked at again after each such change.

import { addressesOf, isWim, sourcesOf } from "./addresses.js";
import { check, native } from "./show.js";

const followed = new Set<WeakRef<HTMLImageElement>>();
const isFollowed = new WeakSet<HTMLImageElement>();
const isAwaited = new WeakSet<HTMLImageElement>();
const queries = new Map<string, MediaQueryList>();
/** With `sizes="auto"`, the image's own width decides. */
let sizes: ResizeObserver | undefined;
let isScheduled = false;

export function follow(image: HTMLImageElement): void {
  const sources = sourcesOf(image);
  if (!image.srcset && sources.length === 0) return;
  if (!addressesOf(image).some((address) => address.startsWith("blob:") || isWim(image, address))) return;
  if (!sizes) {
    sizes = new ResizeObserver(schedule);
    addEventListener("resize", schedule);
  }
  for (const { media } of sources) watch(media);
  watchDensity();
  if (isFollowed.has(image)) return;
  isFollowed.add(image);
  followed.add(new WeakRef(image));
  sizes.observe(image);
}

function watch(media: string): void {
  if (!media || queries.has(media)) return;
  const query = matchMedia(media);
  query.addEventListener("change", schedule);
  queries.set(media, query);
}

/** A window that moves to another screen keeps its size. */
const watchDensity = () => watch(`(resolution: ${String(devicePixelRatio)}dppx)`);

/** The browser has made its choice by the frame after the change. */
function schedule(): void {
  if (isScheduled) return;
  isScheduled = true;
  requestAnimationFrame(() => requestAnimationFrame(lookAgain));
}

function lookAgain(): void {
  isScheduled = false;
  watchDensity();
  for (const reference of followed) {
    const image = reference.deref();
    if (!image) followed.delete(reference);
    else if (native.isComplete(image)) check(image);
    else if (!isAwaited.has(image)) void awaitOutcome(image);
  }
}

/** Unlike the events, `decode` always tells how a load has ended. It also rejects when another one has begun. */
async function awaitOutcome(image: HTMLImageElement): Promise<void> {
  isAwaited.add(image);
  await native.decode(image).catch(() => (native.isComplete(image) ? check(image) : schedule()));
  isAwaited.delete(image);
}
