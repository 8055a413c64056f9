// Keeps the list of open files, and ties the controls to the work.

import { restoreJpeg, toPng } from "../src/index.js";
import { convert, readSettings, started } from "./convert.js";
import { chosen, clearComplaints, complain, create, download, element, embedded, input } from "./dom.js";
import { type Entry, recognise, renamed } from "./files.js";
import { type Result, present, rivalFor, work } from "./result.js";
import { zip } from "./zip.js";

let entries: Entry[] = [];
let wanted: Entry | undefined;
let shown: Result | undefined;
let job: AbortController | undefined;

/** Saving is not cancelled, but a signal is what moves its work off the page's thread. */
const saving = new AbortController().signal;

const radioOf = (entry: Entry) => input(`file-${String(entry.id)}`);

function showControls(): void {
  const mode = chosen("mode");
  const isPng = wanted?.kind === "png";
  element("quality-value").textContent = input("quality").value;
  element("quality-row").hidden = mode !== "lossy";
  element("size-row").hidden = mode !== "fit";
  element("effort-row").hidden = mode === "jpeg";
  element("mode-jpeg").hidden = wanted?.kind !== "jpeg";
  // Only a PNG file's own samples can be read. Those of any other have passed through a canvas.
  element("lossless-name").textContent = isPng ? "Lossless" : "As drawn";
  element("hint-rival").hidden = !chosen("against");
  element("hint-png").hidden = !isPng;
  element("hint-pixels").hidden = isPng || mode === "jpeg";
  element("hint-jpeg").hidden = mode !== "jpeg";
  element("files").hidden = element("save-all").hidden = entries.length < 2;
  if (wanted) radioOf(wanted).checked = true;
}

/** After a failure, finds something else to try. Returns whether there is any. */
function recover(entry: Entry, error: unknown): boolean {
  const mode = chosen("mode");
  const isNew = entry !== shown?.entry;
  // A JPEG that cannot be kept exactly is compressed from its pixels. A size that is too small stays to be corrected,
  // but a new picture needs some result to be shown with.
  if (entry.kind !== "wim" && (mode === "jpeg" || (mode === "fit" && isNew && error instanceof RangeError))) {
    input("mode-lossy").checked = true;
    return true;
  }
  if (!isNew) return false;
  const next = entries[entries.indexOf(entry) + 1];
  entries = entries.filter((other) => other !== entry);
  radioOf(entry).parentElement?.remove();
  wanted = next ?? shown?.entry ?? entries.at(-1);
  return true;
}

async function addRival(result: Result, signal: AbortSignal): Promise<void> {
  try {
    result.rival = await rivalFor(result, signal);
  } catch (error) {
    signal.throwIfAborted();
    complain(result.entry.file.name, error);
    input("against-original").checked = true;
  }
}

/** Cancels the job that is running. */
async function refresh(): Promise<void> {
  job?.abort();
  job = new AbortController();
  const { signal } = job;
  document.body.ariaBusy = "true";
  input("save-wim").disabled = true;
  for (let entry; (entry = wanted);) {
    if (chosen("mode") === "jpeg" && entry.kind !== "jpeg" && entry.kind !== "wim") input("mode-lossy").checked = true;
    showControls();
    try {
      const result = await work(entry, signal, shown);
      await addRival(result, signal);
      signal.throwIfAborted();
      present(result, shown);
      shown = result;
      input("save-wim").disabled = false;
      break;
    } catch (error) {
      if (signal.aborted) return;
      complain(entry.file.name, error);
      if (!recover(entry, error)) break;
    }
  }
  showControls();
  document.body.ariaBusy = "false";
}

function onChoice(entry = wanted): void {
  wanted = entry;
  clearComplaints();
  void refresh();
}

async function open(files: File[]): Promise<void> {
  if (files.length === 0) return;
  const outcomes = await Promise.allSettled(files.map(recognise));
  const added = outcomes.flatMap((outcome) => (outcome.status === "fulfilled" ? [outcome.value] : []));
  for (const entry of added) {
    const radio = Object.assign(create("input"), { type: "radio", name: "file", id: `file-${String(entry.id)}` });
    radio.addEventListener("change", () => onChoice(entry));
    element("files").append(create("label", radio, create("span", entry.file.name)));
  }
  entries.push(...added);
  onChoice(added[0]);
  for (const [index, { name }] of files.entries()) {
    if (outcomes[index].status === "rejected") complain(name, "not a file that can be read");
  }
}

/** A file that fails is named, and the rest are saved. */
async function saveAll(): Promise<void> {
  const settings = readSettings();
  const all = [...entries];
  const files = [];
  await started;
  for (const [index, entry] of all.entries()) {
    element("save-all").textContent = `Saving ${String(index + 1)} of ${String(all.length)}…`;
    try {
      files.push(...(await convert(entry, settings, saving)));
    } catch (error) {
      complain(entry.file.name, error);
    }
  }
  if (files.length > 0) download("wimg.zip", await zip(files));
}

function onSave(id: string, save: (result: Result) => Promise<void> | void): void {
  const button = input(id);
  const label = button.textContent;
  const run = async (result: Result) => {
    button.disabled = true;
    clearComplaints();
    try {
      await save(result);
    } catch (error) {
      complain(id === "save-all" ? label : result.entry.file.name, error);
    }
    Object.assign(button, { disabled: false, textContent: label });
  };
  button.addEventListener("click", () => shown && void run(shown));
}

const saveAs = ({ entry }: Result, extension: string, content: BlobPart) =>
  download(renamed(entry.file, extension), new Blob([content]));

onSave("save-wim", (result) => saveAs(result, "wim", result.wim));
onSave("save-png", async (result) => saveAs(result, "png", await toPng(result.wim, { signal: saving })));
onSave("save-jpeg", async (result) => saveAs(result, "jpg", await restoreJpeg(result.wim, { signal: saving })));
onSave("save-all", saveAll);
element("options").addEventListener("input", () => onChoice());
element("options").addEventListener("submit", (event) => event.preventDefault());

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
