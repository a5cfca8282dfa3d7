// What GMP's build would tell its bindings, so that the benchmark can be linted without that build.
const GMP_VERSION: c_int = 0;
const GMP_VERSION_MINOR: c_int = 0;
const GMP_VERSION_PATCHLEVEL: c_int = 0;
const GMP_LIMB_BITS: c_int = 64;
const GMP_NAIL_BITS: c_int = 0;
type GMP_LIMB_T = c_ulong;
const GMP_CC: *const c_char = core::ptr::null();
const GMP_CFLAGS: *const c_char = core::ptr::null();
