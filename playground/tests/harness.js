// Chromium on the built page, and the command line to compare it with. Nothing here waits for a time.

import assert from "node:assert/strict";
import { spawnSync } from "node:child_process";
import { existsSync } from "node:fs";
import { delimiter, join } from "node:path";
import { after, before, test } from "node:test";
import { deflateSync } from "node:zlib";
import { chromium } from "playwright-core";
import { serve } from "../scripts/serve.js";

const PATIENCE_MS = 120_000;
export const PHONE = { viewport: { width: 360, height: 740 }, hasTouch: true, isMobile: true };

let browser;
let site;

before(async () => {
  const onPath = process.env.PATH.split(delimiter).map((folder) => join(folder, "chromium"));
  const executablePath = process.env.CHROMIUM ?? onPath.find(existsSync);
  browser = await chromium.launch({ executablePath, args: ["--disable-gpu", "--disable-quic"] });
  site = await serve(0);
});

after(async () => {
  await browser?.close();
  site?.server.close();
});

export function ravel(words, input = "") {
  assert.ok(process.env.RAVEL, "name a ravel binary in RAVEL");
  const done = spawnSync(process.env.RAVEL, ["janus", ...words], { input, encoding: "utf8" });
  assert.ifError(done.error);
  return done;
}

export function fragmentOf(work) {
  return `#program=${deflateSync(JSON.stringify(work)).toString("base64url")}`;
}

class Visitor {
  constructor(page) {
    this.page = page;
  }

  async settle() {
    await this.page.waitForSelector("#app:not([hidden]) #results[aria-busy=false]", { state: "attached" });
  }

  async go(fragment = "") {
    await this.page.goto("about:blank");
    await this.page.goto(site.url + fragment);
    await this.settle();
  }

  /** Follows a link within the tab, which does not load the page again. */
  async follow(fragment, title) {
    await this.page.goto(site.url + fragment);
    await this.page.waitForFunction((wanted) => document.querySelector("#title").value === wanted, title);
    await this.settle();
  }

  async open(source, settings = {}) {
    const title = crypto.randomUUID();
    await this.follow(fragmentOf({ source, title, ...settings }), title);
  }

  async reload() {
    await this.page.reload();
    await this.settle();
  }

  async press(...ids) {
    for (const id of ids) {
      await this.page.click(`#${id}`);
      await this.settle();
    }
  }

  async choose(example) {
    await this.page.selectOption("#examples", example);
    await this.settle();
  }

  async write(source) {
    await this.page.click("#editor .cm-content");
    await this.page.keyboard.press("Control+a");
    await this.page.keyboard.insertText(source);
    await this.proofread();
  }

  async proofread() {
    await this.page.waitForSelector("#program[aria-busy=false]");
  }

  async toggleBreakpoint(line) {
    await this.page.locator("#editor .cm-gutterElement").getByText(String(line), { exact: true }).click();
  }

  text(selector) {
    return this.page.textContent(selector);
  }

  texts(selector) {
    return this.page.locator(selector).allTextContents();
  }

  async sees(selector, wanted) {
    await this.page.locator(selector).filter({ hasText: wanted }).first().waitFor();
  }

  async source(pane = "#editor") {
    return (await this.texts(`${pane} .cm-line`)).join("\n");
  }

  /** The running call's variables, as the command line prints a store. */
  async store() {
    const rows = "#store dl:first-of-type .variable";
    const [names, values] = [await this.texts(`${rows} dt`), await this.texts(`${rows} dt + dd`)];
    const name = (entry) => entry.match(/^[^[ ]+/)[0];
    const entries = names.map((heading, at) => `${heading} = ${values[at]}\n`);
    return entries.sort((a, b) => (name(a) < name(b) ? -1 : 1)).join("");
  }

  async printed() {
    return (await this.text("#output")) + (await this.store());
  }

  async anotherTab() {
    return new Visitor(await this.page.context().newPage());
  }
}

/** A test with a new visitor. It fails too if the page logs an error, or asks for anything from elsewhere. */
export function visit(name, body, options = {}) {
  test(name, async () => {
    const context = await browser.newContext({ viewport: { width: 1366, height: 900 }, ...options });
    const mishaps = [];
    context.setDefaultTimeout(PATIENCE_MS);
    context.on("weberror", (error) => mishaps.push(error.error().stack));
    context.on("console", (message) => message.type() === "error" && mishaps.push(message.text()));
    context.on("request", (request) => {
      const url = request.url();
      if (!url.startsWith(site.url) && !/^(data|file|blob):/.test(url)) mishaps.push(url);
    });
    try {
      const page = await context.newPage();
      await body(new Visitor(page), page);
      assert.deepEqual(mishaps, []);
    } finally {
      await context.close();
    }
  });
}
