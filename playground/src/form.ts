/** The fields that hold the work, apart from the editor. Each has the id of its key in `Work`. */

import { byId, setText } from "./dom";
import type { Work } from "./work/work";

const TEXTS = ["title", "start", "input", "entry", "integers", "bits", "prime", "text", "pattern"] as const;

type Fields = Pick<Work, (typeof TEXTS)[number] | "strict">;

function field(id: string): HTMLInputElement {
  return byId<HTMLInputElement>(id);
}

export function readForm(): Fields {
  const texts = Object.fromEntries(TEXTS.map((id) => [id, field(id).value]));
  return { ...texts, strict: field("strict").checked } as Fields;
}

export function fillForm(fields: Fields): void {
  for (const id of TEXTS) field(id).value = fields[id];
  field("strict").checked = fields.strict;
  reflect();
}

export function watchForm(onChange: (id: string) => void): void {
  for (const id of [...TEXTS, "strict"]) {
    field(id).addEventListener("input", () => {
      reflect();
      onChange(id);
    });
  }
}

/** Shows the fields that apply, and names on the closed fold each option that is set. */
function reflect(): void {
  const { integers, bits, prime, entry, input, strict } = readForm();
  byId("bits-field").hidden = integers !== "wrapping";
  byId("prime-field").hidden = integers !== "prime";
  const set = [
    entry.trim() && `runs ${entry}`,
    integers === "wrapping" && `${bits}-bit integers`,
    integers === "prime" && `modulo ${prime}`,
    input.trim() && "has input",
    strict && "strict",
  ];
  setText(byId("options-set"), set.filter(Boolean).join(" · "));
}
