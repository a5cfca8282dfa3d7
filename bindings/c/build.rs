//! Names the shared library, so that a program finds it wherever it was linked from.

fn main() {
    let name = match &*std::env::var("CARGO_CFG_TARGET_OS").unwrap_or_default() {
        "windows" => return,
        "macos" | "ios" => "-install_name,@rpath/libprimelane.0.dylib",
        // Calls are only ever added, so the 0 stays.
        _ => "-soname,libprimelane.so.0",
    };
    println!("cargo::rustc-cdylib-link-arg=-Wl,{name}");
}
