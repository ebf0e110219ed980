// Writes dist/ from the sources and the engine. usage: node scripts/bundle.js ENGINE.wasm

import { copyFileSync, cpSync, rmSync, writeFileSync } from "node:fs";
import { build } from "esbuild";
import { licences } from "./licences.js";

rmSync("dist", { recursive: true, force: true });
cpSync("static", "dist", { recursive: true });
copyFileSync(process.argv[2], "dist/engine.wasm");
const { metafile } = await build({
  entryPoints: { main: "src/main.ts", worker: "src/engine/worker.ts", style: "styles/style.css" },
  outdir: "dist",
  bundle: true,
  minify: true,
  // A module would not load from a file, and so could not say why the page needs a server.
  format: "iife",
  target: ["chrome123", "firefox121", "safari17.5"],
  loader: { ".ja": "text" },
  metafile: true,
});
writeFileSync("dist/licences.txt", licences(Object.keys(metafile.inputs)));
console.log("wrote playground/dist");
