import assert from "node:assert/strict";
import { visit } from "./harness.js";

visit("faults are marked in place as one types, also after text that is not ASCII", async (visitor, page) => {
  await visitor.go();
  assert.ok((await visitor.texts(".janus-keyword")).includes("procedure"));
  await visitor.write("// 可逆 😀\nprocedure main()\nint é /* 😀 */ é += größe");
  assert.deepEqual(await visitor.texts(".cm-lintRange-error"), ["größe"]);
  assert.equal(await visitor.text("#problems li"), "3:20 error[undefined]: there is no variable größe here");
  await page.click("#problems button");
  await page.keyboard.type("1");
  await visitor.proofread();
  assert.equal(await page.locator(".cm-lintRange, #problems li").count(), 0);

  await visitor.write("procedure main() u8 x = 300 skip");
  assert.deepEqual(await visitor.texts(".cm-lintRange-warning"), ["300"]);
});

visit("a file from Windows, or a broken character, changes no place", async (visitor, page) => {
  const fromWindows = "\ufeffprocedure main()\r\n    int x\r\n    x += y\r\n";
  await visitor.go();
  await page.setInputFiles("#file", {
    name: "w.ja",
    mimeType: "text/plain",
    buffer: Buffer.from(fromWindows, "utf16le"),
  });
  await visitor.sees("#problems", "3:10");
  assert.equal(await visitor.source(), "procedure main()\n    int x\n    x += y\n");

  await visitor.open("");
  await page.locator("#editor .cm-content").evaluate((editor, text) => {
    const clipboardData = new DataTransfer();
    clipboardData.setData("text/plain", text);
    editor.dispatchEvent(new ClipboardEvent("paste", { clipboardData, bubbles: true }));
  }, fromWindows);
  assert.equal(await visitor.source(), "procedure main()\n    int x\n    x += y\n");

  await visitor.open("/* \ud83d */ procedure main() int x  x += y");
  await visitor.proofread();
  assert.deepEqual(await visitor.texts(".cm-lintRange-error"), ["y"]);
});

visit("the editor indents, and the inverse follows the text", async (visitor, page) => {
  await visitor.open("");
  await visitor.press("inverse");
  await page.click("#editor .cm-content");
  await page.keyboard.type("procedure f(int x)\nif x = 0 then\nx += 1\n");
  await visitor.sees("#inverse-complaint", "no inverse");
  await page.keyboard.type("fi x = 1");
  await visitor.proofread();
  assert.equal(await visitor.source(), "procedure f(int x)\n    if x = 0 then\n        x += 1\n    fi x = 1");
  assert.match(await visitor.source("#inverse-editor"), /if x = 1 then\s+x -= 1\s+fi x = 0/);
  await visitor.press("run");
  await visitor.sees("#failures", "name it under Options");
});

visit("a setting that cannot be used is named", async (visitor) => {
  for (const [settings, complaint] of [
    [{ start: "x = " }, /^Start values: /],
    [{ start: "y = 1" }, /^Start values: main has no variable y/],
    [{ input: "1 two" }, /^Input: two is not an integer/],
    [{ entry: "f" }, /^Options: there is no procedure f/],
    [{ integers: "wrapping", bits: "65" }, /1 to 64 bits/],
    [{ integers: "prime", prime: "8" }, /no prime/],
  ]) {
    await visitor.open("procedure main() int x  x += 1", settings);
    await visitor.press("run");
    assert.match(await visitor.text("#failures li"), complaint);
  }
});

visit("a program's text and output stay text", async (visitor, page) => {
  const markup = "<img src=x><b id=made>&amp;</b>";
  await visitor.open(`procedure main() int x  print("${markup}")  error("${markup}")`);
  await page.fill("#title", markup);
  await visitor.press("run", "programs");
  assert.equal(await visitor.text("#output"), `${markup}\n`);
  assert.ok((await visitor.text("#failures")).includes(markup));
  assert.equal(await visitor.text("#drafts .link"), markup);
  assert.equal(await page.locator("#made").count(), 0);
});

visit("a fault that is mended is no longer shown, even if one runs at once", async (visitor, page) => {
  await page.clock.install();
  await visitor.open("procedure main() int x  x = 1");
  await visitor.press("format");
  await visitor.sees("#notice code", "x += 1");
  await visitor.sees("#problems", "no assignment");
  // With the clock stopped, the pause after typing never ends.
  await page.clock.pauseAt(Date.now() + 60_000);
  await page.fill("#editor .cm-content", "procedure main() int x  x += 1");
  await visitor.sees("#editor", "+=");
  await page.keyboard.press("Control+Enter");
  await page.waitForSelector("#problems", { state: "hidden" });
  assert.equal(await visitor.text("#notice"), "");
});

visit("a read without input says where to type it", async (visitor) => {
  await visitor.open("x  procedure main  read x");
  await visitor.press("run");
  assert.match(await visitor.text("#failure-advice"), /under Options/);
});
