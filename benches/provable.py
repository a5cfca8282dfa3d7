#!/usr/bin/env python3
"""`benches/provable.py PROGRAM` times provable primes and keys beside ordinary ones, taking turns.

The peer is Perl's Math::Prime::Util, which must have its GMP back end.
"""

import statistics
import subprocess
import sys
import time

TURNS = 10
PERL = "perl -MMath::Prime::Util::GMP -MMath::Prime::Util=random_maurer_prime -e"


def milliseconds(command: str) -> float:
    start = time.perf_counter()
    subprocess.run(command, shell=True, stdout=subprocess.DEVNULL, check=True)
    return (time.perf_counter() - start) * 1e3


print("| Job | Ordinary, ms | Provable, ms | `random_maurer_prime`, ms | Provable / ordinary |")
print("|---|--:|--:|--:|--:|")
for job, bits, count in [
    ("prime", 128, 3000),
    ("prime", 256, 1000),
    ("prime", 512, 300),
    ("prime", 1024, 100),
    ("prime", 2048, 20),
    ("rsa", 2048, 50),
]:
    ordinary = f"{sys.argv[1]} {job} --bits {bits} --count {count} --threads 1"
    commands = [ordinary, f"{ordinary} --provable"]
    if job == "prime":
        commands.append(f"{PERL} 'print random_maurer_prime({bits}) for 1..{count}'")
    turns = [[milliseconds(command) / count for command in commands] for _ in range(TURNS)]
    means = [statistics.mean(times) for times in zip(*turns)]
    errors = [statistics.stdev(times) / TURNS**0.5 for times in zip(*turns)]
    cells = [f"{mean:.2f} ± {error:.2f}" for mean, error in zip(means, errors)] + [""]
    row = [f"`{job} --bits {bits}`", *cells[:3], f"{means[1] / means[0]:.2f}"]
    print("|", " | ".join(row), "|", flush=True)
