/** The worker. Its first message is the compiled engine, and each later one a request in JSON. */

import type { Reply } from "./protocol";

interface Exports {
  memory: WebAssembly.Memory;
  reserve(length: number): number;
  ask(): void;
}

let engine: Exports;
let reply = "";
let panic = "";

/** WebAssembly's addresses reach JavaScript as signed numbers. */
function bytesAt(address: number, length: number): Uint8Array {
  return new Uint8Array(engine.memory.buffer, address >>> 0, length >>> 0);
}

const host = {
  now: (): number => performance.now(),
  replied(address: number, length: number): void {
    reply = new TextDecoder().decode(bytesAt(address, length));
  },
  panicked(address: number, length: number): void {
    panic = new TextDecoder().decode(bytesAt(address, length));
  },
};

function answer(request: string): Reply {
  const bytes = new TextEncoder().encode(request);
  bytesAt(engine.reserve(bytes.length), bytes.length).set(bytes);
  engine.ask();
  return JSON.parse(reply);
}

function causeOf(error: unknown): string {
  if (error instanceof WebAssembly.RuntimeError && (panic === "" || panic.includes("capacity overflow"))) {
    return "The program needs more memory than the browser gives.";
  }
  if (/call stack|recursion/i.test(String(error))) {
    return "The program is nested too deeply for this browser.";
  }
  return `The interpreter failed: ${panic || error}`;
}

addEventListener("message", ({ data }: MessageEvent<WebAssembly.Module | string>) => {
  try {
    if (typeof data === "string") postMessage(answer(data));
    else engine = new WebAssembly.Instance(data, { host }).exports as unknown as Exports;
  } catch (error) {
    postMessage({ crash: causeOf(error) } satisfies Reply);
  }
});
