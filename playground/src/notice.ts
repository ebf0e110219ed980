/** The bar under the header, for one message at a time. */

import { button, byId, element } from "./dom";

export function clearNotice(): void {
  byId("notice").replaceChildren();
}

/** Takes away this notice, unless another has taken its place. */
export type Withdraw = () => void;

export function showNotice(message: string | (Node | string)[], action?: { label: string; act(): void }): Withdraw {
  const offer = action ? [" ", button("link", action.label, action.act)] : [];
  const words = element("p", "", ...[message].flat(), ...offer);
  byId("notice").replaceChildren(words, button("quiet", "Dismiss", clearNotice));
  return () => {
    if (words.isConnected) clearNotice();
  };
}

export function complain(error: unknown): void {
  showNotice(error instanceof Error ? error.message : String(error));
}
