/** Programs to and from the visitor's disk. */

import { BLANK, cleanSource, MAX_BYTES, type Work } from "./work";

/** As on the command line: UTF-16 or UTF-8, and else Windows-1252. */
function decode(bytes: Uint8Array): string {
  if (bytes[0] === 0xff || bytes[1] === 0) return new TextDecoder("utf-16le").decode(bytes);
  if (bytes[0] === 0xfe || bytes[0] === 0) return new TextDecoder("utf-16be").decode(bytes);
  try {
    return new TextDecoder("utf-8", { fatal: true }).decode(bytes);
  } catch {
    return new TextDecoder("windows-1252").decode(bytes);
  }
}

export async function readFile(file: File): Promise<Work> {
  if (file.size > MAX_BYTES) throw new Error(`${file.name} is larger than the limit of 1 MiB.`);
  const source = cleanSource(decode(new Uint8Array(await file.arrayBuffer())));
  if (source.includes("\0")) throw new Error(`${file.name} is not a text file.`);
  return { ...BLANK, title: file.name.replace(/\.ja(nus)?$/i, ""), source };
}

export function download({ title, source }: Work): void {
  downloadText(`${title.trim() || BLANK.title}.ja`, source);
}

export function downloadText(name: string, text: string): void {
  const link = document.createElement("a");
  link.href = URL.createObjectURL(new Blob([text], { type: "application/octet-stream" }));
  link.download = name;
  link.click();
  // Some browsers fetch the address only after the click has returned.
  setTimeout(() => URL.revokeObjectURL(link.href), 60_000);
}
