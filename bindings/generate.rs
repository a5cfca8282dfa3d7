//! What the three packages share. Each compiles this file in by its path.

/// The result of the caller's seed if there is one, and else a fresh one.
macro_rules! generate {
    ($generator:expr, $seed:expr) => {
        match $seed {
            Some(seed) => $generator.generate_from_seed(seed),
            None => $generator.generate(),
        }
    };
}
pub(crate) use generate;

/// The first prime of `$primes`, which is an error if there is none.
macro_rules! first_of {
    ($primes:expr) => {
        $primes.iter().and_then(|mut primes| primes.next().unwrap_or(Err(Error::NoPrimeInRange)))
    };
}
pub(crate) use first_of;
