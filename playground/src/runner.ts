/**
 * What the buttons do to a run. Commands are done one after the other. A long one goes in slices,
 * and gives way as soon as a newer one waits, so quick clicks on Step are neither lost nor stuck.
 */

import { Abandoned, type Engine, problemsOf } from "./engine/engine";
import type { Journey, Problem, Requests, Setup, View } from "./engine/protocol";

/** How long a statement may keep Stop waiting before its worker is ended. */
const PATIENCE_MS = 2000;
/** A command that is done sooner never shows as running. */
const QUIET_MS = 200;
const FRAMES_A_SECOND = 25;

/** A run is `begun` until it is first moved, or asked to show where it stands. */
export type Activity = "begun" | "running" | "playing" | "playing-back" | "stopped" | "halted";

export interface Scene {
  activity: Activity;
  view: View;
  /** What changes are marked against. */
  before: View;
  /** Whether the run began with the result of the one before it. */
  turned: boolean;
}

export interface Stage {
  setup(): Setup;
  breakpoints(): number[];
  moveBreakpoints(lines: number[]): void;
  /** In statements a second. */
  speed(): number;
  setBusy(isBusy: boolean): void;
  showWaiting(): void;
  show(scene: Scene): void;
  /** There is no run: it could not start, or was lost. Without problems, Stop has ended it. */
  showNoRun(problems: Problem[]): void;
}

/** The program was edited while a request was under way. */
class Outdated extends Error {}

export class Runner {
  #scene: Scene | null = null;
  #queue = Promise.resolve();
  #commands = 0;
  #edits = 0;
  #waiting = 0;
  #wake = (): void => {};

  constructor(
    private readonly engine: Engine,
    private readonly stage: Stage,
  ) {}

  /** Stands before the first statement. */
  restart(): void {
    this.#command(() => this.#begin(false));
  }

  run(): void {
    this.engine.abandonAfter(PATIENCE_MS);
    this.#command(async () => this.#runFrom(await this.#begin(false)));
  }

  /** Undoes the run that has just finished, or else takes the start values for the final ones. */
  runBackwards(): void {
    this.engine.abandonAfter(PATIENCE_MS);
    this.#command(async () => {
      const { search, start } = this.stage.setup();
      // A matcher ends with its shifts, which no one should have to type.
      if (search && start.trim() === "" && !this.#hasResult()) {
        await this.#begin(false, false);
        await this.#travel({ reverse: false });
        if (!this.#hasResult()) return this.#sendBreakpoints();
      }
      return this.#runFrom(await this.#begin(true));
    });
  }

  step(reverse: boolean, overCalls: boolean): void {
    this.#command(async () => {
      if (!this.#scene) return this.#begin(false).then((view) => this.#show("halted", view, view));
      const depth = this.#scene.view.frames[0]?.depth ?? 0;
      return this.#travel(overCalls ? { reverse, depth } : { reverse, statements: 1 });
    });
  }

  /** To the next breakpoint, or as far as the run goes. */
  continue(reverse: boolean): void {
    this.#command(async () => {
      if (!this.#scene) await this.#begin(false);
      await this.#travel({ reverse });
    });
  }

  /** Plays, or pauses if it is playing this way. At the end it starts again, as a film does. */
  play(reverse: boolean): void {
    const activity = reverse ? "playing-back" : "playing";
    if (this.#scene?.activity === activity) {
      this.stop();
      return;
    }
    this.#command(async () => {
      if (!this.#scene || (!reverse && !this.#scene.view.place)) await this.#begin(false);
      while (this.#waiting === 0) {
        const [speed, began] = [this.stage.speed(), performance.now()];
        const statements = Math.ceil(speed / FRAMES_A_SECOND);
        const view = await this.#ask("travel", { reverse, statements });
        const goesOn = view.halt === "arrived" || view.halt === "unfinished";
        this.#show(goesOn ? activity : "halted", view, this.#scene?.view ?? view);
        if (!goesOn) return;
        await this.#rest(began + (1000 * statements) / speed - performance.now());
      }
      if (this.#scene) this.#show("halted", this.#scene.view, this.#scene.before);
    });
  }

  stop(): void {
    if (this.#commands === 0) return;
    this.engine.abandonAfter(PATIENCE_MS);
    this.#command(async () => {
      if (this.#scene?.view.halt !== "unfinished") return;
      this.#show("stopped", await this.#ask("look", {}), this.#scene.before);
    });
  }

  /** Forgets the run, since its program or its settings have changed. */
  discard(): void {
    this.#edits += 1;
    this.#scene = null;
    this.engine.abandonAfter(PATIENCE_MS);
    this.#wake();
  }

  /** They take effect at once, even in the middle of a command. */
  breakpointsChanged(): void {
    // If the run is lost meanwhile, the command that it belongs to says so.
    if (this.#scene) this.#sendBreakpoints().catch(() => {});
  }

  #command(task: () => Promise<unknown>): void {
    const edits = this.#edits;
    this.#commands += 1;
    this.#waiting += 1;
    this.stage.setBusy(true);
    this.#wake();
    this.#queue = this.#queue.then(async () => {
      this.#waiting -= 1;
      try {
        if (edits === this.#edits) await task();
      } catch (error) {
        if (edits === this.#edits) {
          this.#scene = null;
          this.stage.showNoRun(error instanceof Abandoned ? [] : problemsOf(error));
        }
      }
      this.#commands -= 1;
      this.stage.setBusy(this.#commands > 0);
    });
  }

  async #ask<Name extends keyof Requests>(name: Name, request: Requests[Name][0]): Promise<Requests[Name][1]> {
    const edits = this.#edits;
    const slow = setTimeout(() => {
      if (edits === this.#edits && name !== "breakpoints") this.stage.showWaiting();
    }, QUIET_MS);
    const answer = await this.engine.ask(name, request).finally(() => clearTimeout(slow));
    if (edits !== this.#edits) throw new Outdated();
    return answer;
  }

  #hasResult(): boolean {
    const view = this.#scene?.view;
    return view !== undefined && !view.backward && !view.place && view.problems.length === 0;
  }

  async #begin(backward: boolean, heedsBreakpoints = true): Promise<View> {
    const turned = backward && this.#hasResult();
    const view = await (turned ? this.#ask("turn", {}) : this.#ask("start", { setup: this.stage.setup(), backward }));
    if (heedsBreakpoints) await this.#sendBreakpoints();
    this.#scene = { activity: "begun", view, before: view, turned };
    this.stage.show(this.#scene);
    return view;
  }

  async #sendBreakpoints(): Promise<void> {
    const asked = this.stage.breakpoints();
    const lines = await this.#ask("breakpoints", { lines: asked });
    if (String(asked) === String(this.stage.breakpoints())) this.stage.moveBreakpoints(lines);
  }

  async #runFrom(start: View): Promise<void> {
    if (start.place && this.stage.breakpoints().includes(start.place.line)) {
      this.#show("halted", { ...start, halt: "breakpoint" }, start);
    } else {
      await this.#travel({ reverse: false });
    }
  }

  async #travel(journey: Journey): Promise<void> {
    const before = this.#scene?.view;
    for (let goesOn = true; goesOn; ) {
      const view = await this.#ask("travel", journey);
      this.#show(view.halt === "unfinished" ? "running" : "halted", view, before ?? view);
      goesOn = view.halt === "unfinished" && this.#waiting === 0;
    }
  }

  #show(activity: Activity, view: View, before: View): void {
    this.#scene = { activity, view, before, turned: this.#scene?.turned ?? false };
    this.stage.show(this.#scene);
  }

  async #rest(milliseconds: number): Promise<void> {
    const edits = this.#edits;
    await new Promise<void>((resolve) => {
      this.#wake = resolve;
      setTimeout(resolve, this.#waiting > 0 ? 0 : milliseconds);
    });
    if (edits !== this.#edits) throw new Outdated();
  }
}
