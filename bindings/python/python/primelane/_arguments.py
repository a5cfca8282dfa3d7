"""Checks the types of arguments. Their values are the library's to judge."""

from __future__ import annotations

import operator
from typing import NamedTuple, SupportsIndex, Union

Bytes = Union[bytes, bytearray, memoryview]

MAX_THREADS = 1024


class Search(NamedTuple):
    bits: int
    seed: memoryview | None
    threads: int


class Conditions(NamedTuple):
    safe: bool
    blum: bool
    congruence: tuple[bytes, bytes] | None


def integer(value: SupportsIndex) -> int:
    # A bool would be a slip, such as a misplaced `safe`.
    if isinstance(value, bool):
        raise TypeError("an int is needed, not a bool")
    return operator.index(value)


def word(name: str, value: SupportsIndex) -> int:
    number = integer(value)
    if not 0 <= number < 1 << 32:
        raise ValueError(f"{name} is negative, or not below 2**32")
    return number


def big_endian(name: str, value: SupportsIndex) -> bytes:
    number = integer(value)
    if number < 0:
        raise ValueError(f"{name} may not be negative")
    return number.to_bytes((number.bit_length() + 7) // 8, "big")


def conditions(
    safe: bool, blum: bool, modulus: SupportsIndex | None, residue: SupportsIndex | None
) -> Conditions:
    if modulus is None and residue is None:
        return Conditions(safe, blum, None)
    if modulus is None or residue is None:
        raise ValueError("modulus and residue go together")
    return Conditions(safe, blum, (big_endian("modulus", modulus), big_endian("residue", residue)))


def thread_count(value: SupportsIndex) -> int:
    count = integer(value)
    if not 1 <= count <= MAX_THREADS:
        raise ValueError(f"threads must be from 1 to {MAX_THREADS}")
    return count


def plain_bytes(name: str, value: Bytes) -> memoryview:
    """Wider items would differ between machines, and objects would give their addresses."""
    problem = f"{name} must be plain bytes, not {type(value).__name__}"
    try:
        view = memoryview(value)
    except (TypeError, ValueError):
        raise TypeError(problem) from None
    if view.format.lstrip("@=<>!") not in ("B", "b", "c"):
        raise TypeError(f"{problem} of other items")
    return view.cast("B") if view.nbytes else memoryview(b"")


def search(bits: int, seed: Bytes | None, threads: int) -> Search:
    view = None if seed is None else plain_bytes("seed", seed)
    return Search(word("bits", bits), view, thread_count(threads))
