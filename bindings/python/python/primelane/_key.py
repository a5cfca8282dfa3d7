"""The key class."""

from __future__ import annotations

import hashlib
import json
from collections.abc import Callable
from typing import TYPE_CHECKING, Literal, cast, final

from ._arguments import Bytes, plain_bytes
from ._job import finish
from ._native import Key

if TYPE_CHECKING:
    from cryptography.hazmat.primitives.asymmetric.rsa import RSAPrivateKey


@final
class RsaKey:
    """An RSA private key, from generate_rsa_key or load_key.

    Its repr shows no secret, and it is wiped when freed. Its pickle is the secret in the clear.
    """

    __module__ = "primelane"
    __slots__ = ("_key",)

    def __init__(self, key: Key) -> None:
        if not isinstance(key, Key):
            raise TypeError("a key comes from generate_rsa_key or load_key")
        self._key = key

    @property
    def bits(self) -> int:
        """The size of the modulus."""
        return self.n.bit_length()

    @property
    def n(self) -> int:
        """The modulus."""
        return int.from_bytes(self._key.encode("n"), "big")

    @property
    def e(self) -> int:
        """The public exponent."""
        return int.from_bytes(self._key.encode("e"), "big")

    @property
    def d(self) -> int:
        """The private exponent."""
        return int.from_bytes(self._key.encode("d"), "big")

    @property
    def p(self) -> int:
        """The first prime."""
        return int.from_bytes(self._key.encode("p"), "big")

    @property
    def q(self) -> int:
        """The second prime."""
        return int.from_bytes(self._key.encode("q"), "big")

    def to_pem(
        self,
        format: Literal["pkcs8", "pkcs1", "openssh"] = "pkcs8",
        *,
        passphrase: Bytes | None = None,
    ) -> str:
        """A PEM block. A passphrase encrypts pkcs8 and openssh, as the program does."""
        if not isinstance(format, str):
            raise TypeError("format must be a str")
        if format not in ("pkcs8", "pkcs1", "openssh"):
            raise ValueError("format must be pkcs8, pkcs1 or openssh")
        if passphrase is None:
            return self._key.encode(format).decode()
        text: bytes = finish(self._key.encrypt(format, plain_bytes("passphrase", passphrase)))[0]
        return text.decode()

    def to_der(self) -> bytes:
        """PKCS#8, as DER."""
        return self._key.encode("der")

    def to_jwk(self) -> dict[str, str]:
        """The members of a JSON Web Key."""
        return dict(json.loads(self._key.encode("jwk")))

    def public_pem(self) -> str:
        """The public key, as a PUBLIC KEY block."""
        return self._key.encode("public_pem").decode()

    def public_der(self) -> bytes:
        """The public key, as SPKI."""
        return self._key.encode("public_der")

    def public_jwk(self) -> dict[str, str]:
        """The public members of a JSON Web Key."""
        return dict(json.loads(self._key.encode("public_jwk")))

    def public_openssh(self, comment: str = "") -> str:
        """A line for authorized_keys, with its line end."""
        return self._key.encode("public_openssh", comment).decode()

    def to_cryptography(self) -> RSAPrivateKey:
        """The same key for the cryptography package, which must be installed.

        That package's own validation is skipped, since the key has passed ours.
        """
        from cryptography.hazmat.primitives.serialization import load_der_private_key

        key = load_der_private_key(self.to_der(), None, unsafe_skip_rsa_key_validation=True)
        return cast("RSAPrivateKey", key)

    def __eq__(self, other: object) -> bool:
        return self._key == other._key if isinstance(other, RsaKey) else NotImplemented

    def __repr__(self) -> str:
        return f"<primelane.RsaKey of {self.bits} bits>"

    def __reduce__(self) -> tuple[Callable[[bytes, bytes], RsaKey], tuple[bytes, bytes]]:
        der = self.to_der()
        return unpickle, (der, hashlib.sha256(der).digest())


def unpickle(der: bytes, digest: bytes) -> RsaKey:
    """Stored pickles name this function. A full check would take longer than making the key."""
    if hashlib.sha256(der).digest() != digest:
        raise ValueError("the pickled key is damaged")
    return RsaKey(Key.from_der(der))
