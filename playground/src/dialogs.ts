/** The dialogs for sharing and for the visitor's own programs. */

import { button, byId, counted, element, setText } from "./dom";
import { allDrafts, type Draft, deleteDraft } from "./work/drafts";
import { pack } from "./work/link";
import type { Work } from "./work/work";

const SHOWN_NAMES = 3;
const when = new Intl.DateTimeFormat(undefined, { dateStyle: "medium", timeStyle: "short" });

export async function share(work: Work): Promise<void> {
  const link = new URL(`#program=${await pack(work)}`, location.href).href;
  const field = byId<HTMLInputElement>("link");
  field.value = link;
  setText(byId("copied"), "");
  byId<HTMLDialogElement>("share-dialog").showModal();
  field.select();
  try {
    await navigator.clipboard.writeText(link);
    setText(byId("copied"), "Copied to the clipboard.");
  } catch {
    setText(byId("copied"), "Copy it from the field above.");
  }
}

/** Many drafts keep the title of the example that they replaced, so their procedures tell them apart. */
function procedureNames(source: string): string {
  const names = Array.from(source.matchAll(/^[ \t]*procedure[ \t]+([\p{L}\p{N}_]{1,40})/gmu), (match) => match[1]);
  return names.slice(0, SHOWN_NAMES).join(", ") + (names.length > SHOWN_NAMES ? ", …" : "");
}

function draftItem(draft: Draft, isOpen: boolean, open: (draft: Draft) => void): HTMLElement {
  const title = draft.work.title.trim() || "Untitled";
  const lines = counted(draft.work.source.trimEnd().split("\n").length, "line");
  const opener = button("link", title, () => open(draft));
  const facts = [procedureNames(draft.work.source), lines, when.format(draft.saved)].filter(Boolean);
  const item = element("li", "", element("div", "", opener, element("p", "hint", facts.join(" · "))));
  const remove = button("quiet", "Delete", () => {
    if (!confirm(`Delete “${title}” for good?`)) return;
    deleteDraft(draft.id);
    item.remove();
  });
  remove.setAttribute("aria-label", `Delete ${title}`);
  item.append(isOpen ? element("span", "chip", "open") : remove);
  return item;
}

export function listDrafts(isOpen: (draft: Draft) => boolean, open: (draft: Draft) => void): void {
  const items = allDrafts().map((draft) => draftItem(draft, isOpen(draft), open));
  byId("drafts").replaceChildren(...items);
  byId<HTMLDialogElement>("programs-dialog").showModal();
}
