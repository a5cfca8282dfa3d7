//! The WebAssembly module, which takes all that it needs from its host.

use alloc::vec;

/// It need not wipe, since the host wipes all of the module's memory after each job.
#[global_allocator]
static ALLOCATOR: dlmalloc::GlobalDlmalloc = dlmalloc::GlobalDlmalloc;

#[panic_handler]
fn trap(_: &core::panic::PanicInfo<'_>) -> ! {
    core::arch::wasm32::unreachable()
}

#[link(wasm_import_module = "host")]
unsafe extern "C" {
    fn read_request(start: *mut u8, len: usize);
    fn write_reply(start: *const u8, len: usize);
    fn fill_random(start: *mut u8, len: usize);
    safe fn report(drawn: f64, expected: f64) -> u32;
}

/// The `getrandom` crate's custom source, which `build.js` selects.
#[unsafe(no_mangle)]
unsafe extern "Rust" fn __getrandom_v03_custom(
    start: *mut u8,
    len: usize,
) -> Result<(), getrandom::Error> {
    // SAFETY: the caller gives that many writable bytes, and the host fills them all or throws.
    unsafe { fill_random(start, len) };
    Ok(())
}

#[unsafe(no_mangle)]
pub extern "C" fn run(request_len: usize) {
    let mut request = vec![0; request_len];
    // SAFETY: the host writes just these bytes.
    unsafe { read_request(request.as_mut_ptr(), request_len) };
    let reply = crate::jobs::run(&request, &|drawn, expected| report(drawn, expected) != 0);
    // SAFETY: the host copies just these bytes.
    unsafe { write_reply(reply.as_ptr(), reply.len()) };
}
