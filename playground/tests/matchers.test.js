import assert from "node:assert/strict";
import { visit } from "./harness.js";

/** The height of this run's line at its start, its highest and its end, from 0 to 1. */
async function course(page) {
  await page.waitForSelector("#plot polyline.bennett", { state: "attached" });
  const heights = async (selector) =>
    (await page.getAttribute(selector, "points")).split(" ").map((point) => Number(point.split(",")[1]));
  const [floor] = await heights("#plot .area");
  const live = (await heights("#plot .live")).map((y) => (floor - y) / floor);
  return [live[0], Math.max(...live), live.at(-1)];
}

visit("Landauer's garbage grows, Bennett's grows and shrinks, and the clean stay level", async (visitor, page) => {
  const trend = (from, to) => (Math.abs(to - from) < 0.15 ? "level" : to > from ? "up" : "down");
  await visitor.go();
  for (const [name, forwards, backwards] of [
    ["landauer", ["up", "level"], ["level", "down"]],
    ["bennett", ["up", "down"], ["up", "down"]],
    ["naive", ["level", "level"], ["level", "level"]],
    ["rabin-karp", ["level", "level"], ["level", "level"]],
  ]) {
    await visitor.choose(name);
    await visitor.proofread();
    for (const [button, wanted, found] of [
      ["run-backwards", backwards, "none left, as the search is undone"],
      ["run", forwards, "0, 7, 12, 19"],
    ]) {
      await visitor.press(button);
      const [start, highest, end] = await course(page);
      assert.deepEqual([trend(start, highest), trend(highest, end)], wanted, `${name}, ${button}`);
      assert.equal(await visitor.text("#found"), found);
    }
  }
});

visit(
  "the pattern slides along the text and back, and the plot follows",
  async (visitor, page) => {
    await visitor.go("#example=naive");
    await page.fill("#text", "banana");
    await page.fill("#pattern", "ana");
    await visitor.proofread();
    const standsAt = async (shift, found) => {
      const left = async (cell) => (await page.locator(cell).boundingBox()).x;
      assert.equal(await left("#tape-pattern > :first-child"), await left(`#tape-text > :nth-child(${shift + 1})`));
      assert.deepEqual(await visitor.texts("#tape-shifts .found"), found);
      return Number(await page.getAttribute("#plot .now", "cx"));
    };
    // Here `s` has just been moved to the stack, and is zero.
    await visitor.toggleBreakpoint(22);
    await visitor.press("run");
    const first = await standsAt(1, ["1"]);
    assert.deepEqual(await visitor.texts("#tape .agrees"), ["a", "n", "a"]);
    await visitor.press("continue");
    assert.ok((await standsAt(3, ["1", "3"])) > first);
    await visitor.press("rewind");
    assert.equal(await standsAt(1, ["1"]), first);
    await visitor.press("rewind");
    await standsAt(0, []);
  },
  { reducedMotion: "reduce" },
);

visit("a search that cannot be made says why", async (visitor, page) => {
  await visitor.go("#example=bennett");
  await page.fill("#pattern", "");
  await visitor.sees("#search-complaint", "pattern is empty");
  await page.fill("#pattern", "a".repeat(501));
  await visitor.sees("#search-complaint", "500 bytes");
  await page.fill("#pattern", "a".repeat(250));
  await page.fill("#text", "a".repeat(500));
  await visitor.press("run");
  await visitor.sees("#found", /^0, 1, .*, 250$/);
  await visitor.write("procedure main() int x  x += 1");
  await visitor.press("run");
  assert.equal(await visitor.store(), "x = 1\n");
  assert.ok(await page.isHidden("#matcher"));
});

visit("Enter runs a search, and only a whole run forwards says that there is no shift", async (visitor, page) => {
  await visitor.go("#example=landauer");
  await page.fill("#pattern", "x");
  assert.equal(await visitor.text("#found"), "none yet");
  await page.press("#pattern", "Enter");
  await visitor.settle();
  assert.equal(await visitor.text("#found"), "none");
  await visitor.press("run-backwards");
  assert.equal(await visitor.text("#plot-axis"), "against statements run backwards");
});
