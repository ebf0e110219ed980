/** The visitor's own programs. Each has its own key, so that opening one never overwrites another. */

import { parseWork, type Work } from "./work";

const PREFIX = "janus-playground:draft:";

export interface Draft {
  id: string;
  /** When it was last changed, in milliseconds. */
  saved: number;
  work: Work;
}

/** What the browser refused to store. It lasts as long as the page. */
const unstored = new Map<string, Draft>();

export function parseDraft(data: unknown): Draft | null {
  const { id, saved, work: given } = (data ?? {}) as Record<string, unknown>;
  const work = parseWork(given);
  return work && typeof id === "string" && typeof saved === "number" ? { id, saved, work } : null;
}

/** Storage may be forbidden or full, and what it holds may be damaged. */
export function attempt<Result>(use: () => Result): Result | null {
  try {
    return use();
  } catch {
    return null;
  }
}

export function readDraft(id: string): Draft | null {
  return unstored.get(id) ?? attempt(() => parseDraft(JSON.parse(localStorage.getItem(PREFIX + id) ?? "")));
}

/** Returns whether it will outlast the page. */
export function writeDraft(draft: Draft): boolean {
  unstored.set(draft.id, draft);
  attempt(() => {
    localStorage.setItem(PREFIX + draft.id, JSON.stringify(draft));
    unstored.delete(draft.id);
  });
  return !unstored.has(draft.id);
}

export function deleteDraft(id: string): void {
  unstored.delete(id);
  attempt(() => localStorage.removeItem(PREFIX + id));
}

/** The newest first. */
export function allDrafts(): Draft[] {
  const keys = (attempt(() => Object.keys(localStorage)) ?? []).filter((key) => key.startsWith(PREFIX));
  const ids = new Set([...keys.map((key) => key.slice(PREFIX.length)), ...unstored.keys()]);
  return [...ids].flatMap((id) => readDraft(id) ?? []).sort((a, b) => b.saved - a.saved);
}
