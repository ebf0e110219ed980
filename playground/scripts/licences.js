// The licences of all that is in the page: ours, the bundled packages' and the engine's crates'.

import { execFileSync } from "node:child_process";
import { readdirSync, readFileSync } from "node:fs";
import { dirname, join } from "node:path";

/** The name and the folder of each crate that the engine needs. */
function crates() {
  const flags = ["--locked", "--format-version=1", "--manifest-path=engine/Cargo.toml"];
  const metadata = execFileSync("cargo", ["metadata", ...flags, "--filter-platform=wasm32-unknown-unknown"]);
  const outside = JSON.parse(metadata).packages.filter(({ source }) => source);
  return outside.map(({ name, manifest_path }) => [name, dirname(manifest_path)]);
}

/** `inputs` are the files that went into the bundle. */
export function licences(inputs) {
  const names = new Set(inputs.flatMap((path) => path.match(/^node_modules\/((@[^/]+\/)?[^/]+)/)?.[1] ?? []));
  const packages = [...names].sort().map((name) => [name, join("node_modules", name)]);
  const holders = new Map();
  for (const [name, folder] of [["ravel", ".."], ...packages, ...crates()]) {
    const files = readdirSync(folder).filter((file) => /^(licen[cs]e|copying)/i.test(file));
    if (files.length === 0) throw new Error(`${name} has no licence file`);
    for (const file of files) {
      const text = readFileSync(join(folder, file), "utf8").trim();
      holders.set(text, [...(holders.get(text) ?? []), name]);
    }
  }
  const sections = [...holders].map(([text, all]) => `==== ${all.join(", ")} ====\n\n${text}\n`);
  const rust =
    "The engine also holds parts of Rust's standard library, by The Rust Project Contributors (MIT OR Apache-2.0).\n";
  return `\ufeff${[rust, ...sections].join("\n")}`;
}
