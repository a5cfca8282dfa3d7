//! The public names of the back ends.

use alloc::format;
use core::{fmt, str::FromStr};

use super::Engine;
use crate::error::Error;

/// The instructions that do the arithmetic. Every back end gives the same results.
///
/// ```
/// use primelane::Backend;
///
/// assert_eq!("portable".parse(), Ok(Backend::Portable));
/// assert!(Backend::Portable.is_available());
/// ```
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
}

impl Backend {
    /// Whether this CPU can run the back end.
    pub fn is_available(self) -> bool {
        Engine::new(self).is_ok()
    }

    fn name(self) -> &'static str {
        match self {
            Self::Auto => "auto",
            Self::Ifma => "ifma",
            Self::Avx2 => "avx2",
            Self::Portable => "portable",
        }
    }
}

impl fmt::Display for Backend {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.name())
    }
}

impl FromStr for Backend {
    type Err = Error;

    fn from_str(name: &str) -> Result<Self, Error> {
        [Self::Auto, Self::Ifma, Self::Avx2, Self::Portable]
            .into_iter()
            .find(|backend| backend.name().eq_ignore_ascii_case(name))
            .ok_or_else(|| {
                Error::InvalidParameter(format!(
                    "there is no back end '{name}'; choose auto, ifma, avx2 or portable"
                ))
            })
    }
}
