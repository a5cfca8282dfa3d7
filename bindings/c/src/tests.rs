//! What C cannot test. The rest is in `tests/api.c`.

use super::*;

#[test]
fn the_header_is_what_the_source_gives() {
    let mut config = cbindgen::Config::from_file("cbindgen.toml").unwrap();
    let version = env!("CARGO_PKG_VERSION");
    config.after_includes = Some(format!("\n#define PRIMELANE_VERSION \"{version}\""));
    let builder = cbindgen::Builder::new().with_config(config).with_src("src/lib.rs");
    let mut header = Vec::new();
    builder.generate().unwrap().write(&mut header);
    if std::env::var_os("UPDATE_HEADER").is_some() {
        std::fs::write("include/primelane.h", &header).unwrap();
    }
    assert!(std::fs::read("include/primelane.h").unwrap() == header, "the header is out of date");
}

#[test]
fn a_panic_becomes_an_error_code() {
    assert_eq!(guarded(|| panic!("planted")), PRIMELANE_ERROR_INTERNAL);
}
