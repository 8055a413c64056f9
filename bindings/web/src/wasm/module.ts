// Loads a WebAssembly module, and lends out instances of it.

import { type WasmSource, copyOf } from "../arguments.js";
import type { Locate } from "../locations.js";
import { Instance, abortable } from "./instance.js";
import type { Part, Question } from "./run.js";

type Load = () => Promise<WebAssembly.Module>;

/** Calls take turns at one instance, which is kept for its memory and its tables. */
interface Queue {
  last?: Promise<unknown>;
  idle?: Instance;
}

export class Wasm {
  #load: Load;
  #here: Queue = {};
  #inWorker: Queue = {};

  constructor(locate: Locate) {
    let loading: Promise<WebAssembly.Module> | undefined;
    const load = async () => compile(await locate());
    this.#load = () =>
      (loading ??= load().catch((error: unknown) => {
        // The next call tries again.
        loading = undefined;
        throw error;
      }));
  }

  /** Later calls use `source`, unless it fails to load. */
  async init(source?: WasmSource): Promise<void> {
    const before = this.#load;
    const loading = source === undefined ? before() : compile(source);
    if (source !== undefined) this.#load = () => loading.catch(before);
    await loading;
  }

  /** Asks the questions one after another, and gives the answer to the last. */
  call(questions: Question[], signal?: AbortSignal): Promise<Part[]> {
    const queue = signal ? this.#inWorker : this.#here;
    const load = this.#load;
    const inTurn = async (earlier = Promise.resolve<unknown>(undefined)) => {
      await abortable(earlier, signal);
      const module = await abortable(load(), signal);
      if (queue.idle?.module !== module) {
        queue.idle?.close();
        queue.idle = new Instance(module, Boolean(signal));
      }
      const instance = queue.idle;
      try {
        let parts: Part[] = [];
        for (const question of questions) parts = await instance.call(question, signal);
        return parts;
      } finally {
        if (!instance.isReusable) {
          instance.close();
          queue.idle = undefined;
        }
      }
    };
    const result = inTurn(queue.last);
    queue.last = Promise.allSettled([queue.last, result]).then(() => undefined);
    return result;
  }

  /** For work that waits for its caller between questions, and so must hold up no other. The caller closes it. */
  async open(signal?: AbortSignal): Promise<Instance> {
    signal?.throwIfAborted();
    return new Instance(await abortable(this.#load(), signal), Boolean(signal));
  }
}

const isAddress = (source: WasmSource) => typeof source === "string" || source instanceof URL;

/** Bytes are copied, since the source is read only at its first use. */
export function locatorOf(source: WasmSource): Locate {
  const kept = isAddress(source) || source instanceof WebAssembly.Module ? source : copyOf(source);
  return () => kept;
}

async function compile(source: WasmSource): Promise<WebAssembly.Module> {
  if (!isAddress(source)) return source instanceof WebAssembly.Module ? source : WebAssembly.compile(copyOf(source));
  if (String(source).startsWith("file:") && "process" in globalThis) {
    // Unlike an import, this does not trouble bundlers.
    return WebAssembly.compile(process.getBuiltinModule("node:fs").readFileSync(new URL(source)));
  }
  const response = await fetch(source);
  if (!response.ok) throw new Error(`cannot load ${String(source)}: status ${String(response.status)}`);
  const canStream = response.headers.get("content-type") === "application/wasm";
  return canStream ? WebAssembly.compileStreaming(response) : WebAssembly.compile(await response.arrayBuffer());
}
