/** Colours and indentation for Janus. They only guess: the engine says what is a fault. */

import {
  HighlightStyle,
  indentService,
  indentUnit,
  StreamLanguage,
  type StringStream,
  syntaxHighlighting,
} from "@codemirror/language";
import type { Extension } from "@codemirror/state";
import { tags } from "@lezer/highlight";

const INDENT = "    ";
const WORDS: Record<string, string> = {
  keyword:
    "procedure if then else fi from do loop until iterate by to end local delocal ancilla constant " +
    "call uncall external skip assert mod",
  typeName: "int stack bool i8 i16 i32 i64 u8 u16 u32 u64",
  macroName: "push pop top empty size show print printf error read unread write",
  number: "true false nil",
};
const STYLE_OF_WORD = new Map(
  Object.entries(WORDS).flatMap(([style, words]) => words.split(" ").map((word) => [word, style] as const)),
);
const OPENS_BLOCK = /^\s*(procedure|iterate|local)\b|\b(then|else|do|loop)\s*(\/\/.*)?$/;
const CLOSES_BLOCK = /^\s*(fi|else|loop|until|end|delocal)\b/;

interface State {
  inComment: boolean;
  lastWord: string;
}

function token(stream: StringStream, state: State): string | null {
  if (stream.eatSpace()) return null;
  if (state.inComment || stream.match("/*")) {
    state.inComment = !stream.match(/^.*?\*\//);
    if (state.inComment) stream.skipToEnd();
    return "comment";
  }
  if (stream.match(/^(\/\/|;).*/)) return "comment";
  if (stream.match(/^#\s*(define|include)\b/)) return "keyword";
  if (stream.match(/^"(\\.|[^"\\])*"?/)) return "string";
  if (stream.match(/^\d\w*/)) return "number";
  if (stream.match(/^(<=>|⇔|[-+^*/−∗]=)/)) return "operator";
  if (stream.match(/^\p{L}[\p{L}\p{N}_']*/u)) {
    const namesProcedure = ["procedure", "call", "uncall"].includes(state.lastWord);
    state.lastWord = stream.current();
    return namesProcedure ? "macroName" : (STYLE_OF_WORD.get(state.lastWord) ?? null);
  }
  stream.next();
  return null;
}

const language = StreamLanguage.define<State>({
  name: "janus",
  startState: () => ({ inComment: false, lastWord: "" }),
  token,
  languageData: {
    commentTokens: { line: "//", block: { open: "/*", close: "*/" } },
    indentOnInput: /^\s*(fi |else|loop|until |end|delocal |procedure )$/,
  },
});

/** A line goes by the last one above it that has text. */
const indentation = indentService.of((context, position) => {
  const line = context.lineAt(position, 1);
  if (/^\s*procedure\b/.test(line.text)) return 0;
  let above = context.simulatedBreak === line.from ? context.lineAt(line.from, -1) : null;
  for (let end = above?.from ?? line.from; !above?.text.trim() && end > 0; end = above.from) {
    above = context.lineAt(end - 1, -1);
  }
  if (!above) return 0;
  const levels = Number(OPENS_BLOCK.test(above.text)) - Number(CLOSES_BLOCK.test(line.text));
  return Math.max(0, context.lineIndent(above.from, -1) + levels * context.unit);
});

const colours = HighlightStyle.define([
  { tag: tags.keyword, class: "janus-keyword" },
  { tag: tags.typeName, class: "janus-type" },
  { tag: tags.macroName, class: "janus-procedure" },
  { tag: tags.number, class: "janus-number" },
  { tag: tags.string, class: "janus-string" },
  { tag: tags.operator, class: "janus-update" },
  { tag: tags.comment, class: "janus-comment" },
]);

export const janus: Extension = [language, indentation, indentUnit.of(INDENT), syntaxHighlighting(colours)];
