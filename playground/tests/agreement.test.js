// The page gives the command line's results and messages.

import assert from "node:assert/strict";
import { mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { basename, join } from "node:path";
import { after } from "node:test";
import { ravel, visit } from "./harness.js";

const programsIn = (folder) =>
  readdirSync(folder)
    .filter((file) => file.endsWith(".ja"))
    .map((file) => [basename(file, ".ja"), join(folder, file)]);
const MATCHERS = programsIn("../crates/janus/programs");
const PROGRAMS = [...programsIn("../samples"), ...programsIn("examples")];

const scratch = mkdtempSync(join(tmpdir(), "playground-"));
after(() => rmSync(scratch, { recursive: true }));

function fileWith(source) {
  writeFileSync(join(scratch, "program.ja"), source);
  return join(scratch, "program.ja");
}

/** The first fault that the command line reports, as the page words it. */
function firstFault(stderr) {
  const [, place, message] = stderr.match(/:(\d+:\d+): (.*)/);
  const values = stderr.match(/\n {2}(with .*)/)?.[1] ?? "";
  return `${place} ${message.replaceAll("`", "")}${values}`;
}

async function assertAgrees(visitor, { status, stdout, stderr }) {
  if (status === 0) assert.equal(await visitor.printed(), stdout);
  else assert.equal(await visitor.text("#failures li"), firstFault(stderr));
  assert.equal((await visitor.text("#headline")).startsWith("Finished"), status === 0);
}

visit("every sample and lesson runs, runs back and inverts as on the command line", async (visitor, page) => {
  await visitor.go();
  const listed = await page.$$eval("#examples optgroup option", (all) => all.map(({ value }) => value));
  assert.deepEqual(listed.sort(), [...PROGRAMS, ...MATCHERS].map(([name]) => name).sort());
  await visitor.press("inverse");
  for (const [name, file] of PROGRAMS) {
    await visitor.choose(name);
    await visitor.proofread();
    assert.equal(await visitor.source("#inverse-editor"), ravel(["invert", file]).stdout);
    const entry = name === "sort" ? ["--call", "sort"] : [];
    const forwards = ravel(["run", file, ...entry, "--set", await page.inputValue("#start")]);
    assert.equal(forwards.status, name === "repair" ? 1 : 0, forwards.stderr);
    await visitor.press("run");
    await assertAgrees(visitor, forwards);
    if (forwards.status !== 0) continue;
    await visitor.press("run-backwards");
    await assertAgrees(visitor, ravel(["run", file, ...entry, "--backward", "--store", "-"], forwards.stdout));
  }
});

visit("every matcher finds the command line's shifts, in as many cells", async (visitor, page) => {
  await visitor.go();
  for (const [name] of MATCHERS) {
    await visitor.choose(name);
    for (const [pattern, text] of [
      ["aa", "aaabaa"],
      ["é😀", "aé😀é😀"],
      ["longer", "long"],
    ]) {
      await page.fill("#text", text);
      await page.fill("#pattern", pattern);
      await visitor.press("run");
      await visitor.proofread();
      const { stdout, stderr } = ravel(["match", "--program", name, "--stats", pattern], text);
      assert.equal(await visitor.text("#found"), stdout.trim().replaceAll("\n", ", ") || "none", name);
      assert.equal((await visitor.text("#counts")).match(/(\d+) at most/)[1], stderr.match(/peak cells: (\d+)/)[1]);
    }
  }
});

const main = (body) => `procedure main()\n${body}`;
const CASES = [
  [main("int x  x += 3 ** 300"), {}, []],
  [main("u64 x  i64 y  x -= 1  y += 1 << 40"), {}, []],
  [main("int x = 100  x += 100"), { integers: "wrapping", bits: "8" }, ["-m8"]],
  [main("int x = 3  x += 1 / 2"), { integers: "prime", prime: "7" }, ["-p7"]],
  [main("int x  x += -1"), { strict: true }, ["--strict"]],
  [main("int g[2][3] = {{1}, {2, 3}}  stack s = {9, 4}  show(g, s)"), {}, []],
  [main("int n, a[2]  stack s  push(n, s)"), { start: "n=5 a={1} s=<2]" }, ["--set", "n=5 a={1} s=<2]"]],
  ["x y  procedure main  read x  y -= x  write y", { input: "5" }, []],
  ["x  procedure main  read x", {}, []],
  // These would wrap round where an address has 32 bits.
  [main("int a[2]  a[2 ** 32] += 1"), {}, []],
  [main("int a[2 ** 32 + 1]  skip"), {}, []],
  [main("int a[65536][65536]  skip"), {}, []],
  [main("int x  x += 1 << 2 ** 32"), {}, []],
  [main("int x  x += 5 >> 2 ** 32"), {}, []],
  // At the parser's limits, and past them.
  [main(`int x  x += ${"(".repeat(195)}1${")".repeat(195)}`), {}, []],
  [main(`int x  x += 1${" + 1".repeat(999)}`), {}, []],
  [main(`int x  ${"if 1 = 1 then ".repeat(195)} x += 1 ${"fi 1 = 1 ".repeat(195)}`), {}, []],
  [main(`int x  x += ${"(".repeat(5000)}1${")".repeat(5000)}`), {}, []],
];

visit("options, large integers, faults and limits are the command line's", async (visitor) => {
  await visitor.go();
  for (const [source, settings, flags] of CASES) {
    await visitor.open(source, settings);
    await visitor.press("run");
    await assertAgrees(visitor, ravel(["run", ...flags, fileWith(source)], settings.input));
  }
});

visit("a run backwards takes the start values for the final ones", async (visitor, page) => {
  await visitor.go();
  await visitor.press("run-backwards");
  await assertAgrees(visitor, ravel(["run", "--backward", "../samples/fib.ja"]));
  assert.match(await visitor.text("#failure-advice"), /Run forwards first/);
  await page.fill("#start", "a = 89, b = 144, n = 0");
  await visitor.press("run-backwards");
  assert.equal(await visitor.store(), "a = 0\nb = 0\nn = 10\n");
  await visitor.press("reuse", "run");
  assert.equal(await visitor.store(), "a = 89\nb = 144\nn = 0\n");

  const resized = main("int n = 2, a[n]  n += 1");
  await visitor.open(resized, { start: "n = 3" });
  await visitor.press("run-backwards");
  const { stderr } = ravel(["run", "--backward", "--set", "n=3", fileWith(resized)]);
  assert.equal(`${await visitor.text("#failures li")}\n`, stderr.replace("ravel", "Start values").replaceAll("`", ""));
});

visit("Format gives the command line's layout, keeps breakpoints, and can be undone", async (visitor, page) => {
  const untidy = readFileSync("../samples/fib.ja", "utf8").replaceAll("    ", "").replace("\nb += 1", " b+=1");
  await visitor.open(untidy, { breakpoints: [6] });
  await visitor.press("format");
  await visitor.sees("#editor", "b += 1");
  assert.equal(await visitor.source(), ravel(["fmt", "-"], untidy).stdout);
  assert.deepEqual(await visitor.texts(".breakpoint"), ["7"]);
  await page.press("#editor .cm-content", "Control+z");
  assert.equal(await visitor.source(), untidy);
});
