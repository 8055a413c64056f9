// Opens the files that are dropped, and ties the controls to the worker.

import { causeOf, connect } from "../shared/remote.js";
import type { Header } from "../src/index.js";
import { chosen, complain, create, download, element, input, showFigures, size } from "./dom.js";
import { type Entry, bitmapOf, recognise, renamed } from "./files.js";
import { show } from "./stage.js";
import type { Functions } from "./worker.js";

declare const WORKER_SOURCE: string;

/** What is on the stage. `original` is missing if a .wim file was opened. */
interface Result {
  entry: Entry;
  wim: Uint8Array<ArrayBuffer>;
  header: Header;
  decoded: ImageBitmap;
  original?: ImageBitmap;
}

const LAYOUTS = ["grey", "grey with alpha", "colour", "colour with alpha"];

const embedded = (id: string) => element(id).textContent;
const wimg = connect<Functions>(WORKER_SOURCE);
const started = wimg.start(embedded("decoder"), embedded("encoder"));

let wanted: Entry | undefined;
let shown: Result | undefined;
let isStale = false;
let isBusy = false;

async function compress({ id, file }: Entry): Promise<Result["wim"]> {
  if (chosen("mode") === "jpeg") return wimg.recompressJpeg(await file.arrayBuffer());
  const quality = input("quality").valueAsNumber;
  return wimg.encode(id, file, { quality, effort: Number(chosen("effort")), lossless: chosen("mode") === "lossless" });
}

async function work(entry: Entry): Promise<Result> {
  await started;
  let original = shown?.entry === entry ? shown.original : undefined;
  if (entry.kind !== "wim") original ??= await bitmapOf(entry.file);
  const wim = original ? await compress(entry) : new Uint8Array(await entry.file.arrayBuffer());
  const decoded = await createImageBitmap(await wimg.toPng(wim, { compress: false }));
  return { entry, wim, header: await wimg.readHeader(wim), decoded, original };
}

function figures({ entry, wim, header, original }: Result): [string, string][] {
  const bits: [string, string] = ["Bits per pixel", ((8 * wim.length) / header.width / header.height).toFixed(2)];
  if (!original) {
    const coding = header.lossless ? "Lossless" : "Lossy";
    const profile = header.icc ? "Embedded" : "None";
    return [
      ["Size", size(wim.length)],
      bits,
      ["Coding", header.isJpeg ? "Exact JPEG" : coding],
      ["ICC profile", profile],
    ];
  }
  const change = wim.length / entry.file.size - 1;
  const share = `${(Math.abs(change) * 100).toFixed(1)}%`;
  return [
    ["Size", size(wim.length)],
    ["Original", size(entry.file.size)],
    [change > 0 ? "Larger by" : "Saved", share],
    bits,
  ];
}

function present(result: Result): void {
  const { entry, header, decoded, original } = result;
  const depth = `${String(32 - Math.clz32(header.maxValue))}-bit ${LAYOUTS[header.channels - 1]}`;
  element("name").textContent = entry.file.name;
  element("description").textContent = `${String(decoded.width)} × ${String(decoded.height)} · ${depth}`;
  element("before").textContent = `Original · ${size(entry.file.size)}`;
  element("after").textContent = `wimg · ${size(result.wim.length)}`;
  element("welcome").hidden = true;
  for (const id of ["workspace", "open-more"]) element(id).hidden = false;
  for (const id of ["options", "save-wim"]) element(id).hidden = !original;
  element("save-png").hidden = Boolean(original);
  element("save-jpeg").hidden = Boolean(original) || !header.isJpeg;
  element("mode-jpeg").hidden = entry.kind !== "jpeg";
  input(`file-${String(entry.id)}`).checked = true;
  showFigures(figures(result));
  show(decoded, original, entry !== shown?.entry);
  shown?.decoded.close();
  if (shown?.original !== original) shown?.original?.close();
  shown = result;
}

/** A JPEG that cannot be kept exactly is compressed from its pixels. Any other file that fails leaves the list. */
function recover(entry: Entry): void {
  if (entry.kind === "jpeg" && chosen("mode") === "jpeg") {
    input("mode-lossy").checked = true;
    isStale = true;
  } else if (entry !== shown?.entry) {
    input(`file-${String(entry.id)}`).parentElement?.remove();
    element("files").hidden = element("files").children.length < (shown ? 2 : 1);
    if (wanted === entry) wanted = shown?.entry;
    isStale = true;
  }
  showSettings();
}

/** One job runs at a time. Changes made meanwhile come to one more. */
async function refresh(): Promise<void> {
  isStale = true;
  if (isBusy) return;
  isBusy = true;
  document.body.ariaBusy = "true";
  input("save-wim").disabled = true;
  while (isStale && wanted) {
    isStale = false;
    const entry = wanted;
    try {
      present(await work(entry));
      input("save-wim").disabled = isStale;
    } catch (error) {
      complain(`${entry.file.name}: ${causeOf(error)}`);
      recover(entry);
    }
  }
  isBusy = false;
  document.body.ariaBusy = "false";
}

function showSettings(): void {
  const mode = chosen("mode");
  element("quality-value").textContent = input("quality").value;
  element("quality-row").hidden = mode !== "lossy";
  element("effort-row").hidden = mode === "jpeg";
  element("hint-pixels").hidden = mode === "jpeg";
  element("hint-jpeg").hidden = mode !== "jpeg";
}

function onSetting(): void {
  showSettings();
  complain();
  void refresh();
}

function choose(entry: Entry): void {
  wanted = entry;
  if (chosen("mode") === "jpeg" && entry.kind === "other") input("mode-lossy").checked = true;
  onSetting();
}

async function open(files: File[]): Promise<void> {
  const entries: Entry[] = [];
  const unreadable: string[] = [];
  for (const file of files) {
    await recognise(file).then(
      (entry) => entries.push(entry),
      () => unreadable.push(file.name),
    );
  }
  for (const entry of entries) {
    const radio = Object.assign(create("input"), { type: "radio", name: "file", id: `file-${String(entry.id)}` });
    radio.addEventListener("change", () => choose(entry));
    element("files").append(create("label", radio, create("span", entry.file.name)));
  }
  element("files").hidden = element("files").children.length < 2;
  if (entries.length > 0) choose(entries[0]);
  if (unreadable.length > 0) complain(`${unreadable.join(", ")}: not a file that can be read`);
}

function onSave(id: string, extension: string, make: (wim: Result["wim"]) => Promise<BlobPart>): void {
  const save = async ({ entry, wim }: Result) => {
    input(id).disabled = true;
    try {
      download(renamed(entry.file, extension), new Blob([await make(wim)]));
    } catch (error) {
      complain(`${entry.file.name}: ${causeOf(error)}`);
    }
    input(id).disabled = false;
  };
  element(id).addEventListener("click", () => shown && void save(shown));
}

onSave("save-wim", "wim", (wim) => Promise.resolve(wim));
onSave("save-png", "png", (wim) => wimg.toPng(wim));
onSave("save-jpeg", "jpg", (wim) => wimg.restoreJpeg(wim));
element("options").addEventListener("input", onSetting);

for (const id of ["open", "open-more"]) element(id).addEventListener("click", () => input("picker").click());
element("picker").addEventListener("change", () => {
  void open([...(input("picker").files ?? [])]);
  input("picker").value = "";
});
element("open-sample").addEventListener("click", () => {
  const bytes = Uint8Array.from(atob(embedded("sample")), (letter) => letter.charCodeAt(0));
  void open([new File([bytes], "sample.png")]);
});
addEventListener("paste", (event) => void open([...(event.clipboardData?.files ?? [])]));
addEventListener("dragover", (event) => {
  event.preventDefault();
  document.body.classList.add("dragging");
});
addEventListener("dragleave", (event) => document.body.classList.toggle("dragging", event.relatedTarget !== null));
addEventListener("drop", (event) => {
  event.preventDefault();
  document.body.classList.remove("dragging");
  void open([...(event.dataTransfer?.files ?? [])]);
});
