/**
 * Which work is open, and how it is found again after a reload.
 *
 * An example or a link stays in the address until its first edit. That edit makes it a new draft, and
 * the tab's history entry then names the draft in place of the fragment. So a reload gives what was
 * last on show, Back gives what was before it, and no link replaces anyone's work.
 */

import { allDrafts, attempt, type Draft, parseDraft, readDraft, writeDraft } from "./drafts";
import { exampleNamed, FIRST_EXAMPLE } from "./examples";
import { unpack } from "./link";
import type { Work } from "./work";

export interface Arrival {
  work: Work;
  /** The name of the example that it is, if it is one. */
  example?: string;
  /** Whether the address asks for it to be run. */
  runs?: boolean;
  /** Why the address could not be followed. */
  complaint?: string;
  /** The visitor's own work, in whose place this is shown. */
  displaced?: Draft | undefined;
}

const WITHOUT_FRAGMENT = location.pathname + location.search;

export class Desk {
  #draft: Draft | null = null;
  #hasArrived = false;

  /** Opens what the address and the history entry name. */
  async arrive(): Promise<Arrival> {
    // A page that has just loaded would otherwise have shown the newest draft.
    const displaced = this.#hasArrived ? (this.#draft ?? undefined) : allDrafts()[0];
    this.#hasArrived = true;
    try {
      const linked = await linkedWork(location.hash.slice(1));
      if (!linked) return this.#resume();
      this.#draft = null;
      return { ...linked, displaced };
    } catch (error) {
      return { ...this.#resume(), complaint: error instanceof Error ? error.message : String(error) };
    }
  }

  openExample(name: string): Arrival {
    const displaced = this.#draft ?? undefined;
    history.pushState(null, "", `#example=${name}`);
    this.#draft = null;
    return { work: exampleNamed(name), example: name, displaced };
  }

  openDraft(draft: Draft): Arrival {
    this.#draft = readDraft(draft.id) ?? draft;
    history.pushState({ id: draft.id }, "", WITHOUT_FRAGMENT);
    return { work: this.#draft.work };
  }

  /** Work from a file, or a blank page. It is to be saved at once. */
  openNew(work: Work): Arrival {
    const displaced = this.#draft ?? undefined;
    history.pushState(null, "", WITHOUT_FRAGMENT);
    this.#draft = null;
    return { work, displaced };
  }

  isOpen(draft: Draft): boolean {
    return this.#draft?.id === draft.id;
  }

  /** Returns whether the work will outlast this tab. */
  save(work: Work): boolean {
    const last = this.#draft;
    // If another tab has changed the draft since, each keeps its own.
    const isOurs = last !== null && (readDraft(last.id) ?? last).saved === last.saved;
    const id = isOurs ? last.id : crypto.getRandomValues(new Uint32Array(2)).join("-");
    this.#draft = { id, saved: Date.now(), work };
    const isStored = writeDraft(this.#draft);
    // Without storage, the history entry itself carries the work over a reload.
    if (!isStored || history.state?.id !== id || history.state.work || location.hash) {
      attempt(() => history.replaceState(isStored ? { id } : this.#draft, "", WITHOUT_FRAGMENT));
    }
    return isStored;
  }

  #resume(): Arrival {
    const named = typeof history.state?.id === "string" ? readDraft(history.state.id) : null;
    this.#draft = parseDraft(history.state) ?? named ?? allDrafts()[0] ?? null;
    if (!this.#draft) return { work: exampleNamed(FIRST_EXAMPLE), example: FIRST_EXAMPLE };
    if (!history.state) attempt(() => history.replaceState({ id: this.#draft?.id }, ""));
    return { work: this.#draft.work };
  }
}

async function linkedWork(fragment: string): Promise<Arrival | null> {
  if (fragment === "") return null;
  const fields = new URLSearchParams(fragment);
  const [example, program] = [fields.get("example"), fields.get("program")];
  if (example !== null) return { work: exampleNamed(example), example, runs: true };
  if (program !== null) return { work: await unpack(program) };
  throw new Error("This link names no example and holds no program.");
}
