// The decoded pictures, which elements share. Each lasts for as long as an element holds it.

import { addressesOf, origins } from "./addresses.js";
import { download } from "./download.js";

/** The addresses of previews and first frames. */
export const standIns = new Set<string>();

const byAddress = new Map<string, WeakRef<Picture>>();
const held = new WeakMap<HTMLImageElement, Map<string, Picture>>();
const unused = new FinalizationRegistry<string>((url) => URL.revokeObjectURL(url));

export class Picture extends EventTarget {
  /** What to show until `url` is there. The event "change" tells of each new one. */
  standIn?: string;
  url: Promise<string>;

  constructor(address: string, request: RequestInit) {
    super();
    const publish = (blob: Blob) => {
      const url = URL.createObjectURL(blob);
      origins.set(url, address);
      unused.register(this, url);
      return url;
    };
    const onStandIn = (blob: Blob) => {
      this.standIn = publish(blob);
      standIns.add(this.standIn);
      this.dispatchEvent(new Event("change"));
    };
    this.url = download(address, request, onStandIn).then(publish);
    this.url.catch(() => byAddress.delete(address));
  }
}

/** The image keeps the picture alive, if there still is one, and lets go of those that it no longer names. */
export function hold(image: HTMLImageElement, address: string): void {
  const named = addressesOf(image);
  const pictures = new Map([...(held.get(image) ?? [])].filter(([address]) => named.includes(address)));
  const picture = byAddress.get(address)?.deref();
  held.set(image, picture ? pictures.set(address, picture) : pictures);
}

export function pictureFor(image: HTMLImageElement, address: string): Picture {
  const picture =
    byAddress.get(address)?.deref() ??
    new Picture(address, {
      credentials: image.crossOrigin === "use-credentials" ? "include" : "same-origin",
      referrerPolicy: image.referrerPolicy as ReferrerPolicy,
    });
  byAddress.set(address, new WeakRef(picture));
  hold(image, address);
  return picture;
}

/** Drops the picture whose address in memory has stopped working, as when the page has revoked it. */
export async function forget(address: string, deadUrl: string): Promise<void> {
  const entry = byAddress.get(address);
  const url = await entry?.deref()?.url.catch(() => undefined);
  if (url === deadUrl && byAddress.get(address) === entry) byAddress.delete(address);
}
