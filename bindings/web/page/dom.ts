// The page's elements, and the words and numbers in them.

export function element(id: string): HTMLElement {
  const found = document.getElementById(id);
  if (!found) throw new Error(`the page has no #${id}`);
  return found;
}

export const input = (id: string) => element(id) as HTMLInputElement;

export const embedded = (id: string) => element(id).textContent;

export function create<Tag extends keyof HTMLElementTagNameMap>(tag: Tag, ...children: (Node | string)[]) {
  const created = document.createElement(tag);
  created.append(...children);
  return created;
}

export function chosen(name: string): string {
  return document.querySelector<HTMLInputElement>(`[name=${name}]:checked`)?.value ?? "";
}

export function size(bytes: number): string {
  if (bytes < 1e4) return `${String(bytes)} bytes`;
  return bytes < 1e6 ? `${(bytes / 1e3).toFixed(1)} kB` : `${(bytes / 1e6).toFixed(2)} MB`;
}

export function showFigures(figures: [name: string, value: string][]): void {
  const pairs = figures.map(([name, value]) => create("div", create("dt", name), create("dd", value)));
  element("figures").replaceChildren(...pairs);
}

/** Adds a line to the alert. */
export function complain(name: string, error: unknown): void {
  element("problem").append(create("div", `${name}: ${error instanceof Error ? error.message : String(error)}`));
  element("problem").hidden = false;
}

export function clearComplaints(): void {
  element("problem").replaceChildren();
  element("problem").hidden = true;
}

export function download(name: string, content: Blob): void {
  const link = Object.assign(create("a"), { download: name, href: URL.createObjectURL(content) });
  link.click();
  // The browser needs the address until the download has begun.
  setTimeout(() => URL.revokeObjectURL(link.href), 60_000);
}
