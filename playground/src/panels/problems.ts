/** Lists of faults, and the chain of running calls. */

import { button, counted, element } from "../dom";
import type { Chain, Place, Problem } from "../engine/protocol";

export type GoTo = (place: Place) => void;

/** What stands between backquotes in a message is code. */
export function prose(message: string): (Node | string)[] {
  return message.split(/`([^`]+)`/).map((part, index) => (index % 2 ? element("code", "", part) : part));
}

function problemItem({ place, kind, advice, message, values }: Problem, goTo: GoTo): HTMLElement {
  const item = element("li", advice ? "problem advice" : "problem");
  if (place)
    item.append(
      button("link", `${place.line}:${place.column}`, () => goTo(place)),
      " ",
    );
  if (kind) item.append(element("b", "", `${advice ? "warning" : "error"}[${kind}]:`), " ");
  item.append(...(kind === "user-error" ? [message] : prose(message)));
  if (values.length > 0) item.append(element("div", "values", "with ", element("code", "", values.join(", "))));
  return item;
}

export function showProblems(list: HTMLElement, problems: Problem[], goTo: GoTo): void {
  list.replaceChildren(...problems.map((problem) => problemItem(problem, goTo)));
  list.hidden = problems.length === 0;
}

/** From main to the call that is running. Each name leads to the statement that called it. */
export function showChain(list: HTMLElement, { calls, more }: Chain, goTo: GoTo): void {
  const items = calls.map(({ procedure, backward, from, times }) => {
    const name = from ? button("link", procedure, () => goTo(from)) : element("span", "", procedure);
    if (from) name.title = `Called at line ${from.line}`;
    const item = element("li", "", element("code", "", name));
    if (times > 1) item.append(` × ${times.toLocaleString("en")}`);
    if (backward) item.append(" ", element("span", "chip backwards", "backwards"));
    return item;
  });
  if (more > 0) items.push(element("li", "hint", counted(more, calls.length > 0 ? "more call" : "call")));
  list.replaceChildren(...items.reverse());
}
