/** The page's end of a worker. One that crashes or is stuck is ended, and the next request starts another. */

import type { Problem, Reply, Requests } from "./protocol";

/** The engine did not do what was asked. */
export class Refusal extends Error {
  constructor(readonly problems: Problem[]) {
    super(problems[0]?.message);
  }
}

/** The worker was ended in the middle of a request. */
export class Abandoned extends Error {}

export function problemsOf(error: unknown): Problem[] {
  if (error instanceof Refusal) return error.problems;
  const message = error instanceof Error ? error.message : String(error);
  return [{ message, kind: null, advice: false, place: null, values: [], chain: { calls: [], more: 0 } }];
}

export async function compileEngine(): Promise<WebAssembly.Module> {
  const response = await fetch("engine.wasm");
  if (!response.ok) throw new Error(`engine.wasm: the server answers ${response.status}`);
  // Compiling a stream would need the server to know the file's media type.
  return WebAssembly.compile(await response.arrayBuffer());
}

/** Half a surrogate pair is no text to Rust. Its stand-in has the same length, so offsets hold. */
function wellFormed(_key: string, value: unknown): unknown {
  return typeof value === "string" ? value.replace(/\p{Surrogate}/gu, "\ufffd") : value;
}

export class Engine {
  #worker: Worker | null = null;
  /** A worker answers in the order of asking. */
  #waiting: { resolve(answer: unknown): void; reject(error: Error): void }[] = [];

  constructor(private readonly module: WebAssembly.Module) {}

  ask<Name extends keyof Requests>(name: Name, request: Requests[Name][0]): Promise<Requests[Name][1]> {
    this.#worker ??= this.#spawn();
    this.#worker.postMessage(JSON.stringify({ [name]: request }, wellFormed));
    return new Promise((resolve, reject) => this.#waiting.push({ resolve, reject }));
  }

  /** Ends the worker unless it answers its present request in time. */
  abandonAfter(milliseconds: number): void {
    const present = this.#waiting[0];
    setTimeout(() => {
      if (present && this.#waiting[0] === present) this.#end(new Abandoned("The interpreter took too long."));
    }, milliseconds);
  }

  #spawn(): Worker {
    const worker = new Worker("worker.js");
    worker.onmessage = ({ data }: MessageEvent<Reply>): void => {
      if ("crash" in data) this.#end(new Error(data.crash));
      else if ("ok" in data) this.#waiting.shift()?.resolve(data.ok);
      else this.#waiting.shift()?.reject(new Refusal(data.problems));
    };
    worker.onerror = (): void => this.#end(new Error("The interpreter could not be started. Try again."));
    worker.postMessage(this.module);
    return worker;
  }

  #end(error: Error): void {
    if (this.#worker) {
      this.#worker.onmessage = this.#worker.onerror = null;
      this.#worker.terminate();
    }
    this.#worker = null;
    for (const request of this.#waiting.splice(0)) request.reject(error);
  }
}
