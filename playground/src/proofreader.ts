/** What is worked out from the text alone: its faults, its inverse and its standard layout. */

import { byId, setText } from "./dom";
import { type Editor, InversePane } from "./editor/editor";
import { Abandoned, type Engine, problemsOf } from "./engine/engine";
import type { Problem, Setup } from "./engine/protocol";
import { showProblems } from "./panels/problems";

/** How long after the last key the text is read. */
const PAUSE_MS = 300;
/** How long an old text may hold up a new one. */
const PATIENCE_MS = 10_000;

export class Proofreader {
  readonly #inverse = new InversePane(byId("inverse-editor"));
  #timer = 0;
  #readings = 0;

  constructor(
    private readonly engine: Engine,
    private readonly editor: Editor,
    private readonly setup: () => Setup,
  ) {}

  readSoon(): void {
    this.#readings += 1;
    clearTimeout(this.#timer);
    byId("program").setAttribute("aria-busy", "true");
    this.#timer = window.setTimeout(() => this.#read(), PAUSE_MS);
  }

  /** Cuts the pause short, so that a run is not shown beside the faults of an older text. */
  catchUp(): void {
    if (this.#timer) void this.#read();
  }

  toggleInverse(): void {
    const pane = byId("inverse-pane");
    pane.hidden = !pane.hidden;
    byId("inverse").setAttribute("aria-pressed", String(!pane.hidden));
    byId("program").setAttribute("aria-busy", "true");
    void this.#read();
  }

  /** Rejects if the text has a fault of syntax. */
  async format(): Promise<void> {
    const { source } = this.editor;
    const formatted = await this.engine.ask("format", { source });
    if (source === this.editor.source && formatted !== source) this.editor.reformat(formatted);
  }

  async #read(): Promise<void> {
    clearTimeout(this.#timer);
    this.#timer = 0;
    const reading = ++this.#readings;
    const { source, language } = this.setup();
    this.engine.abandonAfter(PATIENCE_MS);
    let wasAbandoned = false;
    const caught = (error: unknown): Problem[] => {
      wasAbandoned ||= error instanceof Abandoned;
      return problemsOf(error);
    };
    const problems = await this.engine.ask("check", { source, language }).catch(caught);
    const inverse = byId("inverse-pane").hidden ? "" : await this.engine.ask("invert", { source }).catch(caught);
    if (reading !== this.#readings) return;
    // It waited behind an older text, and went down with that.
    if (wasAbandoned) return this.#read();
    this.editor.underline(problems);
    const list = byId("problems");
    const height = list.offsetHeight;
    showProblems(list, problems, (place) => this.editor.goTo(place));
    if (list.offsetHeight > height) this.editor.revealCursor();
    this.#inverse.show(typeof inverse === "string" ? inverse : "");
    setText(
      byId("inverse-complaint"),
      typeof inverse === "string" ? "" : "There is no inverse until the fault is mended.",
    );
    byId("program").setAttribute("aria-busy", "false");
  }
}
