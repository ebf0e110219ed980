/** The bundled programs. The samples and the matchers are the command line's own files. */

import bennett from "../../../crates/janus/programs/bennett.ja";
import fullScan from "../../../crates/janus/programs/full-scan.ja";
import landauer from "../../../crates/janus/programs/landauer.ja";
import naive from "../../../crates/janus/programs/naive.ja";
import rabinKarp from "../../../crates/janus/programs/rabin-karp.ja";
import fermat from "../../../crates/janus/programs/rabin-karp-fermat.ja";
import squaring from "../../../crates/janus/programs/rabin-karp-squaring.ja";
import fib from "../../../samples/fib.ja";
import sort from "../../../samples/sort.ja";
import branches from "../../examples/branches.ja";
import loops from "../../examples/loops.ja";
import repair from "../../examples/repair.ja";
import uncall from "../../examples/uncall.ja";
import uncompute from "../../examples/uncompute.ja";
import updates from "../../examples/updates.ja";
import { BLANK, type Work } from "./work";

export interface Example extends Partial<Work> {
  name: string;
  title: string;
  source: string;
  /** For a matcher, what to look for in its plot. */
  moral?: string;
}

const SEARCH = { text: "abracadabra abracadabra", pattern: "abra" };

function matcher(name: string, title: string, source: string, moral: string): Example {
  return { name, title, source, moral, matcher: name, ...SEARCH };
}

export const FIRST_EXAMPLE = "fib";

export const MATCHERS: Example[] = [
  matcher("naive", "Clean naive", naive, "It undoes each comparison at once, so only the shifts found take up cells."),
  matcher(
    "landauer",
    "Landauer",
    landauer,
    "It keeps all that it would forget, so run forwards its garbage only grows.",
  ),
  matcher("bennett", "Bennett", bennett, "It makes Landauer's garbage, copies the answer, and runs back to clear up."),
  matcher("full-scan", "Full scan", fullScan, "It marks mismatches in the text and unmarks them, so it stays level."),
  matcher("rabin-karp", "Rabin–Karp", rabinKarp, "Its hash rolls reversibly, so it stays level."),
  matcher(
    "rabin-karp-fermat",
    "Rabin–Karp, Fermat",
    fermat,
    "It stays level, but works on an inverse modulo q for long before the pattern moves. Raise the speed.",
  ),
  matcher(
    "rabin-karp-squaring",
    "Rabin–Karp, squaring",
    squaring,
    "It finds the inverse quickly, but needs a stack of squares for a moment.",
  ),
];

export const GROUPS: Record<string, Example[]> = {
  Samples: [
    { name: "fib", title: "Fibonacci", source: fib },
    {
      name: "sort",
      title: "Insertion sort",
      source: sort,
      entry: "sort",
      start: "a = {30, 10, 50, 20, 40}, moved = {0, 0, 0, 0, 0}",
    },
  ],
  Lessons: [
    { name: "updates", title: "1. Updates", source: updates },
    { name: "branches", title: "2. Branches", source: branches },
    { name: "loops", title: "3. Loops", source: loops },
    { name: "uncall", title: "4. Call and uncall", source: uncall },
    { name: "uncompute", title: "5. Clearing up", source: uncompute },
    { name: "repair", title: "6. Repair this one", source: repair },
  ],
  "String matchers": MATCHERS,
};

export function exampleNamed(wanted: string): Work {
  const found = Object.values(GROUPS)
    .flat()
    .find((example) => example.name === wanted.toLowerCase());
  if (!found) throw new Error(`There is no example “${wanted.slice(0, 40)}”.`);
  const { name, moral, ...work } = found;
  return { ...BLANK, ...work };
}
