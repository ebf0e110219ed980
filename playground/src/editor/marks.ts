/** The statement that runs next, and the place at which a run failed. An edit clears both. */

import { StateEffect, StateField } from "@codemirror/state";
import { Decoration, type DecorationSet, EditorView } from "@codemirror/view";
import type { Place } from "../engine/protocol";

export interface Marks {
  next: Place | null;
  failure: Place | null;
}

export const setMarks = StateEffect.define<Marks>();

export const marks = StateField.define<DecorationSet>({
  create: () => Decoration.none,
  update(decorations, { effects, docChanged, newDoc }) {
    const given: Marks | undefined = effects.find((effect) => effect.is(setMarks))?.value;
    if (!given) return docChanged ? Decoration.none : decorations;
    const [place, name] = given.failure ? [given.failure, "failed"] : [given.next, "next"];
    if (!place) return Decoration.none;
    const line = newDoc.lineAt(place.from);
    const to = Math.min(place.to, line.to);
    const words = place.from < to ? [Decoration.mark({ class: `${name}-statement` }).range(place.from, to)] : [];
    return Decoration.set([Decoration.line({ class: `${name}-line` }).range(line.from), ...words], true);
  },
  provide: (field) => EditorView.decorations.from(field),
});
