// The worker's side of thread.ts. The first message is a module, and each later one is a question for it.

import { type Exports, type Question, instantiate, run } from "./run.js";
import type { Reply } from "./thread.js";

const port = ("postMessage" in globalThis
  ? globalThis
  : process.getBuiltinModule("node:worker_threads").parentPort) as unknown as MessagePort;

let exports: Exports | undefined;

async function reply(message: unknown): Promise<Reply> {
  if (exports) return { answer: run(exports, message as Question) };
  exports = await instantiate(message as WebAssembly.Module);
  return { answer: { parts: [], memoryBytes: 0 } };
}

const fail = (error: unknown) => port.postMessage({ error });

port.onmessageerror = () => fail(new Error("the worker cannot take the message"));
port.onmessage = ({ data }) => {
  reply(data)
    .then((reply) => port.postMessage(reply, reply.answer?.parts.map(({ bytes }) => bytes.buffer) ?? []))
    .catch(fail);
};
