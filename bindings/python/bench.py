"""Times RSA-2048 keys beside the cryptography package's own, taking turns."""

import statistics
import time
from collections.abc import Callable

import cryptography
import primelane
from cryptography.hazmat.primitives.asymmetric import rsa

TURNS = 400
CONTESTANTS: dict[str, Callable[[], object]] = {
    f"cryptography {cryptography.__version__}": lambda: rsa.generate_private_key(65537, 2048),
    "primelane": lambda: primelane.generate_rsa_key(2048).to_cryptography(),
}


def milliseconds(work: Callable[[], object]) -> float:
    start = time.perf_counter()
    work()
    return (time.perf_counter() - start) * 1e3


turns = [[milliseconds(work) for work in CONTESTANTS.values()] for _ in range(TURNS)]
peer = statistics.mean(turn[0] for turn in turns)
for name, times in zip(CONTESTANTS, zip(*turns)):
    mean, error = statistics.mean(times), statistics.stdev(times) / TURNS**0.5
    print(f"{name}: {mean:.1f} ± {error:.1f} ms, speed {peer / mean:.2f}")
