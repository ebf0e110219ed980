/** The requests and replies of the Rust engine. Offsets are in UTF-16 units, and lines start at 1. */

export interface Language {
  integers: "unbounded" | "wrapping" | "prime";
  bits: string;
  prime: string;
  strict: boolean;
}

export interface Search {
  text: string;
  pattern: string;
}

export interface Setup {
  source: string;
  language: Language;
  entry: string;
  start: string;
  input: string;
  search: Search | null;
}

export interface Place {
  from: number;
  to: number;
  line: number;
  column: number;
}

/** The innermost running calls, and how many more there are. */
export interface Chain {
  calls: { procedure: string; backward: boolean; from: Place | null; times: number }[];
  more: number;
}

/** One without a kind and a place is about the settings or the engine. */
export interface Problem {
  message: string;
  kind: string | null;
  advice: boolean;
  place: Place | null;
  values: string[];
  chain: Chain;
}

export interface Variable {
  name: string;
  stack: boolean;
  /** A stack has one size, and an integer none. */
  sizes: number[];
  /** An array's first integers row by row, or a stack's from the top. */
  first: string[];
}

export interface Frame {
  procedure: string;
  depth: number;
  variables: Variable[];
}

/** `cells[k]` were in use after `k * stride` statements. */
export interface Curve {
  stride: number;
  cells: number[];
  last: [statements: number, cells: number];
}

export interface Progress {
  shift: number | null;
  index: number | null;
  found: number[];
}

export interface View {
  halt: "arrived" | "breakpoint" | "end" | "failed" | "unfinished" | null;
  problems: Problem[];
  /** Whether the run is that of the inverse. */
  backward: boolean;
  /** The statement that runs next, unless the run has ended. */
  place: Place | null;
  statements: number;
  cells: number;
  peakCells: number;
  /** The innermost calls, and last main. */
  frames: Frame[];
  chain: Chain;
  output: { text: string; cut: boolean };
  search: [Progress, Curve] | null;
}

/** Without `statements` or `depth`, it goes to a breakpoint or the end. */
export interface Journey {
  reverse: boolean;
  statements?: number;
  depth?: number;
}

type Nothing = Record<string, never>;

/** Each request's arguments and its answer. */
export interface Requests {
  check: [{ source: string; language: Language }, Problem[]];
  format: [{ source: string }, string];
  invert: [{ source: string }, string];
  curves: [{ matchers: string[]; search: Search }, Curve[]];
  start: [{ setup: Setup; backward: boolean }, View];
  turn: [Nothing, View];
  breakpoints: [{ lines: number[] }, number[]];
  travel: [Journey, View];
  look: [Nothing, View];
}

/** After a `crash`, the worker is of no more use. */
export type Reply = { ok: unknown } | { problems: Problem[] } | { crash: string };
