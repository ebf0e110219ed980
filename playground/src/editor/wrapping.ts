/** A long line wraps under its own indentation, so that the shape of the program stays clear. */

import type { Extension } from "@codemirror/state";
import { Decoration, EditorView, MatchDecorator, ViewPlugin, type ViewUpdate } from "@codemirror/view";

/** In characters: how much further in the rest of a line starts, and how far in at most. */
const HANG = 3;
const MAX_HANG = 19;

const hanging = new MatchDecorator({
  regexp: /^ *\S/g,
  decorate(add, from, to): void {
    const style = `--hang: ${Math.min(to - from - 1 + HANG, MAX_HANG)}ch`;
    add(from, from, Decoration.line({ attributes: { style } }));
  },
});

const plugin = ViewPlugin.define(
  (view) => ({
    decorations: hanging.createDeco(view),
    update({ docChanged, viewportChanged }: ViewUpdate): void {
      if (docChanged || viewportChanged) this.decorations = hanging.createDeco(view);
    },
  }),
  { decorations: ({ decorations }) => decorations },
);

export const wrapping: Extension = [EditorView.lineWrapping, plugin];
