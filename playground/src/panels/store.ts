/** The variables, written as the command line prints them, with what has changed marked. */

import { button, counted, element } from "../dom";
import type { Frame, Variable, View } from "../engine/protocol";
import { downloadText } from "../work/files";

/** A value of more characters may have to be scrolled, so the keyboard must reach it. */
const LONG_VALUE = 100;
/** The most characters that are drawn of a value, and of a call. The page is deaf while it lays them out. */
const DRAWN_OF_VALUE = 25_000;
const DRAWN_OF_CALL = 100_000;

function cellCount(sizes: number[]): number {
  return sizes.reduce((count, size) => count * size, 1);
}

/** Whether the integer at `at` differs from that in `old`. A stack's items keep their place from the bottom. */
function hasChanged(now: Variable, old: Variable | undefined, at: number): boolean {
  if (!old) return true;
  const was = now.stack ? at + cellCount(old.sizes) - cellCount(now.sizes) : at;
  return was < old.first.length && old.first[was] !== now.first[at];
}

/** The punctuation of a value, and in the place of each integer its index in `first`. */
function layout({ stack, sizes, first }: Variable): (string | number)[] {
  if (stack && sizes[0] === 0) return ["nil"];
  const rowLengths = sizes.map((_, dimension) => cellCount(sizes.slice(dimension)));
  const rowsStartingAt = (at: number): number => rowLengths.filter((length) => at % length === 0).length;
  const [open, close] = stack ? ["<", "]"] : ["{", "}"];
  const parts = first.flatMap((_, at) => [
    (at > 0 ? ", " : "") + open.repeat(rowsStartingAt(at)),
    at,
    close.repeat(rowsStartingAt(at + 1)),
  ]);
  const hidden = cellCount(sizes) - first.length;
  return hidden > 0 ? [...parts, `, … and ${counted(hidden, "more cell")}`] : parts;
}

function heading({ name, stack, sizes }: Variable): string {
  return stack ? name : name + sizes.map((size) => `[${size}]`).join("");
}

function entry(variable: Variable): string {
  const parts = layout(variable).map((part) => (typeof part === "string" ? part : variable.first[part]));
  return `${variable.name} = ${parts.join("")}`;
}

/** The first `room` characters of a value, with its `changed` integers marked. */
function drawn(variable: Variable, changed: boolean[], room: number): HTMLElement {
  const value = element("dd", "");
  let length = 0;
  for (const part of layout(variable)) {
    const whole = typeof part === "string" ? part : (variable.first[part] ?? "");
    const text = whole.slice(0, Math.max(0, room - length));
    length += whole.length;
    if (text) value.append(typeof part === "number" && changed[part] ? element("mark", "", text) : text);
  }
  if (length > room) {
    const save = button("link", "Download it", () => downloadText(`${variable.name}.txt`, `${entry(variable)}\n`));
    value.prepend(element("p", "hint", `Only the start of its ${counted(length, "character")} is shown. `, save));
    value.append("…");
  }
  value.normalize();
  if (length > LONG_VALUE) value.tabIndex = 0;
  return value;
}

function row(now: Variable, before: Frame | undefined, room: number): HTMLElement {
  const old = before?.variables.find(({ name }) => name === now.name);
  const changed = now.first.map((_, at) => before !== undefined && hasChanged(now, old, at));
  const isResized = before !== undefined && String(old?.sizes) !== String(now.sizes);
  const made = element("div", isResized || changed.includes(true) ? "variable changed" : "variable");
  made.append(element("dt", "", heading(now)), drawn(now, changed, room));
  const was = old?.first[0];
  if (changed[0] && now.sizes.length === 0 && was && was.length <= 20) made.append(element("dd", "was", `was ${was}`));
  return made;
}

/** Under a matcher's pictures there is little room, so integers come first, then stacks, then arrays. */
function bulk({ stack, sizes }: Variable): number {
  return stack ? 1 : 2 * sizes.length;
}

/** The running call's variables, and main's too unless a matcher's pictures show those. */
export function showStore(panel: HTMLElement, view: View, before: View): void {
  const frames = view.frames.filter(({ depth }, index) => index === 0 || (depth === 0 && !view.search));
  const groups = frames.flatMap(({ procedure, depth, variables }) => {
    const old = before.frames.find((frame) => frame.depth === depth && frame.procedure === procedure);
    const ordered = view.search ? [...variables].sort((a, b) => bulk(a) - bulk(b)) : variables;
    const room = Math.min(DRAWN_OF_VALUE, Math.max(LONG_VALUE, Math.floor(DRAWN_OF_CALL / variables.length)));
    const list = element("dl", "", ...ordered.map((variable) => row(variable, old, room)));
    const title = element("h3", "", "in ", element("code", "", procedure));
    const body = variables.length > 0 ? list : element("p", "hint", "No variables.");
    return frames.length > 1 ? [title, body] : [body];
  });
  panel.replaceChildren(...groups);
}

/** Main's variables as start values, unless some are known only in part, or they are too long to draw. */
export function storeText({ frames }: View): string | null {
  const variables = frames.at(-1)?.variables ?? [];
  const isWhole = ({ first, sizes }: Variable): boolean =>
    first.length === cellCount(sizes) && first.every((integer) => !integer.startsWith("("));
  const text = variables.every(isWhole) ? variables.map(entry).join(", ") : "";
  return text !== "" && text.length <= DRAWN_OF_CALL ? text : null;
}
