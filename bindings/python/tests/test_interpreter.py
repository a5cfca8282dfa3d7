"""No use of threads, and no way of ending, crashes the interpreter."""

import subprocess
import sys

import pytest

PRELUDE = "import os, pickle, sys, threading, time\nfrom primelane import *\n"


def run(script):
    done = subprocess.run(
        [sys.executable, "-c", PRELUDE + script],
        capture_output=True,
        text=True,
        timeout=120,
        check=False,
    )
    assert done.returncode == 0, done.stderr
    return done.stdout


@pytest.mark.parametrize(
    "call",
    [
        "generate_prime(128)",
        "generate_prime(8192, True, threads=2)",
        "generate_prime(512, progress=lambda *_: time.sleep(0.001))",
        "generate_prime(64, progress=lambda *_: [sum(range(99)) for _ in range(999)])",
        "generate_prime(type('Size', (), {'__index__': lambda _: time.sleep(0.001) or 64})())",
        "load_key(generate_rsa_key(512, legacy=True).to_pem())",
    ],
)
@pytest.mark.parametrize("ending", ["pass", "sys.exit()"])
def test_a_daemon_thread_ends_with_the_interpreter(call, ending):
    script = f"""
def work():
    while True: {call}
class Lingering:
    def __del__(self, sleep=time.sleep): sleep(0.1)
sys.lingering = Lingering()
for _ in range(3): threading.Thread(target=work, daemon=True).start()
time.sleep(0.1)
{ending}
"""
    assert run(script) == ""


def test_the_least_stack_is_enough():
    script = """
def work():
    key = generate_rsa_key(2048)
    assert load_key(key.to_pem(passphrase=b"pw"), b"pw") == pickle.loads(pickle.dumps(key))
    assert key.to_jwk()["n"] and key.to_pem("openssh") and key.public_pem()
    print(is_prime(2**4253 - 1), is_prime(generate_prime(200), progress=lambda *_: None))
threading.stack_size(48 << 10)
threading.Thread(target=work).start()
"""
    assert run(script) == "True True\n"


def test_forks_and_pools_make_different_keys_beside_a_busy_thread():
    script = """
import concurrent.futures, multiprocessing
threading.Thread(target=generate_prime, args=[8192, True], daemon=True).start()
for method in ["fork", "spawn"]:
    with concurrent.futures.ProcessPoolExecutor(2, multiprocessing.get_context(method)) as pool:
        print(len({key.n for key in pool.map(generate_rsa_key, [2048] * 4)}))
"""
    assert run(script) == "4\n4\n"


def test_a_fork_during_a_call_is_an_error_in_the_child():
    script = """
def fork(*_):
    if os.fork():
        os.wait()
        return False
try:
    generate_prime(8192, True, progress=fork)
except Exception as error:
    print(type(error).__name__, flush=True)
"""
    assert run(script) == "RuntimeError\nCancelled\n"
