# Other CPUs, under qemu or Node.

# Debian's Rust comes with the source of the standard library, so it can build for any target.
cross() {
    RUSTC=/usr/bin/rustc RUSTC_BOOTSTRAP=1 CARGO_TARGET_DIR=$work/cross /usr/bin/cargo "$@"
}

# Unpacks Debian's ARM builds of the standard library, which is quicker than compiling them.
fetch_arm_std() (
    mkdir -p "$work/arm/lists/partial" && cd "$work/arm"
    [ ! -d usr ] || exit 0
    apt=(apt-get -qq -o Dir::State::Lists="$PWD/lists" -o "APT::Architectures=arm64,armhf")
    version=$(dpkg-query --show --showformat '${Version}' rustc-web)
    "${apt[@]}" update
    "${apt[@]}" download libstd-rust-web-dev:{arm64,armhf}="$version"
    for package in *.deb; do dpkg-deb --extract "$package" .; done
)

# `test_on TARGET OPTION...` builds the library's test programs, and runs them through `runner`.
# It sets `lib` to the one that has the unit tests. FULL=1 adds those that are slow in an emulator.
test_on() {
    local programs api slow=(
        a_quarter_of_all a_short_part an_exponent_of_3 can_cancel come_equally_often cut_or_mutated
        eratosthenes moduli_of_every_width never_come_out_short no_free_bit passphrases_are_needed
        every_layout every_size_is in_one_pass many_keys predicted_number safe_and_blum small_sizes_give validation::
        any_other_text hundred_damaged none_is_missed time_is_linear
    )
    local quick="kernel:: public_rounds:: sieve:: arithmetic:: interval::"
    # Reading text differs between CPUs only by the width of a size.
    [[ $1 != aarch64* ]] || slow+=(entries:: strict:: unread:: stored_files)
    [ -z "${FULL:-}" ] || slow=() quick=tests::
    programs=$(cross test --no-run --lib --test api --message-format json-render-diagnostics \
        --config=profile.release.package.ssh-{key,cipher}.opt-level=0 \
        --no-default-features --features std,encryption,openssh,jwk --target "$@" |
        grep -oP '"executable":"\K[^"]+')
    api=$(grep /api- <<<"$programs")
    lib=$(grep /primelane- <<<"$programs")
    named_tests "$quick" "${runner[@]}" "$lib"
    "${runner[@]}" "$api" "${slow[@]/#/--skip=}"
    named_tests det_keygen "${runner[@]}" "$api" --ignored
}

aarch64() {
    fetch_arm_std
    export CARGO_TARGET_AARCH64_UNKNOWN_LINUX_GNU_LINKER=aarch64-linux-gnu-gcc
    export RUSTFLAGS="--sysroot=$work/arm/usr -Dwarnings"
    runner=(qemu-aarch64 -cpu cortex-a72 -L /usr/aarch64-linux-gnu)
    test_on aarch64-unknown-linux-gnu --release
    named_tests arm_registers:: "${runner[@]}" "$lib"
    tests/cross/compare-paths "1 2" "${runner[@]}" -plugin "$(qemu_plugin tracer)" "$lib"
    count_under_qemu neon 230 "${runner[@]}" "$lib" --ignored --test-threads 1 counts::
}

# With overflow checks, since sizes have 32 bits. The standard library's own only slow the build.
# A whole run has it only with FULL=1, because its kernel is plain Rust, and `wasm` has such sizes too.
armv7() {
    fetch_arm_std
    export CARGO_TARGET_ARMV7_UNKNOWN_LINUX_GNUEABIHF_LINKER=arm-linux-gnueabihf-gcc
    export RUSTFLAGS="--sysroot=$work/arm/usr -Zub-checks=no -Dwarnings"
    runner=(qemu-arm -L /usr/arm-linux-gnueabihf)
    test_on armv7-unknown-linux-gnueabihf
}

# Optimised for size, as the JavaScript package is.
wasm() {
    local libc=/usr/lib/wasm32-wasi
    export CARGO_TARGET_WASM32_WASIP1_LINKER=wasm-ld-19
    export CARGO_PROFILE_RELEASE_OPT_LEVEL=s CARGO_PROFILE_RELEASE_CODEGEN_UNITS=1
    export RUSTFLAGS="-Ctarget-feature=+simd128 -Clink-self-contained=no -L$libc"
    RUSTFLAGS+=" -Clink-arg=$libc/crt1-command.o -Clink-arg=--import-undefined"
    runner=(node --no-warnings --no-turbo-fast-api-calls tests/cross/wasi.mjs)
    test_on wasm32-wasip1 --release -Zbuild-std=std,panic_abort,test
    node tests/cross/wasm-tracer.mjs "$lib" "$work/traced.wasm"
    tests/cross/compare-paths "1 2 3" "${runner[@]}" "$work/traced.wasm"
    node tests/cross/wasm-counter.mjs "$lib" "$work/counted.wasm"
    BACKEND=simd128 tests/cross/count-instructions 520 "${runner[@]}" "$work/counted.wasm" --ignored counts::
}

# The README's dependency line in a crate for the target that has no threads and no clock.
bare_wasm() {
    enter_user_crate 2024
    cp "$root/Cargo.lock" .
    printf 'getrandom = "0.4"\n[lib]\ncrate-type = ["cdylib"]\n' >>Cargo.toml
    cp "$root/tests/cross/bare.rs" src/lib.rs
    export CARGO_TARGET_WASM32_UNKNOWN_UNKNOWN_LINKER=wasm-ld-19 RUSTFLAGS='--cfg=getrandom_backend="custom" -Zub-checks=no'
    cross build -Zbuild-std=std,panic_abort --target wasm32-unknown-unknown
    node "$root/tests/cross/bare.mjs" "$work/cross/wasm32-unknown-unknown/debug/user.wasm"
}

cross_builds() {
    export RUSTFLAGS=-Zub-checks=no
    cross build -Zbuild-std=core,alloc --no-default-features --target thumbv7em-none-eabi --features jwk
    cross check -Zbuild-std=std -Zbuild-std-features=panic-unwind --target aarch64-apple-darwin
}

# The real instructions of avx512 and ifma, where this CPU lacks them or BOCHS is set. FULL=1 adds the
# traces and the slowest tests.
avx512_under_bochs() {
    if [ -z "${BOCHS:-}" ] && grep -qw avx512ifma /proc/cpuinfo; then return; fi
    local lib package tests=(kernel:: sieve::it_agrees same_on_every) options="--skip limb_count --skip every_base"
    [ -z "${FULL:-}" ] || tests=(kernel:: sieve:: search:: interval:: trace::) options=--include-ignored
    export SECONDS_ALLOWED=${FULL:+14400}
    lib=$(unit_test_program)
    enter_scratch
    package=$(apt-cache depends linux-image-cloud-amd64 | grep -oPm1 'Depends: \K\S+')
    apt-get download -qq "$package"
    dpkg-deb --fsys-tarfile ./*.deb | tar --extract --wildcards './boot/vmlinuz*'
    "$root/tests/cross/bochs" corei3_cnl boot/vmlinuz* "$lib" "BACKENDS=avx512,ifma /program $options ${tests[*]}" | tee log
    require_tests log "${tests[@]}"
}

# Debian's Rust has no Windows target, so its start-up objects are built here. Wine 8 lacks the
# library that Rust takes randomness from.
windows() {
    local target=x86_64-pc-windows-gnu extras=$work/windows source
    source=$(/usr/bin/rustc --print sysroot)/lib/rustlib/src/rust/library/rtstartup
    mkdir -p "$extras"
    for name in rsbegin rsend; do
        RUSTC_BOOTSTRAP=1 /usr/bin/rustc --target $target --emit obj -O "$source/$name.rs" -o "$extras/$name.o"
    done
    x86_64-w64-mingw32-gcc -shared tests/cross/process-prng.c -o "$extras/bcryptprimitives.dll"
    export RUSTFLAGS="-L$extras -Clink-arg=-B$extras -Zub-checks=no" CARGO_TARGET_X86_64_PC_WINDOWS_GNU_RUNNER=wine
    export WINEPREFIX=$extras/prefix WINEPATH=$extras WINEDEBUG=-all LANG=C.UTF-8
    export CARGO_PROFILE_TEST_OPT_LEVEL=0
    wine wineboot --init
    cross test -Zbuild-std=std,panic_unwind,test --target $target --test windows
    tests/cross/wine-console "$work/cross/$target/debug/primelane.exe"
    # Wine shows an access list as a mode, in which the system's own accounts are the group.
    local program
    program=$(winepath -w "$work/cross/$target/debug/primelane.exe")
    enter_scratch
    wine cmd /c "$program prime --bits 64 >secret"
    wine cmd /c "$program next 7 >public"
    [[ -s secret && $(stat -c %a secret) = ??0 && $(stat -c %a public) != ??0 ]]
    wineserver --kill || true
}
