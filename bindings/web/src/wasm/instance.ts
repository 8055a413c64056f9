// A module with its own memory, on this thread or in a worker.
//
// WebAssembly cannot be interrupted, and a thread that runs it hears no signal. So work that may be aborted runs in a
// worker, which can be ended at any moment.

import { type Answer, type Exports, type Part, type Question, instantiate, run } from "./run.js";
import { Thread } from "./thread.js";

/** A module's memory never shrinks, so one that has grown past this is let go. */
const KEPT_MEMORY_BYTES = 256 << 20;

/** The file is intact, and the module does not know its kind. */
export class Unsupported extends Error {}

/** By the name of the part that holds the message. */
const FAILURES = new Map<string, new (message: string) => Error>([
  ["!arg", RangeError],
  ["!new", Unsupported],
  ["!err", Error],
]);

/** Rejects as soon as the signal aborts. */
export function abortable<T>(promise: Promise<T>, signal?: AbortSignal): Promise<T> {
  if (!signal) return promise;
  return new Promise((resolve, reject) => {
    const abort = () => reject(signal.reason as Error);
    void promise.then(resolve, reject).finally(() => signal.removeEventListener("abort", abort));
    if (signal.aborted) abort();
    else signal.addEventListener("abort", abort, { once: true });
  });
}

export class Instance {
  /** False after a trap or an abort, when its state is not to be trusted. */
  isReusable = true;
  #thread = new Thread();
  #isInWorker: Promise<boolean> | false;
  #exports?: Exports;

  /** Where no worker can start, as under some Content Security Policies, the work stays on this thread. */
  constructor(
    readonly module: WebAssembly.Module,
    wantsWorker: boolean,
  ) {
    this.#isInWorker = wantsWorker && this.#thread.ask(module).then(Boolean, () => false);
  }

  async call(question: Question, signal?: AbortSignal): Promise<Part[]> {
    signal?.throwIfAborted();
    this.isReusable = false;
    const { parts, memoryBytes } = await abortable(this.#answer(question, signal), signal);
    this.isReusable = memoryBytes <= KEPT_MEMORY_BYTES;
    const Failure = FAILURES.get(parts[0]?.name);
    if (Failure) throw new Failure(new TextDecoder().decode(parts[0].bytes));
    return parts;
  }

  close(): void {
    this.#thread.stop();
  }

  async #answer(question: Question, signal?: AbortSignal): Promise<Answer> {
    if (await this.#isInWorker) return this.#thread.ask(question);
    this.#exports ??= await instantiate(this.module);
    signal?.throwIfAborted();
    return run(this.#exports, question);
  }
}
