// The page as a whole: its size, its looks, and its use without a mouse.

import assert from "node:assert/strict";
import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { pathToFileURL } from "node:url";
import { gzipSync } from "node:zlib";
import axe from "axe-core";
import { DIST } from "../scripts/serve.js";
import { PHONE, visit } from "./harness.js";

test("all of it is under 1.5 MB compressed, with the licences", (context) => {
  const size = readdirSync(DIST).reduce((sum, file) => sum + gzipSync(readFileSync(join(DIST, file))).length, 0);
  context.diagnostic(`${size} bytes compressed`);
  assert.ok(size < 1_500_000);
  assert.match(readFileSync(join(DIST, "licences.txt"), "utf8"), /@codemirror\/view.*num-bigint/s);
});

async function assertClear(page) {
  await page.evaluate(axe.source);
  const { violations } = await page.evaluate(() => window.axe.run({ preload: false }));
  assert.deepEqual(
    violations.flatMap(({ id, nodes }) => nodes.map(({ target }) => `${id}: ${target}`)),
    [],
  );
  assert.equal(await page.evaluate(() => document.documentElement.scrollWidth), page.viewportSize().width);
}

for (const [name, options] of [
  ["a light laptop", { colorScheme: "light" }],
  ["a dark phone", { colorScheme: "dark", ...PHONE }],
]) {
  visit(
    `on ${name} it has labels and contrast, and does not scroll sideways`,
    async (visitor, page) => {
      await visitor.go("#example=bennett");
      await visitor.press("back", "back", "back", "back", "inverse");
      await page.click("summary");
      await visitor.proofread();
      await assertClear(page);
      await visitor.choose("repair");
      await visitor.press("run");
      await assertClear(page);
      await visitor.press("help");
      await assertClear(page);
    },
    options,
  );
}

visit(
  "on a phone, the variables are in view below the program",
  async (visitor, page) => {
    await visitor.go("#example=fib");
    const { y, height } = await page.locator("#store").boundingBox();
    assert.ok(y + height <= page.viewportSize().height);
  },
  { ...PHONE, viewport: { width: 390, height: 844 } },
);

visit("on a laptop, no comment of an example wraps", async (visitor, page) => {
  await visitor.go();
  const names = await page.$$eval("#examples optgroup option", (options) => options.map(({ value }) => value));
  assert.ok(names.includes("bennett"));
  // The editor draws only the lines that are in view.
  await page.setViewportSize({ width: 1366, height: 3000 });
  for (const name of names) {
    await visitor.choose(name);
    const wrapped = await page.$$eval("#editor .janus-comment", (comments) =>
      comments.filter((comment) => comment.getClientRects().length > 1).map(({ textContent }) => textContent),
    );
    assert.deepEqual(wrapped, [], name);
  }
});

visit("the theme follows the system until the other is chosen", async (visitor, page) => {
  const paper = () => page.evaluate(() => getComputedStyle(document.documentElement).backgroundColor);
  await visitor.go();
  const light = await paper();
  await page.emulateMedia({ colorScheme: "dark" });
  assert.notEqual(await paper(), light);
  await visitor.press("theme");
  await visitor.reload();
  assert.equal(await paper(), light);
});

visit("it can be used by keyboard alone, and Tab is no trap", async (visitor, page) => {
  const type = async (...keys) => {
    for (const key of keys) await page.keyboard.press(key);
    await visitor.settle();
  };
  const focused = () => page.evaluate(() => document.activeElement.id || document.activeElement.ariaLabel);
  await visitor.go();
  const source = await visitor.source();
  await page.focus("#inverse");
  await type("Tab");
  assert.equal(await focused(), "Program");
  await type("Tab");
  assert.equal(await focused(), "start");
  await type("Shift+Tab", "Control+End", "ArrowUp", "F9", "Control+Enter");
  assert.equal(await visitor.text("#headline"), "Breakpoint at line 16");
  await type("F9", "Control+Enter", "Control+Shift+Enter");
  assert.equal(await visitor.text("#headline"), "Finished: the last run is undone");
  assert.equal(await visitor.source(), source);
  await type("Control+End", "x", "Tab");
  assert.equal(await visitor.source(), `${source}    x`);
  await type("Escape", "Tab");
  assert.notEqual(await focused(), "Program");
});

visit("opened from a file, it says how to serve it", async (visitor, page) => {
  await page.goto(pathToFileURL(join(DIST, "index.html")).href);
  await visitor.sees("#serving", "http.server");
});
