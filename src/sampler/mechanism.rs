//! What the two DRBGs have in common.

/// A DRBG of SP 800-90A, which is wiped on drop.
pub(crate) trait Mechanism: Send + Sync {
    /// Instantiates on the concatenation of `material`.
    fn new(material: &[&[u8]]) -> Self
    where
        Self: Sized;

    /// One generate call.
    fn generate(&mut self, output: &mut [u8]);

    /// Whether stored seeds rely on how its output is used.
    fn is_stored_format(&self) -> bool;
}
