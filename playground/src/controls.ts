/** The buttons and keys that move a run, and the switch between light and dark. */

import { byId, onClick, setText } from "./dom";
import type { Runner } from "./runner";
import { attempt } from "./work/drafts";

/** In statements a second, for each notch of the slider. */
const SPEEDS = [1, 2, 5, 10, 25, 50, 100, 500, 2500];
const THEME_KEY = "janus-playground:theme";

export function speed(): number {
  return SPEEDS[byId<HTMLInputElement>("speed").valueAsNumber] ?? 1;
}

function showSpeed(): void {
  setText(byId("speed-shown"), `${speed()}/s`);
  byId("speed").setAttribute("aria-valuetext", `${speed()} statements a second`);
}

export function wireControls(runner: Runner): void {
  onClick("run", () => runner.run());
  onClick("run-backwards", () => runner.runBackwards());
  onClick("stop", () => runner.stop());
  onClick("rewind", () => runner.continue(true));
  onClick("play-back", () => runner.play(true));
  onClick("back-over", () => runner.step(true, true));
  onClick("back", () => runner.step(true, false));
  onClick("step", () => runner.step(false, false));
  onClick("step-over", () => runner.step(false, true));
  onClick("play", () => runner.play(false));
  onClick("continue", () => runner.continue(false));
  for (const id of ["text", "pattern", "entry", "input"]) {
    byId(id).addEventListener("keydown", ({ key, ctrlKey, metaKey, isComposing }) => {
      if (key === "Enter" && !ctrlKey && !metaKey && !isComposing) runner.run();
    });
  }
  byId("speed").addEventListener("input", showSpeed);
  showSpeed();

  addEventListener("keydown", (event) => {
    if (document.querySelector("dialog[open]")) return;
    const { key, shiftKey } = event;
    if (key === "Escape") runner.stop();
    if (key === "Enter" && (event.ctrlKey || event.metaKey)) {
      if (shiftKey) runner.runBackwards();
      else runner.run();
    } else if (key === "F7" || key === "F8") {
      runner.step(key === "F7", shiftKey);
    } else {
      return;
    }
    event.preventDefault();
  });
}

/** The system's theme holds until the visitor picks the other. */
export function wireTheme(): void {
  const { dataset } = document.documentElement;
  dataset.theme = attempt(() => localStorage.getItem(THEME_KEY)) ?? "";
  onClick("theme", () => {
    const system = matchMedia("(prefers-color-scheme: dark)").matches ? "dark" : "light";
    const other = (dataset.theme || system) === "dark" ? "light" : "dark";
    dataset.theme = other === system ? "" : other;
    attempt(() => localStorage.setItem(THEME_KEY, dataset.theme ?? ""));
  });
}
