//! The Node-API addon.

use napi::bindgen_prelude::{BufferSlice, FnArgs, Function};
use napi::{Env, Result};
use napi_derive::napi;

struct Callback<'a>(Function<'a, FnArgs<(f64, f64)>, bool>);

// SAFETY: the library calls back only on the thread that called it, though its types ask for `Sync`.
unsafe impl Sync for Callback<'_> {}

impl Callback<'_> {
    /// The call fails once its worker is told to end, and that stops the search.
    fn goes_on(&self, drawn: f64, expected: f64) -> bool {
        self.0.call((drawn, expected).into()).unwrap_or(false)
    }
}

#[napi(catch_unwind)]
#[allow(dead_code, reason = "a test build leaves out the registration")]
pub fn run<'env>(
    env: &'env Env,
    request: &[u8],
    report: Function<'_, FnArgs<(f64, f64)>, bool>,
) -> Result<BufferSlice<'env>> {
    let report = Callback(report);
    let reply = crate::jobs::run(request, &|drawn, expected| report.goes_on(drawn, expected));
    BufferSlice::copy_from(env, &*reply)
}
