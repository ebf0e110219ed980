/** All that a visitor can type or set: what is saved, and what a link holds. */

import type { Language, Search, Setup } from "../engine/protocol";

/** The most bytes in a file that is opened, and in a link once it is unpacked. */
export const MAX_BYTES = 1 << 20;

export interface Work extends Language, Search {
  title: string;
  source: string;
  entry: string;
  start: string;
  input: string;
  /** The bundled matcher that the program began as, if any. */
  matcher: string;
  breakpoints: number[];
}

export const BLANK: Work = {
  title: "Untitled",
  source: "",
  entry: "",
  start: "",
  input: "",
  integers: "unbounded",
  bits: "32",
  prime: "2147483647",
  strict: false,
  matcher: "",
  text: "",
  pattern: "",
  breakpoints: [],
};

export function cleanSource(text: string): string {
  return text.replace(/^\ufeff/, "").replace(/\r\n?/g, "\n");
}

/** The work in `data`, which comes from outside. Only the source is required. */
export function parseWork(data: unknown): Work | null {
  if (typeof data !== "object" || data === null || !("source" in data)) return null;
  const given = new Map<string, unknown>(Object.entries(data));
  const entries = Object.entries(BLANK).map(([key, blank]) => [key, given.get(key) ?? blank, blank]);
  if (entries.some(([, value, blank]) => typeof value !== typeof blank)) return null;
  const work: Work = Object.fromEntries(entries);
  const isValid =
    ["unbounded", "wrapping", "prime"].includes(work.integers) &&
    Array.isArray(work.breakpoints) &&
    work.breakpoints.every(Number.isInteger);
  return isValid ? { ...work, source: cleanSource(work.source) } : null;
}

/** A matcher stays one while it has a text and a pattern to be set. */
export function searchOf({ matcher, source, text, pattern }: Work): Search | null {
  return matcher && /\bT\s*\[/.test(source) && /\bP\s*\[/.test(source) ? { text, pattern } : null;
}

export function setupOf(work: Work): Setup {
  const { source, entry, start, input, integers, bits, prime, strict } = work;
  return { source, entry, start, input, language: { integers, bits, prime, strict }, search: searchOf(work) };
}
