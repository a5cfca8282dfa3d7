//! The marks of the program and of the checks' own calls.

use std::io::{self, Write};
use std::sync::atomic::Ordering::Relaxed;

use super::SECRET_BITS_OUT;
use crate::Number;
pub use crate::secret::instrumented::mark_secret;
use crate::secret::instrumented::{reveals, valgrind};

/// Marks where a secret number comes in.
pub fn mark_number(number: &mut Number) {
    mark_secret(number.words_mut());
}

/// The same, for bytes from the operating system, which a check can fix.
pub fn mark_random_key(key: &mut [u8]) {
    super::fix_randomness(key);
    mark_secret(key);
}

/// The size of a prime, or of a number under test.
#[track_caller]
pub fn reveal_bits(number: &Number) -> u32 {
    crate::secret::reveal_length(number.bits())
}

/// What `--distinct` knows a prime by. The checks require it to be that prime's HMAC.
#[track_caller]
pub fn reveal_tag(mut tag: [u8; 16]) -> [u8; 16] {
    valgrind::mark_defined(&mut tag);
    reveals::log("tag", &tag);
    tag
}

/// The final write of a secret. It can do nothing else, and the bytes are secret again afterwards.
pub fn reveal_to_output(bytes: &[u8], output: &mut impl Write) -> io::Result<()> {
    super::stop_for_snapshot();
    SECRET_BITS_OUT.fetch_add(valgrind::undefined_bits(bytes) as usize, Relaxed);
    valgrind::while_defined(bytes, || output.write_all(bytes))
}

/// Runs `work` as if it were the library's, so that the heap does not wipe for it.
pub fn as_library(work: impl FnOnce()) {
    crate::secret::guarded(crate::secret::Depth::Hash, work);
}
