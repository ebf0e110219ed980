/** Work as the text of a link: its JSON, deflated with a checksum, in the Base64 of URLs. */

import { BLANK, MAX_BYTES, parseWork, type Work } from "./work";

const TOO_LARGE = "holds more than the limit of 1 MiB";

export async function pack(work: Work): Promise<string> {
  const differing = Object.entries(work).filter(
    ([key, value]) => key === "source" || String(value) !== String(BLANK[key as keyof Work]),
  );
  const json = new Blob([JSON.stringify(Object.fromEntries(differing))]);
  if (json.size > MAX_BYTES) throw new Error(`The link ${TOO_LARGE}. Download the program instead.`);
  const packed = await new Response(json.stream().pipeThrough(new CompressionStream("deflate"))).arrayBuffer();
  const binary = Array.from(new Uint8Array(packed), (byte) => String.fromCharCode(byte)).join("");
  return btoa(binary).replaceAll("+", "-").replaceAll("/", "_").replaceAll("=", "");
}

export async function unpack(text: string): Promise<Work> {
  let size = 0;
  const limit = new TransformStream<Uint8Array, Uint8Array>({
    transform(chunk, output): void {
      size += chunk.length;
      if (size > MAX_BYTES) output.error();
      else output.enqueue(chunk);
    },
  });
  try {
    const binary = atob(text.replaceAll("-", "+").replaceAll("_", "/"));
    const packed = new Blob([Uint8Array.from(binary, (letter) => letter.charCodeAt(0))]).stream();
    const json = packed.pipeThrough(new DecompressionStream("deflate")).pipeThrough(limit);
    const work = parseWork(await new Response(json).json());
    if (work) return work;
  } catch {
    // Each stage fails in its own words, and none of them would help.
  }
  throw new Error(size > MAX_BYTES ? `This link ${TOO_LARGE}.` : "This link is damaged. Was it cut short?");
}
