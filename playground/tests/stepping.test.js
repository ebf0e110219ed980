import assert from "node:assert/strict";
import { visit } from "./harness.js";

const COUNTING = `procedure main()
    int x, a[3]
    stack s
    x += 1
    show(x)
    // a comment
    a[1] += 7
    push(x, s)
    show(s)
`;

visit("steps show the statement and mark what changed, and going back takes output back", async (visitor) => {
  await visitor.open(COUNTING);
  await visitor.press("step");
  const seen = [];
  for (const [statement, marked] of [
    ["x += 1", ["1"]],
    ["show(x)", []],
    ["a[1] += 7", ["7"]],
    ["push(x, s)", ["0", "1"]],
    ["show(s)", []],
  ]) {
    assert.equal((await visitor.texts(".next-statement")).join(""), statement);
    seen.push(await visitor.printed());
    await visitor.press("step");
    assert.deepEqual(await visitor.texts("#store mark"), marked);
  }
  assert.equal(await visitor.text("#output"), "x = 1\ns = <1]\n");
  for (const printed of seen.reverse()) {
    await visitor.press("back");
    assert.equal(await visitor.printed(), printed);
  }
  await visitor.press("back");
  assert.equal(await visitor.text("#headline"), "At the start, before line 4");
});

visit("breakpoints stop a run both ways, and the calls are shown", async (visitor) => {
  await visitor.go();
  await visitor.toggleBreakpoint(4);
  await visitor.press("run");
  assert.equal(await visitor.text("#headline"), "Breakpoint at line 4");
  const calls = ["main", "fib", "fib × 8"];
  assert.deepEqual(await visitor.texts("#calls li"), calls);
  await visitor.press("continue", "rewind");
  assert.equal(await visitor.text("#headline"), "Breakpoint at line 4");
  await visitor.toggleBreakpoint(4);
  await visitor.press("rewind", "step-over");
  assert.equal(await visitor.store(), "a = 34\nb = 55\nn = 0\n");
  await visitor.press("back-over");
  assert.equal(await visitor.store(), "a = 0\nb = 0\nn = 8\n");

  await visitor.choose("uncall");
  await visitor.toggleBreakpoint(9);
  await visitor.press("continue", "continue", "continue", "continue", "continue");
  assert.deepEqual(await visitor.texts("#calls li"), ["main", "encode backwards"]);
  assert.ok(await visitor.page.isVisible("#direction"));
});

visit("a breakpoint moves to a statement and follows edits, which end the run", async (visitor, page) => {
  await visitor.open(COUNTING, { breakpoints: [4, 6] });
  await visitor.press("run");
  assert.equal(await visitor.text("#headline"), "Breakpoint at line 4");
  assert.deepEqual(await visitor.texts(".breakpoint"), ["4", "7"]);
  await page.click("#editor .cm-content");
  for (const key of ["Control+Home", "Enter"]) await page.keyboard.press(key);
  assert.deepEqual(await visitor.texts(".breakpoint"), ["5", "8"]);
  assert.equal(await visitor.text("#headline"), "Changed since the last run");
  assert.equal(await page.locator(".next-line").count(), 0);
  for (const key of ["ArrowDown", "ArrowDown", "ArrowDown", "Control+Shift+k"]) await page.keyboard.press(key);
  assert.deepEqual(await visitor.texts(".breakpoint"), ["7"]);
  await visitor.press("run");
  assert.equal(await visitor.text("#statement"), "a[1] += 7");
});

visit("one can go back from a failure, and over a read", async (visitor) => {
  await visitor.go("#example=repair");
  assert.equal((await visitor.texts(".failed-statement")).join(""), "a > b");
  await visitor.press("back");
  assert.equal(await visitor.store(), "a = 9\nb = 4\nswapped = 0\n");

  await visitor.open("x y  procedure main  read x  read y  unread x", { input: "5 6" });
  await visitor.press("run", "rewind");
  assert.equal(await visitor.printed(), "x = 0\ny = 0\n");
  await visitor.press("continue");
  assert.equal(await visitor.printed(), "5\nx = 0\ny = 6\n");
});

visit("Play goes both ways at the chosen speed, pauses, and heeds breakpoints", async (visitor, page) => {
  await visitor.open("procedure main() int x\nfrom x = 0 loop x += 1 until x = 400\nx += 1", { breakpoints: [3] });
  await page.fill("#speed", "0");
  await page.click("#play");
  await visitor.sees("#store dd", /^[1-9]/);
  await visitor.press("play");
  assert.equal(await visitor.text("#headline"), "Before line 2");
  // At the slowest speed, the rest would outlast the test.
  await page.fill("#speed", "8");
  await visitor.press("play");
  assert.equal(await visitor.text("#headline"), "Breakpoint at line 3");
  await visitor.press("play-back");
  assert.equal(await visitor.text("#headline"), "At the start, before line 2");
});

visit("quick presses of a key are all done", async (visitor, page) => {
  await visitor.go();
  await page.evaluate(() => {
    for (const key of [...Array(9).fill("F8"), "F7", "F7"]) dispatchEvent(new KeyboardEvent("keydown", { key }));
  });
  await visitor.settle();
  assert.match(await visitor.text("#counts"), /^7 statements/);
});
