/** The panel that only a matcher has: its tape and its plot. */

import { byId, setText } from "../dom";
import { type Engine, problemsOf } from "../engine/engine";
import type { View } from "../engine/protocol";
import { MATCHERS } from "../work/examples";
import { searchOf, type Work } from "../work/work";
import { Plot } from "./plot";
import { Tape } from "./tape";

/** The three ways to be reversible, which every matcher is drawn against. */
const COMPARED = ["naive", "landauer", "bennett"];

export class MatcherPanel {
  readonly #tape = new Tape();
  readonly #plot = new Plot();
  #loaded = "";
  #view: View | null = null;

  constructor(private readonly engine: Engine) {}

  async load(work: Work): Promise<void> {
    const search = searchOf(work);
    const key = JSON.stringify([work.matcher, search]);
    if (key === this.#loaded) return;
    this.#loaded = key;
    byId("matcher").hidden = !search;
    if (!search) return;
    setText(byId("moral"), MATCHERS.find(({ name }) => name === work.matcher)?.moral ?? "");
    const shown = MATCHERS.filter(({ name }) => COMPARED.includes(name) || name === work.matcher);
    let complaint = "";
    const curves = await this.engine
      .ask("curves", { matchers: shown.map(({ name }) => name), search })
      .catch((error) => {
        complaint = problemsOf(error)[0]?.message ?? "";
        return [];
      });
    if (key !== this.#loaded) return;
    setText(byId("search-complaint"), complaint.replace(/^./, (first) => first.toUpperCase()).replaceAll("`", ""));
    byId("search-pictures").hidden = complaint !== "";
    if (complaint) return;
    this.#tape.load(search);
    this.#plot.load(shown.flatMap(({ name, title }, at) => (curves[at] ? [{ name, title, curve: curves[at] }] : [])));
    this.show(this.#view);
  }

  show(view: View | null): void {
    this.#view = view;
    this.#tape.show(view);
    setText(byId("plot-axis"), `against statements run${view?.backward ? " backwards" : ""}`);
    this.#plot.show(view);
  }
}
