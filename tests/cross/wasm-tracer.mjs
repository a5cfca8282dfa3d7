// `node wasm-tracer.mjs IN OUT` makes a module digest its branches, addresses and divisions.
// It needs wabt. The digest and the number of steps are exported as globals.

import { execFileSync } from "node:child_process";

const TYPES = ["i32", "i64", "f32", "f64", "v128"];

/** Each takes the operands of an instruction, notes some of them, and leaves them all in place. */
const observers = new Map([
  ["condition", { operands: ["i32"], noted: ["(i64.extend_i32_u (i32.eqz (local.get 0)))"] }],
  ["address", observer(["i32"], 1)],
  ["range", observer(["i32", "i32", "i32"], 3)],
  ["division_i32", observer(["i32", "i32"], 2)],
  ["division_i64", observer(["i64", "i64"], 2)],
  ...TYPES.map((type) => [`address_${type}`, observer(["i32", type], 1)]),
]);

function observer(operands, count) {
  const widened = (type, at) => (type === "i64" ? `(local.get ${at})` : `(i64.extend_i32_u (local.get ${at}))`);
  return { operands, noted: operands.slice(0, count).map(widened) };
}

function observerOf(instruction) {
  const [type, operation = ""] = instruction.split(".");
  if (["if", "br_if"].includes(instruction)) return "condition";
  if (["br_table", "call_indirect"].includes(instruction)) return "address";
  if (["memory.copy", "memory.fill"].includes(instruction)) return "range";
  if (/^store|^load.*_lane/.test(operation)) return `address_${type}`;
  if (/^load/.test(operation)) return "address";
  if (/^(div|rem)_[su]/.test(operation)) return `division_${type}`;
}

function definition([name, { operands, noted }]) {
  const note = (value) => `
    (global.set $digest (i64.mul (i64.const 0x9e3779b97f4a7c15)
      (i64.xor (i64.rotl (global.get $digest) (i64.const 5)) ${value})))
    (global.set $steps (i64.add (global.get $steps) (i64.const 1)))`;
  const [types, kept] = [operands.join(" "), operands.map((_, at) => `(local.get ${at})`).join(" ")];
  return `(func $see_${name} (param ${types}) (result ${types}) ${noted.map(note).join("")} ${kept})`;
}

const [input, output] = process.argv.slice(2);
const text = execFileSync("wasm2wat", ["--no-debug-names", input], { encoding: "utf8", maxBuffer: Infinity });
const observed = text.replace(/^ +([a-z][\w.]*)/gm, (_, instruction) => {
  const name = observerOf(instruction);
  return name ? `call $see_${name} ${instruction}` : instruction;
});
const globals = ["digest", "steps"].map((name) => `(global $${name} (export "${name}") (mut i64) (i64.const 0))`);
const additions = [...globals, ...[...observers].map(definition)].join("\n");
execFileSync("wat2wasm", ["-", "-o", output], { input: `${observed.trimEnd().slice(0, -1)}\n${additions})` });
