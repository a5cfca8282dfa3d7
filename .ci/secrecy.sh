# The checks of tests/secrecy.

# Runs cargo with the marks on.
instrumented() {
    RANDOMNESS=/dev/null QEMU_TRACER=$(qemu_plugin tracer) CARGO_TARGET_DIR=$work/${folder:-secrecy} \
        RUSTFLAGS="--cfg primelane_instrumented" cargo "$@"
}

# CASES picks some by a part of their names, and CHECK some of the checks.
secrecy() {
    instrumented test --release --test secrecy -- ${CASES:+"$CASES"}
}

# The few cases that guard the core. They need Valgrind, and nothing else.
core_secrecy() {
    if ! command -v valgrind >/dev/null; then
        echo "Valgrind is not installed, so no secrecy case has run."
        return
    fi
    CHECK=Taint,Stack,Memory,Forgetting instrumented test --release --test secrecy -- "rsa --bits 2048 --backend" \
        "prime --bits 512 --threads 2" "prime --bits 160 --safe" "prime --bits 64" "test a list" \
        "job key 512" "job prime 320" "series keys" plant-
}

# What is left behind depends on how the compiler lays the frames out, and a user's profile changes that.
# FULL=1 adds the build in which the dependencies have cargo's default settings.
secrecy_in_other_builds() {
    local folder=other-secrecy checks=(instrumented test --release --test secrecy)
    export CHECK=Stack,Memory,Forgetting
    CARGO_PROFILE_RELEASE_LTO=fat CARGO_PROFILE_RELEASE_CODEGEN_UNITS=1 "${checks[@]}"
    [ -z "${FULL:-}" ] || "${checks[@]}" --config 'profile.release.package."*".codegen-units=16'
}

# Fails for code that no Taint or Path case reaches, unless tests/secrecy/unreached says why it may.
secrecy_coverage() {
    export LLVM_PROFILE_FILE=$work/profiles/%4m.profraw CHECK=Reach RUSTC_WORKSPACE_WRAPPER=$work/counted
    rm -rf "$work/profiles"
    # Only our own crate gets counters, so the others are those that `secrecy` has built.
    printf '#!/bin/sh\nexec "$@" -Cinstrument-coverage -Copt-level=1\n' >"$work/counted"
    chmod +x "$work/counted"
    local programs
    # Sorted, since cargo names them as they finish, and their order can change what counts as reached.
    programs=$(instrumented test --release --test secrecy --no-run --message-format json | grep -oP '"executable":"\K[^"]+' | sort)
    instrumented test --release --test secrecy | tail -1
    llvm-profdata-22 merge "$work"/profiles/* -o "$work/profile"
    llvm-cov-22 export --format lcov --instr-profile "$work/profile" "$(head -1 <<<"$programs")" \
        --object "$(tail -1 <<<"$programs")" --sources src bindings/c/src |
        tests/secrecy/find-unreached tests/secrecy/unreached
}
