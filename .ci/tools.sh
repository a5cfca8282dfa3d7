# What the steps need.

install_tools() {
    local sudo=()
    [ "$(id -u)" = 0 ] || sudo=(sudo)
    local packages=(
        binutils bsdutils ca-certificates chromium dropbear-bin g++ gnutls-bin libgmp-dev libmath-prime-util-perl libssl-dev make
        openssh-client openssl pkg-config putty-tools shellcheck strace valgrind
        rustc-web cargo-web rust-web-src lld-19 qemu-user wabt wasi-libc
        bochs bochs-term bochsbios busybox-static mtools syslinux vgabios
        gcc-aarch64-linux-gnu libc6-dev-arm64-cross gcc-arm-linux-gnueabihf libc6-dev-armhf-cross
        gcc-mingw-w64-x86-64-win32 wine wine64 llvm-22 python3-venv
    )
    command -v npm >/dev/null || packages+=(nodejs npm)
    "${sudo[@]}" apt-get update -qq
    "${sudo[@]}" apt-get install -qq --no-install-recommends "${packages[@]}" >/dev/null
    python3 -m pip install --quiet --upgrade --target "$PYTHONPATH" \
        auditwheel bcrypt cryptography 'maturin<2' 'mypy~=2.5.0' numpy pytest 'ruff~=0.17.8'
    npm ci --silent --prefix bindings/js
    npm install --silent --no-save --prefix "$work/hosts" bun deno
    cargo fetch --locked
}

# Says at once which of the public test vectors are missing, and where they are published.
require_vectors() {
    local file status=0
    local -A published=(
        [det-keygen/rsa.json]="https://github.com/C2SP/C2SP, under det-keygen"
        [nist-cavp/probable-prime-kat.txt]="NIST's CAVP: the known-answer file for probable primes in its RSA vectors"
    )
    for file in cctv/rsa.bench.{2048,3072,4096}.txt; do published[$file]="https://github.com/C2SP/CCTV, under keygen"; done
    for file in "${!published[@]}"; do
        [ -s "$PRIMELANE_VECTORS/$file" ] || { echo "Missing: $file, from ${published[$file]}"; status=1; }
    done
    [ $status = 0 ] || echo "Put them in a folder, and name it in PRIMELANE_VECTORS. '.ci/run quick' needs none."
    return $status
}

# `readme_blocks LANGUAGE PATTERN [FOLDER]` prints the code blocks of a README that match.
readme_blocks() {
    code_blocks "$1" "$2" "$root/${3:-.}/README.md"
}

code_blocks() {
    awk -v fence='```'"$1" -v pattern="$2" '
        $0 == "```" { if (inside && block ~ pattern) printf "%s", block; inside = 0 }
        inside { block = block $0 "\n" }
        $0 == fence { inside = 1; block = "" }' "$3" | grep .
}

run_readme() {
    local commands
    commands=$(readme_blocks sh "$1")
    bash -euxo pipefail -c "$commands"
}

# Moves to a folder outside the checkout, which goes when the step ends.
enter_scratch() {
    scratch=$(mktemp -d)
    trap 'rm -rf "$scratch"' EXIT
    cd "$scratch"
}

# `enter_user_crate EDITION` moves to a new crate that has the README's dependency line.
enter_user_crate() {
    enter_scratch
    ln -s "$root" primelane
    mkdir -p user/src && cd user
    printf '[package]\nname = "user"\nedition = "%s"\n' "$1" >Cargo.toml
    readme_blocks toml dependencies >>Cargo.toml
}

# Builds the plugin `tests/cross/qemu-NAME.c`, and prints its path. Two queues may ask at once.
qemu_plugin() {
    local built
    built=$(mktemp -p "$work")
    cc -O2 -shared -fPIC -o "$built" "$root/tests/cross/qemu-$1.c"
    mv "$built" "$work/qemu-$1.so"
    echo "$work/qemu-$1.so"
}

# `count_under_qemu BACKEND MILLIONS QEMU PROGRAM...`: see tests/cross/count-instructions.
count_under_qemu() {
    BACKEND=$1 "$root/tests/cross/count-instructions" "$2" "$3" -plugin "$(qemu_plugin counter)" "${@:4}"
}

assert_prime() {
    [[ $(openssl prime "$1") = *") is prime" && ${#1} = 617 ]]
}

# `named_tests "NAME..." COMMAND...` runs the tests that have one of those in their names. It fails
# if a name picks none, which a test program takes for a success.
named_tests() {
    local names log
    read -ra names <<<"$1"
    log=$(mktemp -p "$work")
    "${@:2}" "${names[@]}" | tee "$log"
    require_tests "$log" "${names[@]}"
    rm "$log"
}

require_tests() {
    local name
    for name in "${@:2}"; do
        grep -P "^test \S*$name\S* \.\.\. (?!ignored)" "$1" >/dev/null || { echo "No test named $name ran."; return 1; }
    done
}
