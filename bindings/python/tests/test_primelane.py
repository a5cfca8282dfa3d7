"""The installed package. PRIMELANE names the program that seeded results are compared with."""

import os
import signal
import subprocess
import sys
import threading

import primelane
import pytest
from cryptography.hazmat.primitives import hashes, serialization
from cryptography.hazmat.primitives.asymmetric import padding

SEED = bytes(range(16))


def program(*arguments):
    command = [os.environ["PRIMELANE"], *arguments, "--seed-file", "-"]
    return subprocess.run(
        command, input=SEED.hex().encode(), capture_output=True, check=True
    ).stdout


@pytest.mark.parametrize("seed", [SEED, bytearray(SEED), memoryview(b"x" + SEED)[1:]])
def test_a_seed_gives_what_the_program_gives(seed):
    assert primelane.generate_prime(1024, seed=seed) == int(program("prime", "--bits", "1024"))
    safe = primelane.generate_prime(256, safe=True, seed=seed, threads=2)
    assert safe == int(program("prime", "--bits", "256", "--safe"))
    key = primelane.generate_rsa_key(seed=seed)
    assert (key.to_pem() + key.public_pem()).encode() == program("rsa", "--pub-out", "-")
    assert key.to_der() == program("rsa", "--format", "der")
    assert key == primelane.generate_rsa_key(2048, SEED) != primelane.generate_rsa_key()


def test_a_key_signs_and_passes_the_validation_that_it_skipped():
    key = primelane.generate_rsa_key(2048)
    assert key.p * key.q == key.n and pow(pow(5, key.e, key.n), key.d, key.n) == 5
    scheme = padding.PKCS1v15(), hashes.SHA256()
    signature = key.to_cryptography().sign(b"text", *scheme)
    validated = serialization.load_pem_private_key(key.to_pem().encode(), None)
    validated.public_key().verify(signature, b"text", *scheme)
    assert repr(key) == str(key) == "<primelane.RsaKey of 2048 bits>"


def test_is_prime():
    assert [n for n in range(-9, 20) if primelane.is_prime(n)] == [2, 3, 5, 7, 11, 13, 17, 19]
    assert primelane.is_prime(2**521 - 1) and not primelane.is_prime(2**523 - 1)
    with pytest.raises(ValueError):
        primelane.is_prime(1 << 16384)
    for wrong in [7.0, "7", None]:
        with pytest.raises(TypeError):
            primelane.is_prime(wrong)


@pytest.mark.parametrize("generate", [primelane.generate_prime, primelane.generate_rsa_key])
@pytest.mark.parametrize(
    "error, arguments",
    [(TypeError, {"bits": wrong}) for wrong in ["2048", 2048.0, None, True]]
    + [(ValueError, {"bits": wrong}) for wrong in [-1, 0, 1, 16400, 2**32 + 2048, 10**30]]
    + [(TypeError, {"seed": wrong}) for wrong in ["x" * 32, 32, list(SEED)]]
    + [(ValueError, {"seed": wrong}) for wrong in [b"", SEED[1:]]]
    + [(ValueError, {"threads": wrong}) for wrong in [-1, 0, 10**6]]
    + [(TypeError, {"progress": 3})],
)
def test_bad_arguments(generate, error, arguments):
    with pytest.raises(error):
        generate(**arguments)


def test_progress_cancels_or_raises():
    seen = []
    with pytest.raises(primelane.Cancelled):
        primelane.generate_prime(
            8192, True, progress=lambda *now: seen.append(now) or len(seen) < 3
        )
    assert len(seen) == 3 and seen[0][0] <= seen[2][0] < seen[2][1]
    with pytest.raises(ZeroDivisionError):
        primelane.generate_rsa_key(threads=2, progress=lambda *_: 1 / 0)


def test_other_threads_run_during_a_search():
    # With this interval, only a released GIL lets the other thread run.
    started, seen, interval = threading.Event(), [], sys.getswitchinterval()
    other = threading.Thread(target=lambda: started.wait() and seen.append("other"))
    other.start()
    sys.setswitchinterval(1000)
    try:
        started.set()
        assert primelane.is_prime(2**2203 - 1)
        seen.append("search")
    finally:
        sys.setswitchinterval(interval)
    other.join()
    assert seen == ["other", "search"]


def test_ctrl_c_stops_a_search_that_would_take_hours():
    script = """
import os, signal, threading, primelane
signal.signal(signal.SIGINT, signal.default_int_handler)
threading.Timer(0.3, os.kill, [os.getpid(), signal.SIGINT]).start()
primelane.generate_prime(16384, safe=True, threads=2)
"""
    done = subprocess.run(
        [sys.executable, "-c", script], capture_output=True, timeout=60, check=False
    )
    assert done.returncode == -signal.SIGINT and b"KeyboardInterrupt" in done.stderr


def test_cryptography_is_optional_and_everything_has_a_docstring():
    script = "import sys; sys.modules['cryptography'] = None; import primelane; primelane.generate_rsa_key()"
    subprocess.run([sys.executable, "-c", script], check=True)
    assert len(primelane.__all__) == 5
    assert all(getattr(primelane, name).__doc__ for name in primelane.__all__)
