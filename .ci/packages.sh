# Each language's package: built, installed outside the checkout, and tested there.

# The tests compare seeded results with the program's. This is the one that `tests` builds.
use_program() {
    export PRIMELANE=$root/target/debug/primelane
    [ -x "$PRIMELANE" ] || cargo test --no-run
    export CARGO_TARGET_DIR=$work/packages
}

python_package() {
    use_program
    local source=$root/bindings/python
    enter_scratch
    install_from() {
        python3 -m pip install --quiet --no-deps --target "$1" "$2"
        PYTHONPATH=$PWD/$1 python3 -c "import primelane; assert primelane.generate_prime(99) >> 97 == 3"
    }
    rm -rf "$source/dist"
    "$source/build-wheel"
    local wheel=("$source"/dist/primelane-*-abi3-manylinux_2_28_*.whl)
    python3 -m auditwheel show "${wheel[0]}" | tr '\n' ' ' | grep -E 'platform +tag: +"manylinux_2_(17|2[0-8])_'
    install_from wheel "${wheel[0]}"
    for licence in MIT APACHE; do cmp "$root/LICENSE-$licence" wheel/primelane-*/licenses/LICENSE-$licence; done
    if grep -rlF -e "$root" -e "$HOME/." --exclude=direct_url.json wheel; then return 1; fi
    PYTHONPATH+=:$PWD/wheel
    python3 -m pytest --quiet -p no:cacheprovider "$source/tests"
    "$root/tests/secrecy/scan-memory" "$PRIMELANE" python
    python3 -m mypy.stubtest primelane._native
    for readme in . bindings/python; do readme_blocks python import $readme | timeout 60 python3; done

    # These show only that no file is missing, so they need not be optimised.
    export MATURIN_PEP517_ARGS="--profile dev"
    "$work/python/bin/maturin" sdist --manifest-path "$source/Cargo.toml" --out .
    # The archive's files have a fixed old date, by which cargo would take an earlier build for theirs.
    tar --touch -xf primelane-*.tar.gz
    install_from sdist ./primelane-*/
    install_from git "git+file://$root#subdirectory=bindings/python"
}

js_package() {
    use_program
    local source=$root/bindings/js
    enter_scratch
    (cd "$source" && npm pack --silent --pack-destination "$scratch" && npm run check-types)
    echo '{ "type": "module" }' >package.json
    npm install --offline --no-audit ./primelane-*.tgz
    if grep -E '"(pre|post)?install"' node_modules/primelane/package.json; then return 1; fi
    [ "$(gzip -c node_modules/primelane/dist/index.js | wc -c)" -lt $((190 * 1024)) ]
    cp -r "$source/test" .
    ln -s "$source"/node_modules/{esbuild,jest,jest-environment-jsdom,playwright-core,vite,webpack} node_modules
    PATH=$work/hosts/node_modules/.bin:$PATH node --test --test-concurrency 1 test/*.test.js
    NODE_OPTIONS=--no-addons node --test test/node.test.js
    for options in "" --no-addons; do NODE_OPTIONS=$options "$root/tests/secrecy/scan-memory" "$PRIMELANE" node; done
    for readme in . bindings/js; do
        readme_blocks js import $readme >example.js
        node example.js
        for typescript in "$source"/node_modules/typescript{,-5.6}; do
            node "$typescript/bin/tsc" --noEmit --strict --allowJs --checkJs --module nodenext example.js
        done
    done

    # As on musl, where there can be no addon.
    # shellcheck disable=SC2016
    printf '#!/bin/sh\n[ "$1" != --print=file-names ] || set -- "$@" --target=x86_64-unknown-linux-musl\nexec rustc "$@"' >musl
    chmod +x musl
    (cd "$source" && RUSTC=$scratch/musl npm pack --silent --pack-destination "$scratch") 2>&1 | grep 'WebAssembly alone'
    tar -xzf primelane-*.tgz
    node --input-type=module -e 'import * as it from "./package/dist/index.js";
        if (it.engine() !== "wasm" || !(await it.isPrime(7n))) process.exit(1);'
}

c_package() {
    use_program
    local source=$root/bindings/c flags strict=(-Wall -Wextra -Werror -pedantic) commands
    enter_scratch
    cargo test --locked --profile dev --manifest-path "$source/Cargo.toml"
    # The README's lines, for a user whose home is here.
    export RUSTUP_HOME=${RUSTUP_HOME:-$HOME/.rustup} CARGO_HOME=${CARGO_HOME:-$HOME/.cargo}
    as_user() { HOME=$scratch bash -euxc "$1"; }
    commands=$(readme_blocks sh '^make' bindings/c)
    (cd "$source" && as_user "$commands")
    commands=$(readme_blocks sh '^export' bindings/c)
    for readme in . bindings/c; do
        readme_blocks c include $readme >main.c
        as_user "$commands"
    done
    HOME=/home/me make -nC "$source" install PREFIX=\~/.local | grep -F '"/home/me/.local/include"'
    if make -nC "$source" install PREFIX=; then return 1; fi
    make -C "$source" install DESTDIR="$scratch/staged area" PREFIX=/usr
    grep -x prefix=/usr "staged area/usr/lib/pkgconfig/primelane.pc"
    cmp "$root/LICENSE-MIT" "staged area/usr/share/licenses/primelane/LICENSE-MIT"

    local lib=$scratch/.local/lib
    readelf --dynamic "$lib/libprimelane.so" | grep 'SONAME.*\[libprimelane.so.0\]'
    diff <(nm -j --extern-only --defined-only "$lib/libprimelane.a") <(nm -jD --defined-only "$lib/libprimelane.so")
    if nm -jD --defined-only "$lib/libprimelane.so" | grep -v ^primelane_; then return 1; fi
    export PKG_CONFIG_PATH=$lib/pkgconfig LD_LIBRARY_PATH=$lib
    read -ra flags < <(pkg-config --cflags --libs primelane)

    echo 000102030405060708090a0b0c0d0e0f >seed
    seeded() { "$PRIMELANE" "$@" --seed-file seed; }
    cc -std=c99 "${strict[@]}" -I"$source/tests/released" "$source/tests/api.c" "${flags[@]}" -o shared
    ./shared | cmp - <(seeded prime --bits 512 --blum --format hex && seeded rsa)
    # As C++, and beside a library from another Rust compiler.
    echo '#[no_mangle] extern "C" fn other() -> bool { std::panic::catch_unwind(|| panic!()).is_ok() }' |
        /usr/bin/rustc - --crate-type staticlib -o other.a
    c++ "${strict[@]}" "${flags[0]}" -x c++ "$source/tests/additions.c" -x none -u other "$lib/libprimelane.a" other.a \
        -Wl,--gc-sections -o static
    seeded rsa --out /dev/null --pub-out public
    LD_LIBRARY_PATH='' ./static | cmp - <("$PRIMELANE" --version && cat public public && seeded dhparam --legacy --bits 512 &&
        seeded prime --min 1000 --max '2^254' --blum --format hex)

    cc -std=c99 "${strict[@]}" "$source/examples/sign.c" "${flags[@]}" -lcrypto -o sign
    valgrind --quiet --error-exitcode=1 --leak-check=full ./sign
}
