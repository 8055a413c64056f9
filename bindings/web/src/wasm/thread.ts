// A worker in a browser or in Node.js, which answers one message at a time.
//
// It starts from its text. So it works from any origin and from a local file, and no bundler has a file to find.

import type { Answer, Question } from "./run.js";

/** build/bundle.js fills in the text of worker.ts. */
declare const WORKER_SOURCE: string;

export interface Reply {
  answer?: Answer;
  error?: Error;
}

interface Handle {
  postMessage(message: unknown): void;
  terminate(): unknown;
  /** In Node.js, these say whether the worker keeps the process alive. */
  ref?(): void;
  unref?(): void;
}

let sourceUrl: string | undefined;

function start(onReply: (reply: Reply) => void): Handle {
  if (typeof Worker === "undefined") {
    const threads = process.getBuiltinModule("node:worker_threads");
    const worker = new threads.Worker(WORKER_SOURCE, { eval: true, execArgv: [] });
    return worker.on("message", onReply).on("error", (error) => onReply({ error }));
  }
  sourceUrl ??= URL.createObjectURL(new Blob([WORKER_SOURCE], { type: "text/javascript" }));
  const worker = new Worker(sourceUrl);
  worker.onmessage = ({ data }: MessageEvent<Reply>) => onReply(data);
  worker.onerror = () => onReply({ error: new Error("the worker failed") });
  return worker;
}

export class Thread {
  #handle?: Handle;
  #onReply?: (reply: Reply) => void;

  ask(message: WebAssembly.Module | Question): Promise<Answer> {
    return new Promise((resolve, reject) => {
      const handle = (this.#handle ??= start((reply) => this.#onReply?.(reply)));
      this.#onReply = ({ answer, error }) => {
        handle.unref?.();
        if (answer) resolve(answer);
        else reject(error ?? new Error("the worker failed"));
      };
      handle.postMessage(message);
      handle.ref?.();
    });
  }

  /** A message that is under way then gets no reply. */
  stop(): void {
    this.#onReply = undefined;
    this.#handle?.terminate();
  }
}
