//! The Node-API addon.

use std::alloc::System;

use napi::bindgen_prelude::{BufferSlice, FnArgs, Function};
use napi::{Env, Result};
use napi_derive::napi;
use primelane::wipe::{Depth, WipeOnFree, with_stack_wiped};
use zeroize::Zeroize;

#[global_allocator]
static ALLOCATOR: WipeOnFree<System> = WipeOnFree(System);

struct Callback<'a> {
    env: &'a Env,
    report: Function<'a, FnArgs<(f64, f64)>, bool>,
}

// SAFETY: the library calls back only on the thread that called it, though its types ask for `Sync`.
unsafe impl Sync for Callback<'_> {}

impl Callback<'_> {
    /// The call fails once the process is ending, and that stops the search.
    fn goes_on(&self, drawn: f64, expected: f64) -> bool {
        // With no scope of its own, each call would keep its values until the search ends.
        self.env.run_in_scope(|| self.report.call((drawn, expected).into())).unwrap_or(false)
    }
}

#[napi(catch_unwind)]
#[allow(dead_code, reason = "a test build leaves out the registration")]
pub fn run<'env>(
    env: &'env Env,
    mut request: BufferSlice<'_>,
    report: Function<'_, FnArgs<(f64, f64)>, bool>,
) -> Result<BufferSlice<'env>> {
    with_stack_wiped(Depth::Hash, || {
        // The request holds the seed.
        let own = request.to_vec();
        request[..].zeroize();
        let callback = Callback { env, report };
        let reply = crate::jobs::run(&own, &|drawn, expected| callback.goes_on(drawn, expected));
        BufferSlice::copy_from(env, reply)
    })
}
