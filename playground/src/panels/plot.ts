/** Cells in use against statements run: this run so far, over the whole runs of other matchers. */

import { byId, counted, element } from "../dom";
import type { Curve, View } from "../engine/protocol";

export interface Reference {
  name: string;
  title: string;
  curve: Curve;
}

type Point = [statements: number, cells: number];

const HEIGHT = 150;
const MARGIN = { left: 40, right: 12, top: 10, bottom: 22 };

function shape(tag: string, attributes: Record<string, string | number>, text = ""): SVGElement {
  const made = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) made.setAttribute(name, String(value));
  made.textContent = text;
  return made;
}

function pointsOf({ stride, cells, last }: Curve): Point[] {
  return [...cells.map((count, at): Point => [at * stride, count]), last];
}

/** The same run from its end. */
function mirrored(curve: Curve): Point[] {
  return pointsOf(curve)
    .map(([statements, cells]): Point => [curve.last[0] - statements, cells])
    .reverse();
}

/** Zero and up to `count` more round numbers, as far as `most`. */
function ticks(most: number, count: number): number[] {
  const magnitude = 10 ** Math.floor(Math.log10(Math.max(1, most / count)));
  const step = magnitude * ([1, 2, 5].find((factor) => magnitude * factor * count >= most) ?? 10);
  return Array.from({ length: Math.floor(most / step) + 1 }, (_, at) => at * step);
}

const short = new Intl.NumberFormat("en", { notation: "compact", maximumFractionDigits: 1 });

export class Plot {
  #references: Reference[] = [];
  #view: View | null = null;

  constructor() {
    new ResizeObserver(() => this.#draw()).observe(byId("plot"));
  }

  load(references: Reference[]): void {
    this.#references = references;
    const entry = (name: string, title: string): HTMLElement => element("li", `series ${name}`, title);
    byId("legend").replaceChildren(
      entry("live", "This run"),
      ...references.map(({ name, title }) => entry(name, title)),
    );
    this.#draw();
  }

  show(view: View | null): void {
    this.#view = view;
    this.#draw();
  }

  #draw(): void {
    const [plot, view] = [byId<SVGSVGElement>("plot"), this.#view];
    const width = plot.getBoundingClientRect().width;
    if (width === 0) return;
    const others = this.#references.map(({ name, curve }) => ({
      name,
      points: view?.backward ? mirrored(curve) : pointsOf(curve),
    }));
    const seen = view?.search ? pointsOf(view.search[1]) : [];
    const all = [...seen, ...others.flatMap(({ points }) => points)];
    const mostStatements = Math.max(1, ...all.map((point) => point[0]));
    const mostCells = 1.05 * Math.max(1, view?.cells ?? 0, ...all.map((point) => point[1]));
    const x = (statements: number): number =>
      MARGIN.left + (statements / mostStatements) * (width - MARGIN.left - MARGIN.right);
    const y = (cells: number): number =>
      HEIGHT - MARGIN.bottom - (cells / mostCells) * (HEIGHT - MARGIN.top - MARGIN.bottom);
    const line = (points: Point[]): string => points.map(([a, b]) => `${x(a).toFixed(1)},${y(b).toFixed(1)}`).join(" ");

    plot.replaceChildren(
      ...ticks(mostCells, 4).flatMap((cells) => [
        shape("line", { class: "grid", x1: x(0), x2: x(mostStatements), y1: y(cells), y2: y(cells) }),
        shape("text", { x: x(0) - 6, y: y(cells) + 4, "text-anchor": "end" }, short.format(cells)),
      ]),
      ...ticks(mostStatements, Math.ceil(width / 80)).map((statements) =>
        shape("text", { x: x(statements), y: HEIGHT - 5, "text-anchor": "middle" }, short.format(statements)),
      ),
      ...others.flatMap(({ name, points }) => {
        const [statements, cells] = points.at(-1) ?? [0, 0];
        return [
          shape("polyline", { class: `series ${name}`, points: line(points) }),
          shape("circle", { class: `series ${name}`, cx: x(statements), cy: y(cells), r: 3 }),
        ];
      }),
    );
    plot.setAttribute("aria-label", "Cells in use, against statements run");
    if (!view?.search) return;
    const past: Point[] = [...seen.filter((point) => point[0] < view.statements), [view.statements, view.cells]];
    plot.append(
      shape("polygon", { class: "area", points: line([[0, 0], ...past, [view.statements, 0]]) }),
      shape("polyline", { class: "series live", points: line(past) }),
      shape("circle", { class: "now", cx: x(view.statements), cy: y(view.cells), r: 4.5 }),
    );
    const course = `${seen[0]?.[1]} at the start, ${view.peakCells} at most, and ${view.cells} now`;
    plot.setAttribute("aria-label", `Cells in use over ${counted(view.statements, "statement")}: ${course}`);
  }
}
