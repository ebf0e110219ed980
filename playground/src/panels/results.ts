/** All that shows a run: the status line, the marks in the editor and the panels. */

import { byId, counted, element, setText } from "../dom";
import type { Editor } from "../editor/editor";
import type { Problem, View } from "../engine/protocol";
import type { Scene } from "../runner";
import type { MatcherPanel } from "./matcher";
import { type GoTo, showChain, showProblems } from "./problems";
import { showStore, storeText } from "./store";

type Tone = "idle" | "going" | "paused" | "finished" | "failed";

function headline({ activity, view, turned }: Scene): [Tone, string] {
  if (activity === "running") return ["going", "Running…"];
  if (activity === "playing") return ["going", "Playing…"];
  if (activity === "playing-back") return ["going", "Playing back…"];
  if (view.problems.length > 0) {
    const line = view.problems[0]?.place?.line;
    return ["failed", line ? `Failed at line ${line}` : "Failed"];
  }
  if (!view.place) return ["finished", turned ? "Finished: the last run is undone" : "Finished"];
  if (activity === "stopped") return ["paused", `Stopped before line ${view.place.line}`];
  if (view.halt === "breakpoint") return ["paused", `Breakpoint at line ${view.place.line}`];
  return ["paused", `${view.statements === 0 ? "At the start, before" : "Before"} line ${view.place.line}`];
}

function adviceAfterFailure({ view, turned }: Scene): string {
  if (view.problems.length === 0) return "";
  if (view.problems[0]?.kind === "input")
    return "A read moves the next integer of the input, under Options, into a variable that is zero.";
  if (view.backward && !turned) {
    return "A run backwards starts from final values. Run forwards first, or type them in as start values.";
  }
  return view.statements > 0 ? "Go Back from here to see how it came to this." : "";
}

export class Results {
  /** Main's variables, if the run has finished and they are all on show. */
  finalValues: string | null = null;
  #hasRun = false;
  readonly #goTo: GoTo = (place) => this.editor.goTo(place);

  constructor(
    private readonly editor: Editor,
    private readonly matcher: MatcherPanel,
  ) {}

  show(scene: Scene): void {
    const { view, before, activity } = scene;
    const [tone, words] = headline(scene);
    const place = activity === "running" ? null : view.place;
    this.#reset(tone, words, view.problems, adviceAfterFailure(scene));
    this.#hasRun = true;
    const failure = view.problems[0]?.place ?? null;
    this.editor.mark({ next: place, failure });
    // A lesson that has just been opened is read from its top.
    const followed = activity === "begun" ? null : (failure ?? place);
    if (followed) this.editor.scrollTo(followed);
    const statement = place && tone !== "failed" ? this.editor.source.slice(place.from, place.to) : "";
    setText(byId("statement"), statement.split("\n", 1)[0] ?? "");
    byId("direction").hidden = !(view.chain.calls[0] ?? view).backward;
    byId("play").setAttribute("aria-pressed", String(activity === "playing"));
    byId("play-back").setAttribute("aria-pressed", String(activity === "playing-back"));
    const cells = `${counted(view.cells, "cell")} in use, ${view.peakCells.toLocaleString("en")} at most`;
    setText(byId("counts"), `${counted(view.statements, "statement")} · ${cells}`);
    showStore(byId("store"), view, before);
    showChain(byId("calls"), view.chain, this.#goTo);
    this.#showOutput(view.output);
    this.matcher.show(view);
    this.finalValues = tone === "finished" && !view.search ? storeText(view) : null;
    byId("reuse").hidden = this.finalValues === null;
  }

  showWaiting(): void {
    if (byId("status").dataset.tone !== "going") this.#say("going", "Running…");
  }

  showNoRun(problems: Problem[]): void {
    this.clear();
    if (problems.length > 0) this.#reset("failed", "Cannot run", problems);
    else this.#say("paused", "Stopped in the middle of a long statement");
  }

  /** The last values stay in view, marked as old, since one often edits by them. */
  outdate(): void {
    const hadRun = this.#hasRun;
    this.#leaveRun(hadRun ? "Changed since the last run" : "Ready");
    byId("results").classList.toggle("outdated", hadRun);
  }

  clear(): void {
    this.#hasRun = false;
    this.#leaveRun("Ready");
    byId("store").replaceChildren(element("p", "hint", "Run or Step to see the variables."));
    byId("calls").replaceChildren(element("li", "hint", "Nothing is running."));
    this.#showOutput({ text: "", cut: false });
  }

  #leaveRun(words: string): void {
    this.#reset("idle", words, []);
    this.editor.mark({ next: null, failure: null });
    this.matcher.show(null);
    for (const id of ["statement", "counts"]) setText(byId(id), "");
    for (const id of ["direction", "reuse"]) byId(id).hidden = true;
    for (const id of ["play", "play-back"]) byId(id).setAttribute("aria-pressed", "false");
  }

  #reset(tone: Tone, words: string, problems: Problem[], advice = ""): void {
    this.#say(tone, words);
    byId("results").classList.remove("outdated");
    byId("failure").hidden = problems.length === 0;
    showProblems(byId("failures"), problems, this.#goTo);
    setText(byId("failure-advice"), advice);
    if (problems.length > 0) byId("failure").scrollIntoView({ block: "nearest" });
  }

  #say(tone: Tone, words: string): void {
    byId("status").dataset.tone = tone;
    setText(byId("headline"), words);
  }

  #showOutput({ text, cut }: View["output"]): void {
    const output = byId("output");
    byId("output-cut").hidden = !cut;
    byId("output-hint").hidden = text !== "" || cut;
    output.hidden = text === "";
    if (output.textContent === text) return;
    output.textContent = text;
    output.scrollTop = output.scrollHeight;
  }
}
