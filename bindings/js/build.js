// Builds src/primelane.wasm. `node build.js FILE --no-simd` builds the portable form elsewhere.

import { execFileSync, spawnSync } from "node:child_process";
import { copyFileSync, existsSync } from "node:fs";
import { join, resolve } from "node:path";

const TARGET = "wasm32-unknown-unknown";
const here = import.meta.dirname;
const [destination = join(here, "src/primelane.wasm"), variant] = process.argv.slice(2);

/** @type {(program: string, ...args: string[]) => string | undefined} */
const ask = (program, ...args) => spawnSync(program, args, { encoding: "utf8" }).stdout?.trim();
/** @type {(rustc: string, part: string) => boolean} */
const has = (rustc, part) => existsSync(`${ask(rustc, "--print", "sysroot")}/lib/rustlib/${part}`);

/**
 * Rust with this target, or else the system's Rust if it has the source to build the target from.
 * @returns {{ cargo: string, flags: string[], env: Record<string, string> }}
 */
function toolchain() {
  if (has("rustc", TARGET)) return { cargo: "cargo", flags: [], env: {} };
  const linker = ["wasm-ld", "wasm-ld-19"].find((name) => ask(name, "--version"));
  if (linker && has("/usr/bin/rustc", "src/rust/library")) {
    const env = { RUSTC: "/usr/bin/rustc", RUSTC_BOOTSTRAP: "1", CARGO_TARGET_WASM32_UNKNOWN_UNKNOWN_LINKER: linker };
    return { cargo: "/usr/bin/cargo", flags: ["-Zbuild-std=core,alloc"], env };
  }
  console.error(`Rust lacks its WebAssembly target. Run: rustup target add ${TARGET}`);
  console.error("Or, on Debian: apt install rustc-web cargo-web rust-web-src lld-19");
  process.exit(1);
}

const { cargo, flags, env } = toolchain();
const folder = resolve(process.env.CARGO_TARGET_DIR ?? join(here, "target"));
// A job wipes all of its memory, so the stack is no larger than the largest job needs.
const rustFlags = ["-Clink-arg=-zstack-size=262144", "-Clink-arg=--compress-relocations", "-Clink-arg=--strip-debug"];
if (variant !== "--no-simd") rustFlags.push("-Ctarget-feature=+simd128");
execFileSync(cargo, ["build", "--release", "--locked", "--target", TARGET, "--target-dir", folder, ...flags], {
  cwd: here,
  env: { ...process.env, ...env, RUSTFLAGS: rustFlags.join(" ") },
  stdio: ["ignore", 2, 2],
});
copyFileSync(join(folder, TARGET, "release/primelane_wasm.wasm"), destination);
for (const name of ["LICENSE-APACHE", "LICENSE-MIT"]) copyFileSync(join(here, "../..", name), join(here, name));
