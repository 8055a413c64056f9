// Ties the page's controls to the viewer. Only the chosen setting's pictures are ever decoded.

const element = (id) => document.getElementById(id);
const create = (tag, textContent) => Object.assign(document.createElement(tag), { textContent });
const data = JSON.parse(element("data").textContent);
const viewer = new Viewer(element("canvas"), data, (zoom) => (element("zoom").value = `${Math.round(zoom * 100)}%`));

function load(png) {
  return new Promise((onload, onerror) => {
    const image = Object.assign(new Image(), { onload: () => onload(image), onerror });
    image.src = `data:image/png;base64,${png}`;
  });
}

const original = Promise.all([data.reduced && load(data.reduced), Promise.all(data.original.map(load))]);
let sides = null;
let latestRequest = 0;

function redraw() {
  if (sides) viewer.show({ ...sides, divider: element("slider").value / 100 });
}

async function update() {
  const request = ++latestRequest;
  const index = document.querySelector("[name=setting]:checked").value;
  const row = data.rows[index];
  const errors = element("errors").checked;
  element("canvas").ariaBusy = "true";
  const [[whole, originals], images, wholeErrors] = await Promise.all([
    original,
    Promise.all((errors ? row.errors : row.decoded).map(load)),
    errors && row.reducedErrors && load(row.reducedErrors),
  ]);
  if (request !== latestRequest) return;
  const outlines = element("tiles").checked && row.outlines;
  sides = {
    left: { whole, dimmed: true, images: originals },
    right: { whole: wholeErrors || whole, dimmed: !wholeErrors, images, outlines },
  };
  redraw();
  describe(index, row);
  element("canvas").ariaBusy = "false";
}

function describe(index, row) {
  element("shown").textContent = row.label;
  element("legend").hidden = !element("errors").checked;
  element("tiles").disabled = row.outlines.every((blocks) => blocks.length === 0);
  const figure = ([name, value]) => {
    const pair = create("div");
    pair.append(create("dt", name), create("dd", value));
    return pair;
  };
  element("figures").replaceChildren(...row.figures.map(figure));
  for (const mark of document.querySelectorAll("[data-row]")) {
    mark.classList.toggle("chosen", mark.dataset.row === index);
  }
}

for (const input of document.querySelectorAll("[name=setting], #errors, #tiles")) {
  input.addEventListener("change", update);
}
for (const mark of document.querySelectorAll("[data-row]")) {
  mark.addEventListener("click", () => document.querySelector(`[name=setting][value="${mark.dataset.row}"]`).click());
}
for (const input of document.querySelectorAll("[name=metric]")) {
  input.addEventListener("change", () => {
    for (const plot of document.querySelectorAll("[data-metric]")) plot.hidden = plot.dataset.metric !== input.value;
  });
}
element("slider").addEventListener("input", redraw);
element("zoom-in").addEventListener("click", () => viewer.zoomStep(1));
element("zoom-out").addEventListener("click", () => viewer.zoomStep(-1));
element("actual").addEventListener("click", () => viewer.zoomTo(1));
element("fit").addEventListener("click", () => viewer.fit());

element("areas").hidden = !data.reduced;
for (const area of data.areas) {
  const button = create("button", area.name);
  button.addEventListener("click", () => viewer.visit(area));
  element("areas").firstElementChild.append(button);
}
update();
