# The library and the program, on this machine.

tests() {
    run_readme '^cargo test'
    for example in sign paillier stored_seed; do "target/debug/examples/$example"; done
}

# The ignored tests that need the public vectors or other programs.
outside_tests() {
    require_vectors
    cargo test --test api --test cli -- --ignored --show-output
    cc -Wall -Wextra -Werror tests/cross/ctr-drbg.c -lcrypto -o "$work/ctr-drbg"
    "$work/ctr-drbg" | sha256sum --check tests/cross/ctr-drbg.sha256
}

unit_test_program() {
    cargo test --release --lib --no-run --message-format json | grep -oP '"executable":"\K[^"]+'
}

traces() {
    named_tests "trace:: leftovers:: every_count_of_blocks every_limb_count" cargo test --release --lib -- --ignored --show-output
    tests/cross/compare-paths "1 2" qemu-x86_64 -cpu Haswell -plugin "$(qemu_plugin tracer)" "$(unit_test_program)"
    count_under_qemu avx2 210 qemu-x86_64 -cpu Haswell "$(unit_test_program)" --ignored --test-threads 1 counts::
}

# A user's profile is not ours to choose, so the library must be fast and constant time in these too.
built_for_size() {
    enter_user_crate 2024
    cp "$root/Cargo.lock" .
    cp "$root/tests/cross/for_size.rs" src/main.rs
    local program=$work/size/release/user valgrind=(valgrind --quiet --error-exitcode=9) build status
    for build in s:220 z:290; do
        CARGO_PROFILE_RELEASE_OPT_LEVEL=${build%:*} RUSTFLAGS="--cfg primelane_instrumented" \
            cargo build --release --target-dir "$work/size"
        count_under_qemu avx2 "${build#*:}" qemu-x86_64 -cpu Haswell "$program" count
        "${valgrind[@]}" "$program" secrets 2>&1 | sed '/^Address/d'
        status=0
        "${valgrind[@]}" "$program" leak 2>/dev/null || status=$?
        [ $status = 9 ]
    done
}

taint() {
    CARGO_TARGET_X86_64_UNKNOWN_LINUX_GNU_RUNNER="valgrind --quiet --error-limit=no" \
        named_tests taint:: cargo test --release --lib -- --ignored --test-threads 1
}

# As a user would: from the checkout, from the packaged crate and from git.
install() {
    enter_scratch
    export CARGO_INSTALL_ROOT=$scratch CARGO_TARGET_DIR=$root/target PATH=$scratch/bin:$PATH
    assert_prime "$(cd "$root" && run_readme '^cargo run')"
    (cd "$root" && run_readme '^cargo install')
    readme_blocks console primelane | sed -n 's/^\$ //p' | bash -eux
    run_readme '^primelane'
    "$root/tests/secrecy/scan-memory" "$scratch/bin/primelane"
    for choice in Haswell:avx2 Nehalem:portable; do
        qemu-x86_64 -cpu "${choice%:*}" bin/primelane prime --bits 256 --stats 2>log
        grep -E "^back end: +${choice#*:}" log
    done

    cargo package --manifest-path "$root/Cargo.toml" --locked --no-verify 2>&1 | tee log
    if grep warning log; then return 1; fi
    tar -xf "$root"/target/package/primelane-*.crate
    # These show only that no file is missing, so they need not be optimised once more.
    local reinstall=(cargo install --locked --force --config profile.release.package.primelane.opt-level=0)
    "${reinstall[@]}" --path primelane-*/
    assert_prime "$(primelane prime)"
    "${reinstall[@]}" --git "file://$root" primelane
    assert_prime "$(primelane prime)"
}

# The README's example in a crate of its own, unoptimised and then with the manual's override.
downstream() {
    enter_user_crate 2021
    echo 'rand = "0.8"' >>Cargo.toml
    readme_blocks rust main >src/main.rs
    echo '#[test] fn a_key_comes_without_avx2() {
        primelane::RsaGenerator::new(2048).on_progress(|stats| {
            assert_ne!(stats.backend, primelane::Backend::Avx2);
            std::ops::ControlFlow::Continue(())
        }).generate().unwrap();
    }
    #[test] fn a_sieve_ends_without_the_optimiser() {
        let mut primes = primelane::PublicPrimes::above(&7.into());
        assert_eq!(primes.iter().unwrap().next(), Some(Ok(11.into())));
    }' >>src/main.rs
    named_tests "a_key_comes a_sieve_ends" timeout 600 cargo test --
    code_blocks toml profile.dev "$root/docs/library.md" >>Cargo.toml
    cargo run | openssl pkey -check -noout
}

# The manual's lines that hand a key to other crates stand in a program that uses each result.
handoff() {
    local lines
    lines=$(code_blocks rust 'from_pkcs8|from_bytes_be' docs/library.md)
    if grep -vxFf <(sed 's/^ *//' tests/handoff/src/main.rs) <<<"$lines"; then return 1; fi
    cargo run --locked --manifest-path tests/handoff/Cargo.toml --target-dir target
}

# The oldest Rust that we name, with the least version that each of our requirements allows.
oldest() {
    local version
    version=$(grep -oP '^rust-version = "\K[^"]+' Cargo.toml)
    local run=(rustup run --install "$version")
    if command -v micromamba >/dev/null; then
        [ -d "$work/rust-$version" ] || micromamba create -qy -p "$work/rust-$version" -c conda-forge "rust=$version"
        run=(env PATH="$work/rust-$version/bin:$PATH")
    fi
    enter_scratch
    git -C "$root" ls-files -z | tar -C "$root" --null -T - -c | tar -x
    rm Cargo.lock
    RUSTC_BOOTSTRAP=1 cargo generate-lockfile -Zdirect-minimal-versions
    "${run[@]}" rustc --version | grep -F "rustc $version."
    "${run[@]}" cargo check --locked --keep-going --workspace --target-dir "$work/oldest" \
        --config 'target.x86_64-unknown-linux-gnu.linker = "cc"'
}
