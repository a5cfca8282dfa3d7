"""sign KEY PUBLIC pem|der|ssh [PASSPHRASE]: loads both keys, signs and verifies.
make: writes one key in every format, as python.*."""

import sys
from pathlib import Path

from cryptography.hazmat.primitives import hashes, serialization
from cryptography.hazmat.primitives.asymmetric import padding, rsa
from cryptography.hazmat.primitives.serialization import Encoding, PrivateFormat, PublicFormat


def sign(key_path: str, public_path: str, kind: str, passphrase: str = "") -> None:
    load_private = getattr(serialization, f"load_{kind}_private_key")
    load_public = getattr(serialization, f"load_{kind}_public_key")
    key = load_private(Path(key_path).read_bytes(), passphrase.encode() or None)
    signed = (b"message", padding.PKCS1v15(), hashes.SHA256())
    load_public(Path(public_path).read_bytes()).verify(key.sign(*signed), *signed)
    print("true")


def make() -> None:
    key = rsa.generate_private_key(65537, 2048)
    plain, encrypted = serialization.NoEncryption(), serialization.BestAvailableEncryption(b"pw")
    public = key.public_key()
    files = {
        "openssh": key.private_bytes(Encoding.PEM, PrivateFormat.OpenSSH, plain),
        "encrypted.openssh": key.private_bytes(Encoding.PEM, PrivateFormat.OpenSSH, encrypted),
        "pub.openssh": public.public_bytes(Encoding.OpenSSH, PublicFormat.OpenSSH),
    }
    for name, form in (("pem", Encoding.PEM), ("der", Encoding.DER)):
        files[name] = key.private_bytes(form, PrivateFormat.PKCS8, plain)
        files[f"encrypted.{name}"] = key.private_bytes(form, PrivateFormat.PKCS8, encrypted)
        files[f"pkcs1.{name}"] = key.private_bytes(form, PrivateFormat.TraditionalOpenSSL, plain)
        files[f"pub.{name}"] = public.public_bytes(form, PublicFormat.SubjectPublicKeyInfo)
        files[f"pub.pkcs1.{name}"] = public.public_bytes(form, PublicFormat.PKCS1)
    for name, content in files.items():
        Path(f"python.{name}").write_bytes(content)


if sys.argv[1] == "sign":
    sign(*sys.argv[2:])
else:
    make()
