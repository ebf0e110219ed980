/** The text, with the pattern sliding along under it. A matcher sees bytes, so each byte has a cell. */

import { byId, element, setText } from "../dom";
import type { Search, View } from "../engine/protocol";

const encoder = new TextEncoder();

/** A character stands in the cell of its first byte. */
function cellsOf(text: string): HTMLElement[] {
  return [...text].flatMap((character) =>
    Array.from(encoder.encode(character), (_, at) =>
      at === 0 ? element("span", "cell", character.replace(" ", "␣")) : element("span", "cell more", "·"),
    ),
  );
}

/** Whether nothing has been searched yet, or all has been undone. */
function isBeforeSearch({ backward, place, statements }: View): boolean {
  return backward ? place === null : statements === 0;
}

/** A plain "none" says that the pattern does not occur, which only a whole run forwards shows. */
function withoutShifts(view: View | null): string {
  if (view?.backward) return "none left, as the search is undone";
  return view?.place === null ? "none" : "none yet";
}

export class Tape {
  #text = new Uint8Array();
  #pattern = new Uint8Array();

  load({ text, pattern }: Search): void {
    this.#text = encoder.encode(text);
    this.#pattern = encoder.encode(pattern);
    byId("tape-text").replaceChildren(...cellsOf(text));
    byId("tape-pattern").replaceChildren(...cellsOf(pattern));
    byId("tape-shifts").replaceChildren(...Array.from(this.#text, (_, at) => element("span", "", String(at))));
    byId("bytes-note").hidden = this.#text.length === text.length && this.#pattern.length === pattern.length;
    this.show(null);
  }

  show(view: View | null): void {
    const { shift, index, found } = view?.search?.[0] ?? { shift: null, index: null, found: [] };
    const covered = new Set(found.flatMap((start) => Array.from(this.#pattern, (_, at) => start + at)));
    for (const [at, cell] of [...byId("tape-text").children].entries()) {
      cell.classList.toggle("covered", covered.has(at));
      cell.classList.toggle("looked-at", shift !== null && index !== null && at === shift + index);
    }
    for (const [at, label] of [...byId("tape-shifts").children].entries()) {
      label.classList.toggle("found", found.includes(at));
    }
    const pattern = byId("tape-pattern");
    for (const [at, cell] of [...pattern.children].entries()) {
      const isCompared = shift !== null && index !== null && at <= index;
      const agrees = this.#pattern[at] === this.#text[(shift ?? 0) + at];
      cell.classList.toggle("agrees", isCompared && agrees);
      cell.classList.toggle("differs", isCompared && !agrees);
    }
    pattern.classList.toggle("resting", shift === null);
    if (shift !== null || !view || isBeforeSearch(view))
      this.#slideTo(Math.min(shift ?? 0, this.#text.length), index ?? 0);
    setText(byId("shift"), shift === null ? "" : `At shift ${shift}`);
    setText(byId("found"), found.join(", ") || withoutShifts(view));
  }

  #slideTo(shift: number, index: number): void {
    byId("tape-pattern").style.setProperty("--shift", String(shift));
    const tape = byId("tape");
    const width = byId("tape-text").firstElementChild?.getBoundingClientRect().width ?? 0;
    const left = (shift + index) * width;
    if (left < tape.scrollLeft || left + 3 * width > tape.scrollLeft + tape.clientWidth) {
      tape.scrollLeft = left - tape.clientWidth / 3;
    }
  }
}
