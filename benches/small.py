#!/usr/bin/env python3
"""`benches/small.py PROGRAM` times small numbers from text to text, on one thread, beside gmpy2."""

import importlib
import random
import subprocess
import sys
import time
from collections.abc import Callable
from tempfile import TemporaryFile

TURNS, COUNT = 9, 100_000
# It has no types.
gmpy2 = importlib.import_module("gmpy2")


def race(name: str, peer: Callable[[], str], words: str, text: str = "") -> None:
    command = [sys.argv[1], *words.split(), "--threads", "1"]
    ours = theirs = 0.0
    for _ in range(TURNS):
        with TemporaryFile("w+") as source, TemporaryFile("w+") as answers:
            source.write(text)
            source.seek(0)
            start = time.perf_counter()
            peer()
            middle = time.perf_counter()
            subprocess.run(command, stdin=source, stdout=answers, check=False)
            ours, theirs = ours + time.perf_counter() - middle, theirs + middle - start
            answers.seek(0)
            assert answers.read().count("\n") == COUNT
    print(f"| {name} | {ours / TURNS / COUNT * 1e6:.2f} | {theirs / ours:.2f} |", flush=True)


def test_list(bits: int) -> None:
    text = "".join(f"{random.getrandbits(bits) | 1 | 1 << bits - 1}\n" for _ in range(COUNT))

    def peer() -> str:
        verdicts = (gmpy2.is_prime(int(line)) for line in text.splitlines())
        return "".join("prime\n" if is_prime else "composite\n" for is_prime in verdicts)

    race(f"Test a list of {bits}-bit numbers", peer, "test", text)


def make_primes(bits: int) -> None:
    def peer() -> str:
        starts = (random.getrandbits(bits) | 3 << bits - 2 for _ in range(COUNT))
        return "".join(f"{gmpy2.next_prime(start)}\n" for start in starts)

    race(f"Make {bits}-bit primes", peer, f"prime --bits {bits} --count {COUNT}")


print(f"gmpy2 {gmpy2.version()}, {gmpy2.mp_version()}\n")
print("| Job | Our time for one, µs | Speed |\n|---|--:|--:|")
test_list(64)
test_list(128)
make_primes(32)
make_primes(64)
