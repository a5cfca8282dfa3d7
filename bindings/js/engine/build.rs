//! The linker's flags for a Node-API addon.

fn main() {
    if !std::env::var("TARGET").is_ok_and(|target| target.starts_with("wasm")) {
        napi_build::setup();
    }
}
