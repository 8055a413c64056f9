// The addresses that an <img> and its <picture> name, and the ones in memory that stand for them.

/** The attribute of a <source> whose type has been changed. */
const MARK = "data-wimg";
const WIM_TYPE = "image/x-wim";
/** An address in `srcset` may hold commas, but not at its ends. */
const CANDIDATES = /([^\s,](?:\S*[^\s,])?)(,|\s[^,]*|$)/g;
/** Bundlers inline small files under any type, so the magic number counts too. */
const WIM_DATA = /^data:(image\/x-wim[;,]|[^,]*(;base64,iVdJT|,%89WIM))/i;

/** The .wim file behind each address in memory. An entry outlasts its picture, since the page may hold a copy. */
export const origins = new Map<string, string>();

export const originOf = (address: string) => origins.get(address) ?? address;

function resolved(reference: string): string {
  try {
    return new URL(reference, document.baseURI).href;
  } catch {
    return reference;
  }
}

export function sourcesOf(image: HTMLImageElement): HTMLSourceElement[] {
  const siblings = image.parentElement instanceof HTMLPictureElement ? [...image.parentElement.children] : [];
  return siblings.filter((sibling) => sibling instanceof HTMLSourceElement);
}

/** Gives `change` the origin of each address that the element names, and writes back any other that it returns. */
function edit(element: Element, change: (address: string) => string | undefined): boolean {
  const swap = (reference: string) => {
    const address = resolved(reference);
    const wanted = change(originOf(address)) ?? address;
    return wanted === address ? reference : wanted;
  };
  let isChanged = false;
  for (const name of ["srcset", "src"]) {
    const text = element.getAttribute(name);
    if (!text) continue;
    const changed = name === "src" ? swap(text) : text.replace(CANDIDATES, (_, one: string, rest) => swap(one) + rest);
    if (changed === text) continue;
    element.setAttribute(name, changed);
    isChanged = true;
  }
  return isChanged;
}

function namedBy(element: Element): string[] {
  const addresses: string[] = [];
  edit(element, (address) => void addresses.push(address));
  return addresses;
}

export const addressesOf = (image: HTMLImageElement) => [...sourcesOf(image), image].flatMap(namedBy);

/** Wherever the image or its <picture> names `address`, or what stands for it. Returns whether anything changed. */
export function replace(image: HTMLImageElement, address: string, url: string): boolean {
  const change = (named: string) => (named === address ? url : undefined);
  return [...sourcesOf(image), image].map((element) => edit(element, change)).includes(true);
}

const typedSources = (image: HTMLImageElement, address: string) =>
  sourcesOf(image).filter((source) => source.getAttribute(MARK) === "" && namedBy(source).includes(address));

export function isWim(image: HTMLImageElement, address: string): boolean {
  return /^[^?#]*\.wim([?#]|$)/i.test(address) || WIM_DATA.test(address) || typedSources(image, address).length > 0;
}

/** The browser skips a source whose type it does not know. This gives it the type that it will end up with. */
export function enableTypedSources(image: HTMLImageElement): void {
  for (const source of sourcesOf(image)) {
    if (source.type.split(";")[0].trim().toLowerCase() !== WIM_TYPE || source.hasAttribute(MARK)) continue;
    source.setAttribute(MARK, "");
    source.type = "image/png";
  }
}

/** Lets the browser go on to the next source. Returns whether a typed source named the address. */
export function disableTypedSources(image: HTMLImageElement, address: string): boolean {
  const sources = typedSources(image, address);
  for (const source of sources) {
    source.setAttribute(MARK, "failed");
    source.type = WIM_TYPE;
  }
  return sources.length > 0;
}
