/** The program's editor, and the pane beside it that shows the inverse. */

import { defaultKeymap, history, historyKeymap, indentLess, indentMore, isolateHistory } from "@codemirror/commands";
import { bracketMatching, indentOnInput } from "@codemirror/language";
import { type Diagnostic, setDiagnostics } from "@codemirror/lint";
import { searchKeymap } from "@codemirror/search";
import { EditorState, type Extension } from "@codemirror/state";
import { EditorView, highlightSpecialChars, keymap, lineNumbers } from "@codemirror/view";
import type { Place, Problem } from "../engine/protocol";
import { cleanSource } from "../work/work";
import { afterFormatting, breakpointLines, breakpoints, setBreakpoints } from "./breakpoints";
import { janus } from "./janus";
import { type Marks, marks, setMarks } from "./marks";
import { wrapping } from "./wrapping";

function common(label: string): Extension {
  return [
    janus,
    wrapping,
    highlightSpecialChars(),
    EditorView.contentAttributes.of({ "aria-label": label, tabindex: "0" }),
  ];
}

/** Tab indents only once one has typed or clicked here. Until then, and after Escape, it moves on. */
function tabIndentsWhileEditing(): Extension {
  let isEditing = false;
  return [
    EditorView.domEventObservers({
      mousedown: () => {
        isEditing = true;
      },
      blur: () => {
        isEditing = false;
      },
    }),
    EditorView.updateListener.of((update) => {
      isEditing ||= update.docChanged && update.view.hasFocus;
    }),
    keymap.of([
      { key: "Tab", run: (view) => isEditing && indentMore(view), shift: (view) => isEditing && indentLess(view) },
    ]),
  ];
}

export class Editor {
  readonly #view: EditorView;
  readonly #extensions: Extension;

  constructor(parent: HTMLElement, onEdit: () => void, onBreakpoint: () => void) {
    this.#extensions = [
      common("Program"),
      breakpoints(onBreakpoint),
      marks,
      history(),
      indentOnInput(),
      bracketMatching(),
      tabIndentsWhileEditing(),
      // The page runs the program on this key.
      keymap.of([...defaultKeymap.filter(({ key }) => key !== "Mod-Enter"), ...historyKeymap, ...searchKeymap]),
      EditorView.clipboardInputFilter.of(cleanSource),
      EditorView.updateListener.of((update) => update.docChanged && onEdit()),
    ];
    this.#view = new EditorView({ parent });
  }

  get source(): string {
    return this.#view.state.doc.toString();
  }

  get breakpoints(): number[] {
    return this.#view.state.field(breakpointLines);
  }

  set breakpoints(lines: number[]) {
    this.#view.dispatch({ effects: setBreakpoints.of(lines) });
  }

  /** Starts afresh, with nothing to undo. It is no edit. */
  load(source: string, lines: number[]): void {
    this.#view.setState(EditorState.create({ doc: source, extensions: this.#extensions }));
    this.#view.scrollDOM.scrollTo(0, 0);
    this.breakpoints = lines;
  }

  /** One edit, which can be undone. */
  reformat(formatted: string): void {
    const { state } = this.#view;
    const moved = (lines: number[]): number[] => afterFormatting(lines, this.source, formatted);
    const [cursorLine = 1] = moved([state.doc.lineAt(state.selection.main.head).number]);
    const text = state.toText(formatted);
    this.#view.dispatch({
      changes: { from: 0, to: state.doc.length, insert: text },
      selection: { anchor: cursorLine > 0 ? text.line(cursorLine).from : text.length },
      effects: setBreakpoints.of(moved(this.breakpoints)),
      annotations: isolateHistory.of("full"),
    });
  }

  underline(problems: Problem[]): void {
    const diagnostics = problems.flatMap(({ place, advice, message }): Diagnostic[] =>
      place ? [{ from: place.from, to: place.to, severity: advice ? "warning" : "error", message }] : [],
    );
    this.#view.dispatch(setDiagnostics(this.#view.state, diagnostics));
  }

  mark(given: Marks): void {
    this.#view.dispatch({ effects: setMarks.of(given) });
  }

  /** For when the editor has shrunk while one types. */
  revealCursor(): void {
    if (this.#view.hasFocus) this.#view.dispatch({ scrollIntoView: true });
  }

  goTo({ from, to }: Place): void {
    if (to > this.#view.state.doc.length) return;
    this.#view.dispatch({ selection: { anchor: from, head: to }, scrollIntoView: true });
    this.#view.focus();
  }

  /** CodeMirror's own way would scroll the page too, away from what is being watched. */
  scrollTo({ from }: Place): void {
    const scroller = this.#view.scrollDOM;
    const { top, bottom, height } = this.#view.lineBlockAt(from);
    if (top < scroller.scrollTop || bottom + height > scroller.scrollTop + scroller.clientHeight) {
      scroller.scrollTop = top - scroller.clientHeight / 2;
    }
  }
}

export class InversePane {
  readonly #view: EditorView;

  constructor(parent: HTMLElement) {
    const extensions = [common("Inverse program"), lineNumbers(), EditorState.readOnly.of(true)];
    this.#view = new EditorView({ parent, extensions });
  }

  show(text: string): void {
    const { scrollTop } = this.#view.scrollDOM;
    this.#view.dispatch({ changes: { from: 0, to: this.#view.state.doc.length, insert: text } });
    this.#view.scrollDOM.scrollTop = scrollTop;
  }
}
