// Calls a worker's functions as if they were here.

type Functions = Record<string, (...values: never[]) => Promise<unknown>>;

interface Question {
  name: string;
  values: never[];
}

type Answer = { result: unknown } | { error: string };

/** In the worker. */
export function serve(functions: Functions): void {
  addEventListener("message", ({ data, ports: [port] }: MessageEvent<Question>) => {
    functions[data.name](...data.values).then(
      (result) => port.postMessage({ result }),
      (error: unknown) => port.postMessage({ error: causeOf(error) }),
    );
  });
}

/** Starts a worker from its text, which works from any origin and from a local file. */
export function connect<T extends Functions>(source: string): T {
  const worker = new Worker(URL.createObjectURL(new Blob([source], { type: "text/javascript" })));
  const waiting = new Set<(answer: Answer) => void>();
  let failure: Answer | undefined;
  worker.addEventListener("error", ({ message }) => {
    failure = { error: message || "the page does not allow a worker" };
    for (const settle of waiting) settle(failure);
  });
  const call = (question: Question) =>
    new Promise((resolve, reject) => {
      const { port1, port2 } = new MessageChannel();
      const settle = (answer: Answer) => {
        waiting.delete(settle);
        port1.close();
        if ("error" in answer) reject(new Error(answer.error));
        else resolve(answer.result);
      };
      if (failure) return settle(failure);
      waiting.add(settle);
      port1.onmessage = ({ data }: MessageEvent<Answer>) => settle(data);
      worker.postMessage(question, [port2]);
    });
  return new Proxy({} as T, {
    get(_, name: string) {
      return (...values: never[]) => call({ name, values });
    },
  });
}

export function causeOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}
