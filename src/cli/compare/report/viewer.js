// Draws the original beside a decoded picture, and moves about in them. The page in bindings/web uses it too.
// Lengths on the canvas are device pixels, so a zoom of 1 shows true pixels on any screen.

const MAX_ZOOM = 32;
// Below this zoom the outlines of small blocks would hide the picture.
const MIN_OUTLINE_ZOOM = 0.5;
const KEY_PAN = 64;
const WHEEL_PIXELS_PER_DOUBLING = 200;

const clamp = (value, low, high) => Math.min(Math.max(value, low), high);

export class Viewer {
  #canvas;
  #context;
  #picture;
  #onZoom;
  #chequer;
  #scene = null;
  #centre;
  #zoom = 1;
  #frame = 0;
  #pointers = new Map();

  // `picture` has a width, a height and the areas that are held at true pixels.
  constructor(canvas, picture, onZoom) {
    this.#canvas = canvas;
    this.#context = canvas.getContext("2d");
    this.#picture = picture;
    this.#onZoom = onZoom;
    this.#chequer = this.#context.createPattern(chequer(), "repeat");
    this.visit(picture.areas[0]);
    new ResizeObserver(() => this.#resize()).observe(canvas);
    window.addEventListener("resize", () => this.#resize());
    this.#listen();
  }

  // Goes on to another picture, and shows all of it.
  open(picture) {
    this.#picture = picture;
    this.#scene = null;
    this.#resize();
    this.visit(picture.areas[0]);
    this.zoomTo(0);
  }

  // `left` and `right` each have an image for every area, and may have a reduced one of the whole picture.
  // If `divider` is null, there is only the right side.
  show(scene) {
    this.#scene = scene;
    this.#draw();
  }

  visit(area) {
    this.#centre = { x: area.x + area.width / 2, y: area.y + area.height / 2 };
    this.zoomTo(1);
  }

  fit() {
    this.zoomTo(this.#fittingZoom());
  }

  // Goes to the next power of two in that direction.
  zoomStep(direction, anchor) {
    this.zoomTo(2 ** (direction * (Math.floor(direction * Math.log2(this.#zoom)) + 1)), anchor);
  }

  // `anchor` is the point that stays still, measured from the middle of the canvas.
  zoomTo(zoom, anchor = { x: 0, y: 0 }) {
    const before = this.#zoom;
    this.#zoom = clamp(zoom, Math.min(this.#fittingZoom(), 1), MAX_ZOOM);
    const growth = this.#zoom / before - 1;
    this.#pan(anchor.x * growth, anchor.y * growth);
    this.#onZoom(this.#zoom);
  }

  #fittingZoom() {
    return Math.min(this.#canvas.width / this.#picture.width, this.#canvas.height / this.#picture.height);
  }

  #pan(x, y) {
    this.#centre = { x: this.#centre.x + x / this.#zoom, y: this.#centre.y + y / this.#zoom };
    this.#frame ||= requestAnimationFrame(() => {
      this.#frame = 0;
      this.#draw();
    });
  }

  #resize() {
    const { width, height } = this.#canvas.getBoundingClientRect();
    this.#canvas.width = Math.round(width * devicePixelRatio);
    this.#canvas.height = Math.round(height * devicePixelRatio);
    this.#draw();
  }

  #point(event) {
    const { left, top, width, height } = this.#canvas.getBoundingClientRect();
    return {
      x: (event.clientX - left - width / 2) * devicePixelRatio,
      y: (event.clientY - top - height / 2) * devicePixelRatio,
    };
  }

  #listen() {
    const on = (type, handler) => this.#canvas.addEventListener(type, handler, { passive: false });
    on("pointerdown", (event) => {
      this.#canvas.setPointerCapture(event.pointerId);
      this.#pointers.set(event.pointerId, this.#point(event));
    });
    on("pointermove", (event) => this.#drag(event));
    on("lostpointercapture", (event) => this.#pointers.delete(event.pointerId));
    on("dblclick", (event) => this.zoomStep(event.shiftKey ? -1 : 1, this.#point(event)));
    on("keydown", (event) => this.#press(event));
    on("wheel", (event) => {
      // A touchpad's pinch arrives as the wheel with Ctrl. Otherwise the page scrolls until the picture has focus.
      if (!event.ctrlKey && document.activeElement !== this.#canvas) return;
      event.preventDefault();
      this.zoomTo(this.#zoom * 2 ** (-event.deltaY / WHEEL_PIXELS_PER_DOUBLING), this.#point(event));
    });
  }

  #drag(event) {
    const from = this.#pointers.get(event.pointerId);
    if (!from) return;
    const to = this.#point(event);
    const other = [...this.#pointers.values()].find((point) => point !== from);
    this.#pointers.set(event.pointerId, to);
    if (other) {
      const reach = (point) => Math.max(Math.hypot(point.x - other.x, point.y - other.y), 1);
      this.zoomTo((this.#zoom * reach(to)) / reach(from), other);
    } else {
      this.#pan(from.x - to.x, from.y - to.y);
    }
  }

  #press(event) {
    const stride = KEY_PAN * devicePixelRatio;
    const action = {
      ArrowLeft: () => this.#pan(-stride, 0),
      ArrowRight: () => this.#pan(stride, 0),
      ArrowUp: () => this.#pan(0, -stride),
      ArrowDown: () => this.#pan(0, stride),
      "+": () => this.zoomStep(1),
      "=": () => this.zoomStep(1),
      "-": () => this.zoomStep(-1),
      1: () => this.zoomTo(1),
      0: () => this.fit(),
    }[event.key];
    if (!action || event.ctrlKey || event.metaKey || event.altKey) return;
    event.preventDefault();
    action();
  }

  // Keeps the picture in view, and returns where its corner lies. Whole pixels keep it sharp.
  #settle() {
    const corner = (axis, side) => {
      const half = Math.min(this.#canvas[side] / this.#zoom, this.#picture[side]) / 2;
      this.#centre[axis] = clamp(this.#centre[axis], half, this.#picture[side] - half);
      return Math.round(this.#canvas[side] / 2 - this.#centre[axis] * this.#zoom);
    };
    return [corner("x", "width"), corner("y", "height")];
  }

  #draw() {
    if (!this.#scene) return;
    const { width, height } = this.#canvas;
    const context = this.#context;
    const [x, y] = this.#settle();
    const divider = Math.round(width * this.#scene.divider);
    context.clearRect(0, 0, width, height);
    for (const [side, start, end] of [[this.#scene.left, 0, divider], [this.#scene.right, divider, width]]) {
      if (start === end) continue;
      context.save();
      context.beginPath();
      context.rect(start, 0, end - start, height);
      context.clip();
      context.translate(x, y);
      this.#drawSide(side);
      context.restore();
    }
    if (this.#scene.divider === null) return;
    context.fillStyle = "#0006";
    context.fillRect(divider - 2, 0, 4, height);
    context.fillStyle = "#fff";
    context.fillRect(divider - 1, 0, 2, height);
  }

  #drawSide({ whole, dimmed, images, outlines }) {
    const context = this.#context;
    const box = ({ x = 0, y = 0, width, height }) => [x, y, width, height].map((length) => length * this.#zoom);
    const paint = (image, place) => {
      context.fillStyle = this.#chequer;
      context.fillRect(...place);
      context.imageSmoothingEnabled = !Number.isInteger(this.#zoom) || image === whole;
      context.imageSmoothingQuality = "high";
      context.drawImage(image, ...place);
    };
    if (whole) {
      paint(whole, box(this.#picture));
      context.fillStyle = dimmed ? "#0008" : "#0000";
      context.fillRect(...box(this.#picture));
    }
    this.#picture.areas.forEach((area, index) => {
      context.strokeStyle = whole ? "#fff" : "#0000";
      context.lineWidth = 2;
      context.strokeRect(...box(area));
      paint(images[index], box(area));
      if (outlines && this.#zoom >= MIN_OUTLINE_ZOOM) this.#drawOutlines(outlines[index], box(area));
    });
  }

  // `blocks` holds x, y, width and height of each block in turn, from the area's corner.
  #drawOutlines(blocks, [left, top]) {
    const context = this.#context;
    const { e: shiftX, f: shiftY } = context.getTransform();
    const { width, height } = this.#canvas;
    const place = (start, length) => Math.round(start + length * this.#zoom);
    context.fillStyle = "#00e5ffa0";
    for (let at = 0; at < blocks.length; at += 4) {
      const [x, y] = [place(left, blocks[at]), place(top, blocks[at + 1])];
      const [right, bottom] = [place(left, blocks[at] + blocks[at + 2]), place(top, blocks[at + 1] + blocks[at + 3])];
      if (right + shiftX < 0 || x + shiftX > width || bottom + shiftY < 0 || y + shiftY > height) continue;
      context.fillRect(x, y, right - x, 1);
      context.fillRect(x, y + 1, 1, bottom - y - 1);
    }
  }
}

// What shows through where the picture is transparent.
function chequer() {
  const canvas = Object.assign(document.createElement("canvas"), { width: 16, height: 16 });
  const context = canvas.getContext("2d");
  context.fillStyle = "#bbb";
  context.fillRect(0, 0, 16, 16);
  context.fillStyle = "#999";
  context.fillRect(0, 0, 8, 8);
  context.fillRect(8, 8, 8, 8);
  return canvas;
}
