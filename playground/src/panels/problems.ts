/** Lists of faults, and the chain of running calls. */

import { button, counted, element } from "../dom";
import type { Chain, Place, Problem } from "../engine/protocol";

export type GoTo = (place: Place) => void;

/** What stands between backquotes in a message is code. */
function prose(message: string): (Node | string)[] {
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

export function showChain(list: HTMLElement, { calls, more }: Chain, goTo: GoTo): void {
  const items = calls.map(({ procedure, backward, from, times }) => {
    const direction = backward ? "backwards" : "forwards";
    const item = element("li", "", element("code", "", procedure), " ");
    if (times > 1) item.append(element("span", "times", `× ${times.toLocaleString("en")}`), " ");
    item.append(element("span", `chip ${direction}`, direction));
    if (from)
      item.append(
        " ",
        button("link", `from line ${from.line}`, () => goTo(from)),
      );
    return item;
  });
  if (more > 0) items.push(element("li", "hint", counted(more, calls.length > 0 ? "more call" : "call")));
  list.replaceChildren(...items);
}
