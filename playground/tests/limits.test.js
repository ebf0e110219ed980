// Endless and huge runs. After each, the page must still run a program.

import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { visit } from "./harness.js";

async function assertRecovers(visitor) {
  await visitor.choose("fib");
  await visitor.press("run");
  assert.equal(await visitor.store(), "a = 34\nb = 55\nn = 0\n");
}

visit("a run that prints without end can be stopped, stepped back and edited away", async (visitor, page) => {
  await visitor.open("procedure main() int x  from x = 0 loop x += 1  show(x) until x < 0");
  await page.click("#run");
  await visitor.sees("#output", /x = \d{6}/);
  await visitor.press("stop");
  assert.match(await visitor.text("#headline"), /^Stopped/);
  assert.ok(await page.isVisible("#output-cut"));
  const lastPrinted = async () => Number((await visitor.text("#output")).match(/(\d+)\n$/)[1]);
  const last = await lastPrinted();
  // One round is four statements and tests.
  await visitor.press("back", "back", "back", "back");
  assert.equal(await lastPrinted(), last - 1);

  await page.click("#continue");
  await visitor.sees("#headline", "Running");
  await visitor.write("procedure main() int x  x += y");
  await visitor.settle();
  assert.deepEqual(await visitor.texts(".cm-lintRange-error"), ["y"]);
  await assertRecovers(visitor);
});

visit("a single statement that takes hours can be stopped", async (visitor, page) => {
  await visitor.open("procedure main() int x  x += 3 ** (7 ** 99999) mod 5 ** 99999 + 2");
  await page.click("#run");
  await visitor.sees("#headline", "Running");
  await visitor.press("stop");
  assert.equal(await visitor.text("#headline"), "Stopped in the middle of a long statement");
  await assertRecovers(visitor);
});

visit("endless recursion, huge arrays and a lack of memory end in a message", async (visitor) => {
  await visitor.open("procedure f(int x) call f(x)  procedure main() int x  call f(x)");
  await visitor.press("run");
  assert.match(await visitor.text("#failures"), /limit of 4000000 calls/);
  assert.match(await visitor.text("#calls li:last-child"), /^f × 3,999,999/);

  await visitor.open("procedure main() int a[20000000]  a[2] += 1");
  await visitor.press("run");
  assert.match(await visitor.store(), /^a\[20000000] = {0, 0, 1, .* and 19,999,000 more cells/);

  // To print it, the interpreter asks for over 2 GiB at once.
  await visitor.open("procedure main() int a[130000000]  show(a)");
  await visitor.press("run");
  assert.match(await visitor.text("#failures"), /memory/);
  await assertRecovers(visitor);
});

visit("only the start of a huge value is drawn, and all of it can be downloaded", async (visitor, page) => {
  await visitor.open(
    "procedure main() int x, a[1000]  x += 10 ** 199999  iterate int i = 0 to 999 a[i] += 10 ** 99 end",
  );
  await visitor.press("run");
  assert.ok((await visitor.text("#store")).length < 51_000);
  assert.match(await visitor.text("#store dd"), /^Only the start of its 200,000 characters/);
  assert.ok(await page.isHidden("#reuse"));
  const downloaded = page.waitForEvent("download");
  await page.getByRole("button", { name: "Download it" }).first().click();
  assert.equal(readFileSync(await (await downloaded).path(), "utf8"), `x = 1${"0".repeat(199_999)}\n`);
});
