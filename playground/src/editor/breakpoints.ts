/** Breakpoints in the gutter. Each follows its line through edits, and goes when the line does. */

import {
  type EditorState,
  type Extension,
  RangeSet,
  StateEffect,
  StateField,
  type Transaction,
} from "@codemirror/state";
import {
  type BlockInfo,
  type EditorView,
  GutterMarker,
  keymap,
  lineNumberMarkers,
  lineNumbers,
} from "@codemirror/view";

export const setBreakpoints = StateEffect.define<number[]>();

function followed(line: number, { startState, changes, newDoc }: Transaction): number[] {
  const { from, to, text } = startState.doc.line(line);
  const first = from + Math.max(0, text.search(/\S/));
  const [start, end] = [changes.mapPos(first, 1), changes.mapPos(to, -1)];
  return first < to && end <= start ? [] : [newDoc.lineAt(start).number];
}

/** Line numbers, ascending. */
export const breakpointLines = StateField.define<number[]>({
  create: () => [],
  update(lines, transaction) {
    const given = transaction.effects.find((effect) => effect.is(setBreakpoints))?.value;
    if (!given && !transaction.docChanged) return lines;
    const next = new Set<number>(given ?? lines.flatMap((line) => followed(line, transaction)));
    return [...next].filter((line) => line >= 1 && line <= transaction.newDoc.lines).sort((a, b) => a - b);
  },
});

class Dot extends GutterMarker {
  override elementClass = "breakpoint";
}

function dots(state: EditorState): RangeSet<GutterMarker> {
  return RangeSet.of(state.field(breakpointLines).map((line) => new Dot().range(state.doc.line(line).from)));
}

export function breakpoints(onToggle: () => void): Extension {
  function toggle(view: EditorView, position: number): boolean {
    const [lines, { number }] = [view.state.field(breakpointLines), view.state.doc.lineAt(position)];
    const next = lines.includes(number) ? lines.filter((line) => line !== number) : [...lines, number];
    view.dispatch({ effects: setBreakpoints.of(next) });
    onToggle();
    return true;
  }
  return [
    breakpointLines,
    lineNumberMarkers.compute([breakpointLines], dots),
    lineNumbers({ domEventHandlers: { click: (view: EditorView, line: BlockInfo) => toggle(view, line.from) } }),
    keymap.of([{ key: "F9", run: (view) => toggle(view, view.state.selection.main.head) }]),
  ];
}

/** Where breakpoints go when only the blanks of a text change: each stays with the same letter. */
export function afterFormatting(lines: number[], before: string, after: string): number[] {
  const lettersBefore = (text: string): number[] => {
    const counts = [0];
    for (const line of text.split("\n")) counts.push((counts.at(-1) ?? 0) + line.replace(/\s/g, "").length);
    return counts;
  };
  const [old, now] = [lettersBefore(before), lettersBefore(after)];
  return lines.map((line) => now.findIndex((count) => count > (old[line - 1] ?? 0)));
}
