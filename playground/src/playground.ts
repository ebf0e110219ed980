/** Joins the parts: whatever is opened or typed goes to the desk, the proofreader and the runner. */

import { speed, wireControls } from "./controls";
import { listDrafts, share } from "./dialogs";
import { byId, element, onClick } from "./dom";
import { Editor } from "./editor/editor";
import { Engine, problemsOf } from "./engine/engine";
import { fillForm, readForm, watchForm } from "./form";
import { clearNotice, complain, showNotice, type Withdraw } from "./notice";
import { MatcherPanel } from "./panels/matcher";
import { prose } from "./panels/problems";
import { Results } from "./panels/results";
import { Proofreader } from "./proofreader";
import { Runner } from "./runner";
import { type Arrival, Desk } from "./work/desk";
import { GROUPS } from "./work/examples";
import { download, readFile } from "./work/files";
import { BLANK, searchOf, setupOf, type Work } from "./work/work";

const NEW_PROGRAM = "procedure main()\n    int x\n\n    x += 1\n";

export class Playground {
  readonly #desk = new Desk();
  readonly #editor = new Editor(
    byId("editor"),
    () => this.#edited(),
    () => this.#breakpointToggled(),
  );
  readonly #matcherPanel: MatcherPanel;
  readonly #results: Results;
  readonly #proofreader: Proofreader;
  readonly #runner: Runner;
  #matcher = "";
  #hasWarnedOfStorage = false;
  #withdrawFormatFault: Withdraw | null = null;

  constructor(module: WebAssembly.Module) {
    // Two workers, so that a run never holds up the marking of faults.
    const [reader, interpreter] = [new Engine(module), new Engine(module)];
    this.#matcherPanel = new MatcherPanel(reader);
    this.#results = new Results(this.#editor, this.#matcherPanel);
    this.#proofreader = new Proofreader(reader, this.#editor, () => setupOf(this.#work));
    this.#runner = new Runner(interpreter, {
      setup: () => setupOf(this.#work),
      breakpoints: () => this.#editor.breakpoints,
      moveBreakpoints: (lines) => {
        this.#editor.breakpoints = lines;
      },
      speed,
      setBusy: (isBusy) => {
        if (isBusy) this.#proofreader.catchUp();
        byId("results").setAttribute("aria-busy", String(isBusy));
        byId("stop").setAttribute("aria-disabled", String(!isBusy));
      },
      showWaiting: () => this.#results.showWaiting(),
      show: (scene) => this.#results.show(scene),
      showNoRun: (problems) => this.#results.showNoRun(problems),
    });
    wireControls(this.#runner);
    this.#wireEditing();
    this.#wireOpening();
  }

  /** Opens what the address names. */
  async arrive(): Promise<void> {
    this.#open(await this.#desk.arrive());
  }

  get #work(): Work {
    const { source, breakpoints } = this.#editor;
    return { ...readForm(), source, breakpoints, matcher: this.#matcher };
  }

  #wireEditing(): void {
    watchForm((id) => (id === "title" ? this.#save() : this.#edited()));
    onClick("inverse", () => this.#proofreader.toggleInverse());
    onClick("format", () =>
      this.#proofreader.format().catch((error) => {
        const [problem] = problemsOf(error);
        const where = problem?.place ? ` line ${problem.place.line}` : "";
        this.#withdrawFormatFault = showNotice(prose(`Cannot format${where}: ${problem?.message}`));
      }),
    );
    onClick("reuse", () => {
      fillForm({ ...readForm(), start: this.#results.finalValues ?? "" });
      this.#edited();
      byId("start").focus();
    });
    onClick("share", () => share(this.#work).catch(complain));
    onClick("download", () => download(this.#work));
  }

  #wireOpening(): void {
    const examples = byId<HTMLSelectElement>("examples");
    for (const [label, members] of Object.entries(GROUPS)) {
      const options = members.map(({ name, title }) => new Option(title, name));
      examples.append(Object.assign(element("optgroup", "", ...options), { label }));
    }
    examples.addEventListener("change", () => this.#open(this.#desk.openExample(examples.value)));
    addEventListener("popstate", () => this.arrive());

    const openNew = (work: Work): void => {
      this.#open(this.#desk.openNew(work));
      this.#save();
    };
    onClick("programs", () =>
      listDrafts(
        (draft) => this.#desk.isOpen(draft),
        (draft) => this.#open(this.#desk.openDraft(draft)),
      ),
    );
    onClick("new", () => openNew({ ...BLANK, source: NEW_PROGRAM }));
    const picker = byId<HTMLInputElement>("file");
    onClick("open", () => picker.click());
    picker.addEventListener("change", () => {
      byId<HTMLDialogElement>("programs-dialog").close();
      if (picker.files?.[0]) readFile(picker.files[0]).then(openNew, complain);
      picker.value = "";
    });
  }

  #open({ work, example, runs, complaint, displaced }: Arrival): void {
    byId<HTMLDialogElement>("programs-dialog").close();
    this.#runner.discard();
    this.#matcher = work.matcher;
    this.#editor.load(work.source, work.breakpoints);
    fillForm(work);
    byId<HTMLSelectElement>("examples").value = example?.toLowerCase() ?? "";
    byId("problems").hidden = true;
    this.#results.clear();
    this.#reread();

    clearNotice();
    if (complaint) showNotice(complaint);
    else if (displaced) {
      const act = (): void => this.#open(this.#desk.openDraft(displaced));
      showNotice(`Your “${displaced.work.title}” is kept under My programs.`, { label: "Go back to it", act });
    }
    if (runs) this.#runner.run();
    else if (example) this.#runner.restart();
  }

  #reread(): void {
    const work = this.#work;
    this.#proofreader.readSoon();
    byId("results").classList.toggle("has-matcher", searchOf(work) !== null);
    void this.#matcherPanel.load(work);
  }

  #edited(): void {
    this.#withdrawFormatFault?.();
    this.#runner.discard();
    this.#results.outdate();
    this.#reread();
    this.#save();
  }

  #breakpointToggled(): void {
    this.#runner.breakpointsChanged();
    this.#save();
  }

  #save(): void {
    byId<HTMLSelectElement>("examples").value = "";
    if (this.#desk.save(this.#work) || this.#hasWarnedOfStorage) return;
    this.#hasWarnedOfStorage = true;
    showNotice(
      "This browser does not let the page store your work. It lasts as long as this tab: share or download it to keep it.",
    );
  }
}
