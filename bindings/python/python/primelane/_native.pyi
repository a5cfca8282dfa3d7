from typing import Any, final

from typing_extensions import TypeAlias

__all__ = [
    "VERSION",
    "Job",
    "Key",
    "group",
    "load_key",
    "prime",
    "provable_prime",
    "rsa_key",
    "test",
]

VERSION: str
_Search: TypeAlias = tuple[int, memoryview | None, int]

@final
class Job:
    def wait(self) -> tuple[bool, tuple[int, int] | None]: ...
    def result(self) -> Any: ...
    def stop(self) -> None: ...

@final
class Key:
    @staticmethod
    def from_der(der: bytes) -> Key: ...
    def encode(self, form: str, comment: str = "") -> bytes: ...
    def encrypt(self, form: str, passphrase: memoryview) -> Job: ...

def prime(
    search: _Search,
    safe: bool,
    blum: bool,
    full_range: bool,
    congruence: tuple[bytes, bytes] | None,
) -> Job: ...
def provable_prime(search: _Search) -> Job: ...
def rsa_key(search: _Search, exponent: int, safe: bool, legacy: bool) -> Job: ...
def group(search: _Search, legacy: bool) -> Job: ...
def test(n: bytes, safe: bool, threads: int) -> Job: ...
def load_key(data: memoryview, passphrase: memoryview | None) -> Job: ...
