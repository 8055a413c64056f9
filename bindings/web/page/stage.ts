// The picture, in the viewer of `wimg compare --report`.

import { Viewer } from "../../../src/cli/compare/report/viewer.js";
import { element, input } from "./dom.js";

let viewer: Viewer | undefined;
let sides: { before?: ImageBitmap; after: ImageBitmap } | undefined;

function redraw(): void {
  if (!sides) return;
  const { before, after } = sides;
  const divider = before ? input("slider").valueAsNumber / 100 : null;
  viewer?.show({ left: { images: [before] }, right: { images: [after] }, divider });
}

/** With `before`, the two lie on either side of a divider. `isNew` starts again from the whole picture. */
export function show(after: ImageBitmap, before: ImageBitmap | undefined, isNew: boolean): void {
  for (const id of ["slider", "before", "after"]) element(id).hidden = !before;
  sides = { before, after };
  if (isNew) {
    const { width, height } = after;
    const picture = { width, height, areas: [{ x: 0, y: 0, width, height }] };
    viewer ??= new Viewer(element("canvas"), picture, (zoom: number) => {
      element("zoom").textContent = `${String(Math.round(zoom * 100))}%`;
    });
    viewer.open(picture);
  }
  redraw();
}

element("slider").addEventListener("input", redraw);
element("zoom-in").addEventListener("click", () => viewer?.zoomStep(1));
element("zoom-out").addEventListener("click", () => viewer?.zoomStep(-1));
element("actual").addEventListener("click", () => viewer?.zoomTo(1));
element("fit").addEventListener("click", () => viewer?.fit());
