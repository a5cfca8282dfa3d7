//! One Miller-Rabin round, laid open. It does not use the kernel, and so can check it.

use alloc::{vec, vec::Vec};

use crate::error::{Error, Result};
use crate::number::Number;

/// The steps of one round on `n` with base `a`, where `n - 1 = 2^s * d` and `d` is odd.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Explanation {
    /// `s`.
    pub twos: u32,
    /// `d`.
    pub odd_part: Number,
    /// `a^d`, `a^2d` and so on up to `a^(n-1)`, modulo `n`.
    pub chain: Vec<Number>,
    /// Whether the chain ends in 1.
    pub passes_fermat: bool,
    /// Whether the chain starts with 1 or reaches `n - 1` before its end. If not, `n` is composite.
    pub passes_miller_rabin: bool,
    /// A square root of 1 in the chain other than 1 and `n - 1`, and the factor that it gives away.
    pub root_and_factor: Option<(Number, Number)>,
    /// The greatest common divisor of the base and `n`, if that is above 1. No power of the base is then 1.
    pub shared_factor: Option<Number>,
}

/// Works one round on an odd `n` of at least 3, with a `base` from 1 to `n - 1`.
///
/// This is for public numbers: it is not constant time.
///
/// ```
/// use primelane::{Number, explain};
///
/// let round = explain(&Number::from(561), &Number::from(2))?;
/// assert_eq!(round.chain, [263, 166, 67, 1, 1].map(Number::from));
/// assert!(round.passes_fermat && !round.passes_miller_rabin);
/// assert_eq!(round.root_and_factor, Some((67.into(), 33.into())));
/// # Ok::<(), primelane::Error>(())
/// ```
///
/// # Errors
///
/// [`Error::InvalidParameter`] for any other arguments, and [`Error::InvalidNumber`] above 16384
/// bits.
pub fn explain(n: &Number, base: &Number) -> Result<Explanation> {
    n.check_limit()?;
    if n.bits() < 2 || !n.is_odd().to_bool() {
        return Err(Error::InvalidParameter("the number must be odd and at least 3".into()));
    }
    if base.bits() == 0 || !base.is_below(n).to_bool() {
        return Err(Error::InvalidParameter("the base must be from 1 to the number less 1".into()));
    }
    let n = n.trimmed();
    let one = Number::from(1);
    let minus_one = n.minus_one();
    let twos = minus_one.uint().trailing_zeros();
    let odd_part = minus_one.shifted_right(twos);
    let mut chain = vec![base.pow_mod_vartime(&odd_part, &n)];
    for index in 0..twos as usize {
        chain.push(chain[index].times(&chain[index]).rem(&n));
    }
    let root = chain.windows(2).find(|pair| pair[1] == one).map(|pair| &pair[0]);
    Ok(Explanation {
        twos,
        odd_part,
        passes_fermat: chain.last() == Some(&one),
        passes_miller_rabin: chain[0] == one || chain[..twos as usize].contains(&minus_one),
        root_and_factor: root
            .filter(|&root| *root != one && *root != minus_one)
            .map(|root| (root.clone(), root.minus_one().gcd(&n))),
        shared_factor: Some(base.gcd(&n)).filter(|factor| *factor != one),
        chain,
    })
}
