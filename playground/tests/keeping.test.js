// Links, and work that must not be lost.

import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { fragmentOf, visit } from "./harness.js";

const mine = (number) => `procedure main() int x  x += ${number} // 私の 😀`;

visit("#example=fib loads that sample and runs it", async (visitor) => {
  await visitor.go("#example=fib");
  assert.equal(await visitor.source(), readFileSync("../samples/fib.ja", "utf8"));
  assert.equal(await visitor.store(), "a = 34\nb = 55\nn = 0\n");
});

visit("a link holds the program, its settings and its breakpoints", async (visitor, page) => {
  await visitor.go();
  await visitor.write(mine(100));
  await page.fill("#start", "x = 100");
  await page.click("summary");
  await page.selectOption("#integers", "wrapping");
  await page.fill("#bits", "8");
  await visitor.toggleBreakpoint(1);
  await page.click("#share");
  await page.waitForSelector("#share-dialog[open]");
  const { hash } = new URL(await page.inputValue("#link"));
  await page.evaluate(() => localStorage.clear());
  await visitor.go(hash);
  assert.equal(await visitor.source(), mine(100));
  await visitor.press("run");
  assert.equal(await visitor.text("#headline"), "Breakpoint at line 1");
  await visitor.press("continue");
  assert.equal(await visitor.store(), "x = -56\n");
});

visit("edits survive a reload, and no link or example replaces them", async (visitor, page) => {
  await visitor.go("#example=fib");
  await visitor.write(mine(1));
  await visitor.reload();
  assert.equal(await visitor.source(), mine(1));

  await visitor.go(fragmentOf({ source: mine(2) }));
  await visitor.write(mine(3));
  await visitor.reload();
  assert.equal(await visitor.source(), mine(3));
  await visitor.choose("loops");
  await page.getByRole("button", { name: "Go back to it" }).click();
  assert.equal(await visitor.source(), mine(3));
  await page.goBack();
  await visitor.sees("#editor", "procedure divide");

  await visitor.go();
  assert.equal(await visitor.source(), mine(3));
  await visitor.press("programs");
  await page.getByRole("button", { name: "Fibonacci", exact: true }).click();
  assert.equal(await visitor.source(), mine(1));

  await visitor.press("programs");
  const downloaded = page.waitForEvent("download");
  await page.click("#download");
  assert.equal(readFileSync(await (await downloaded).path(), "utf8"), mine(1));
  page.once("dialog", (question) => question.accept());
  await page.getByRole("button", { name: "Delete Untitled" }).click();
  await visitor.reload();
  await visitor.press("programs");
  assert.deepEqual(await visitor.texts("#drafts .link"), ["Fibonacci"]);
});

visit("two tabs on one program each keep their edits", async (visitor) => {
  await visitor.go();
  await visitor.write(mine(1));
  const other = await visitor.anotherTab();
  await other.go();
  await other.write(mine(2));
  await visitor.write(mine(3));
  await other.reload();
  await visitor.reload();
  assert.deepEqual([await other.source(), await visitor.source()], [mine(2), mine(3)]);
});

visit("a broken or huge link says so, and shows the visitor's work", async (visitor) => {
  await visitor.go();
  await visitor.write(mine(1));
  for (const [fragment, complaint] of [
    [fragmentOf({ source: mine(2) }).slice(0, -4), /damaged/],
    ["#program=%%%", /damaged/],
    [fragmentOf({ source: 5 }), /damaged/],
    [fragmentOf({ source: " ".repeat(50 << 20) }), /limit of 1 MiB/],
    ["#example=constructor", /no example “constructor”/],
    ["#what", /names no example/],
  ]) {
    await visitor.go(fragment);
    assert.match(await visitor.text("#notice"), complaint);
    assert.equal(await visitor.source(), mine(1));
  }
});

visit("without storage the page warns, and work still survives a reload", async (visitor, page) => {
  await page.addInitScript(() =>
    Object.defineProperty(window, "localStorage", {
      get() {
        throw new DOMException("refused", "SecurityError");
      },
    }),
  );
  await visitor.go("#example=fib");
  await visitor.write(mine(1));
  assert.match(await visitor.text("#notice"), /does not let the page store/);
  await visitor.reload();
  assert.equal(await visitor.source(), mine(1));
});

visit("drafts of one title can be told apart, and only work that was on show is said to be kept", async (visitor) => {
  for (const name of ["first", "second"]) {
    await visitor.go("#example=fib");
    await visitor.write(`procedure ${name}() skip`);
  }
  await visitor.follow("#example=loops", "3. Loops");
  assert.match(await visitor.text("#notice"), /is kept/);
  await visitor.follow("#example=updates", "1. Updates");
  assert.equal(await visitor.text("#notice"), "");
  await visitor.press("programs");
  const facts = await visitor.texts("#drafts .hint");
  assert.deepEqual(
    facts.map((line) => line.split(" · ")[0]),
    ["second", "first"],
  );
});
