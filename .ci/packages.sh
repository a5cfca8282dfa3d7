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
    install_from folder "$source"
    grep -- -abi3- folder/primelane-*/WHEEL
    PYTHONPATH+=:$PWD/folder
    python3 -m pytest --quiet -p no:cacheprovider "$source/tests"
    python3 -m mypy.stubtest primelane --allowlist <(echo primelane.primelane)
    for readme in . bindings/python; do readme_blocks python import $readme | python3; done

    # These show only that no file is missing, so they need not be optimised.
    export MATURIN_PEP517_ARGS="--profile dev"
    "$work/python/bin/maturin" sdist --manifest-path "$source/Cargo.toml" --out .
    install_from sdist primelane-*.tar.gz
    install_from git "git+file://$root#subdirectory=bindings/python"
}

js_package() {
    use_program
    local source=$root/bindings/js
    enter_scratch
    (cd "$source" && npm pack --silent --pack-destination "$scratch")
    echo '{ "type": "module" }' >package.json
    npm install --offline --no-audit ./primelane-*.tgz
    if grep -E '"(pre|post)?install"' node_modules/primelane/package.json; then return 1; fi
    [ "$(stat -c %s node_modules/primelane/src/primelane.wasm)" -lt $((200 * 1024)) ]
    cp -r "$source/test" .
    ln -s "$source"/node_modules/{playwright-core,vite} node_modules
    node --test test/*.test.js
    for readme in . bindings/js; do
        readme_blocks js import $readme >example.js
        node example.js
        "$source/node_modules/.bin/tsc" --noEmit --strict --allowJs --checkJs --module nodenext example.js
    done
}

c_package() {
    use_program
    local source=$root/bindings/c flags static strict=(-Wall -Wextra -Werror -pedantic)
    enter_scratch
    cargo test --locked --manifest-path "$source/Cargo.toml"
    make -C "$source" all install PREFIX="$scratch"
    export PKG_CONFIG_PATH=$scratch/lib/pkgconfig LD_LIBRARY_PATH=$scratch/lib
    read -ra flags < <(pkg-config --cflags --libs primelane)
    read -ra static < <(pkg-config --cflags --libs --static primelane)

    echo 000102030405060708090a0b0c0d0e0f >seed
    "$PRIMELANE" prime --bits 512 --blum --format hex --seed-file seed >expected
    "$PRIMELANE" rsa --seed-file seed >>expected
    cc -std=c99 "${strict[@]}" "$source/tests/api.c" "${flags[@]}" -o shared
    c++ -x c++ "${strict[@]}" "$source/tests/api.c" "${static[@]/#-lprimelane/-l:libprimelane.a}" -o static
    ./shared | cmp - expected
    LD_LIBRARY_PATH='' ./static | cmp - expected

    cc -std=c99 "${strict[@]}" "$source/examples/sign.c" "${flags[@]}" -lcrypto -o sign
    valgrind --quiet --error-exitcode=1 --leak-check=full ./sign
    for readme in . bindings/c; do
        readme_blocks c include $readme | cc -x c -std=c99 "${strict[@]}" - "${flags[@]}" -o example
        ./example
    done
}
