//! The names of the back ends. `arith/backends` has their code.

use core::fmt;

/// The instructions that do the arithmetic. Every back end gives the same results.
///
/// ```
/// use primelane::Backend;
///
/// assert_eq!("portable".parse(), Ok(Backend::Portable));
/// assert!(Backend::Portable.is_available());
/// ```
// New names go last, since callers can cast them to numbers.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Backend {
    /// The fastest that this CPU can run.
    #[default]
    Auto,
    /// AVX-512 IFMA, eight numbers at a time.
    Ifma,
    /// AVX2, four numbers at a time.
    Avx2,
    /// Plain Rust, for any CPU.
    Portable,
    /// NEON on 64-bit ARM, four numbers at a time.
    Neon,
    /// WebAssembly's SIMD, four numbers at a time, in a build with that target feature.
    Simd128,
    /// AVX-512F without IFMA, eight numbers at a time.
    Avx512,
    /// AVX-IFMA, four numbers at a time.
    AvxIfma,
}

impl Backend {
    pub(crate) const NAMES: &[(Self, &str)] = &[
        (Self::Auto, "auto"),
        (Self::Ifma, "ifma"),
        (Self::Avx2, "avx2"),
        (Self::Portable, "portable"),
        (Self::Neon, "neon"),
        (Self::Simd128, "simd128"),
        (Self::Avx512, "avx512"),
        (Self::AvxIfma, "avxifma"),
    ];
}

impl fmt::Display for Backend {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (_, name) = Self::NAMES[*self as usize];
        f.pad(name)
    }
}
