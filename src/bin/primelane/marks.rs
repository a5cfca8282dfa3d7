//! Where the program's secrets come in and go out. Only the secrecy checks' build acts on them.

#[cfg(primelane_instrumented)]
pub use primelane::instruments::process::marks::*;
#[cfg(not(primelane_instrumented))]
pub use shipped::*;

#[cfg(not(primelane_instrumented))]
mod shipped {
    use std::io::{self, Write};

    use primelane::Number;

    pub fn mark_secret(_: &mut [u8]) {}

    pub fn mark_number(_: &mut Number) {}

    pub fn mark_random_key(_: &mut [u8]) {}

    pub fn reveal_bits(number: &Number) -> u32 {
        number.bits()
    }

    pub fn reveal_tag(tag: [u8; 16]) -> [u8; 16] {
        tag
    }

    pub fn reveal_to_output(bytes: &[u8], output: &mut impl Write) -> io::Result<()> {
        output.write_all(bytes)
    }
}
