#!/usr/bin/env python3
"""Models the cycles of a Montgomery squaring on ARM cores, beside GMP's. It is no timing.

qemu lists the instructions that run, and llvm-mca schedules them as straight-line code.
docs/performance.md says what it needs.
"""

import os
import re
import subprocess
import tempfile
from pathlib import Path

HERE = Path(__file__).resolve().parent
TARGET = "aarch64-unknown-linux-gnu"
CORES = ["neoverse-n1", "neoverse-n2", "neoverse-v1", "neoverse-v2"]
SQUARINGS = 4


def run(*command: object, stdin: str = "") -> str:
    words = [str(word) for word in command]
    return subprocess.run(words, input=stdin, stdout=subprocess.PIPE, text=True, check=True).stdout


def build_ours(folder: Path) -> Path:
    prefix = "CARGO_TARGET_AARCH64_UNKNOWN_LINUX_GNU_"
    os.environ[prefix + "LINKER"] = "aarch64-linux-gnu-gcc"
    os.environ["RUSTFLAGS"] = os.environ.get("RUSTFLAGS", "") + " -Ctarget-feature=+crt-static"
    cargo, manifest = os.environ.get("CARGO", "cargo"), HERE / "Cargo.toml"
    options = ["--manifest-path", manifest, "--target", TARGET, "--target-dir", folder]
    run(cargo, "build", "--quiet", "--release", *options)
    return folder / TARGET / "release" / "primelane-arm-model"


def build_gmp(folder: Path) -> Path:
    flags = os.environ.get("CFLAGS", "").split()
    run(
        "aarch64-linux-gnu-gcc",
        "-O2",
        "-static",
        *flags,
        HERE / "gmp.c",
        "-lgmp",
        "-o",
        folder / "gmp",
    )
    return folder / "gmp"


def straight_line(program: Path, name: str, bits: int) -> tuple[str, int]:
    """The instructions between the two marks, and how many numbers they work on."""
    listing = run("aarch64-linux-gnu-objdump", "-d", "--no-show-raw-insn", program)
    code = {
        int(at, 16): text
        for at, text in re.findall(r"^ +([0-9a-f]+):\t(.*)$", listing, re.MULTILINE)
    }
    mark = int(re.findall(r"^([0-9a-f]+) <(?:\w*model4)?mark\w*>:", listing, re.MULTILINE)[0], 16)
    with tempfile.NamedTemporaryFile("r") as log:
        tracing = ["-singlestep", "-d", "exec,nochain", "-D", log.name]
        lanes = int(run("qemu-aarch64", *tracing, program, name, bits, SQUARINGS))
        addresses = [int(line.split("/")[1], 16) for line in log]
    first = addresses.index(mark)
    lines = [code[at] for at in addresses[first : addresses.index(mark, first + 1)]]
    # The model would charge a hundred cycles for a call, and needs a label for each target.
    lines = [
        re.sub(r"[0-9a-f]+ <.*", "start", line)
        for line in lines
        if not re.match(r"(blr?|ret)\b", line)
    ]
    return "start:\n" + "\n".join(lines), lanes


def cycles(code: str, core: str) -> int:
    options = [
        "-mtriple=aarch64",
        f"-mcpu={core}",
        "-iterations=1",
        "-all-views=0",
        "-summary-view",
    ]
    report = run(os.environ.get("LLVM_MCA", "llvm-mca-22"), *options, stdin=code)
    return int(re.findall(r"Total Cycles: +(\d+)", report)[0])


def main() -> None:
    folder = HERE / "target"
    ours, gmp = build_ours(folder), build_gmp(folder)
    print("Modelled cycles for each number, and GMP's divided by them:\n")
    print("| Bits | Who |", " | ".join(core.split("-")[1].upper() for core in CORES), "|")
    print("|--:|---|" + "--:|" * len(CORES))
    for bits in [1024, 2048]:
        of_gmp: list[float] = []
        for program, name in [(gmp, "GMP"), (ours, "neon"), (ours, "portable")]:
            code, lanes = straight_line(program, name, bits)
            each = [cycles(code, core) / lanes / SQUARINGS for core in CORES]
            of_gmp = of_gmp or each
            cells = [f"{own:.0f} ({peer / own:.2f})" for own, peer in zip(each, of_gmp)]
            print(f"| {bits} | {name} |", " | ".join(cells), "|", flush=True)


if __name__ == "__main__":
    main()
