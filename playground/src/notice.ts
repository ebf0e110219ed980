/** The bar under the header, for one message at a time. */

import { button, byId, element } from "./dom";

export function clearNotice(): void {
  byId("notice").replaceChildren();
}

export function showNotice(message: string, action?: { label: string; act(): void }): void {
  const offer = action ? [" ", button("link", action.label, action.act)] : [];
  byId("notice").replaceChildren(element("p", "", message, ...offer), button("quiet", "Dismiss", clearNotice));
}

export function complain(error: unknown): void {
  showNotice(error instanceof Error ? error.message : String(error));
}
