// Headless Chromium, and a server on this machine for what the tests give it.

import assert from "node:assert/strict";
import { existsSync, readFileSync } from "node:fs";
import { type ServerResponse, createServer } from "node:http";
import type { AddressInfo } from "node:net";
import { extname } from "node:path";
import { after } from "node:test";
import { type BrowserContextOptions, type ElementHandle, type Page, chromium } from "playwright-core";

const TYPES: Record<string, string> = { ".html": "text/html", ".js": "text/javascript", ".wasm": "application/wasm" };

const browser = await chromium.launch({ executablePath: process.env.CHROMIUM });
after(() => browser.close());

/** Fails on any error in a script. */
export async function withPage(options: BrowserContextOptions, use: (page: Page) => Promise<void>): Promise<void> {
  const page = await browser.newPage({ viewport: { width: 1280, height: 800 }, ...options });
  const faults: string[] = [];
  page.setDefaultTimeout(60_000);
  page.on("pageerror", (error) => faults.push(error.message));
  try {
    await use(page);
  } finally {
    await page.close();
  }
  assert.deepEqual(faults, []);
}

export interface Site {
  origin: string;
  requests: string[];
}

export type Files = Record<string, string | Uint8Array | ((response: ServerResponse) => void)>;

/** Serves `files`, and the installed package under /wimg. A function writes its own body. */
export async function serve(files: Files): Promise<Site> {
  const requests: string[] = [];
  const server = createServer((request, response) => {
    const path = decodeURI(new URL(request.url!, "http://localhost").pathname);
    const installed = `node_modules${path}`;
    const body = path.startsWith("/wimg/") && existsSync(installed) ? readFileSync(installed) : files[path];
    requests.push(path);
    const headers = { "content-type": TYPES[extname(path)] ?? "application/octet-stream" };
    response.writeHead(body ? 200 : 404, { ...headers, "access-control-allow-origin": "*" });
    if (typeof body === "function") body(response);
    else response.end(body);
  });
  await new Promise<void>((listening) => server.listen(0, "127.0.0.1", listening).unref());
  return { origin: `http://127.0.0.1:${(server.address() as AddressInfo).port}`, requests };
}

/** Waits for the picture, and returns the RGBA that the browser draws. */
export async function drawn(page: Page, id: string): Promise<number[]> {
  const image = await page.locator(`#${id}`).elementHandle();
  await page.waitForFunction((image) => image.complete && image.naturalWidth, image as ElementHandle<HTMLImageElement>);
  return image.evaluate((image: HTMLImageElement) => {
    const context = new OffscreenCanvas(image.naturalWidth, image.naturalHeight).getContext("2d")!;
    context.drawImage(image, 0, 0);
    return [...context.getImageData(0, 0, image.naturalWidth, image.naturalHeight).data];
  });
}

export const corner = async (page: Page, id: string) => (await drawn(page, id)).slice(0, 4);
