//! While reveals are logged, a search sees only the draws that are primes. Rejected candidates are
//! public, and with them gone, any two seeds must reveal the same.

use crate::Number;
use crate::sampler::Sampler;
use crate::secret::instrumented::reveals;

pub(crate) fn draw(sampler: &mut Sampler, candidate: &mut Number) -> bool {
    if !reveals::are_logged() {
        return sampler.draw(candidate);
    }
    let safe = sampler.pool.is_safe();
    let is_kept = |n: &Number| looks_prime(n) && (!safe || looks_prime(&n.shifted_right(1)));
    while !reveals::kept_if(|| sampler.draw(candidate) && is_kept(candidate)) {}
    true
}

fn looks_prime(n: &Number) -> bool {
    (2..400).all(|divisor| n.rem_u32(divisor) != 0)
        && Number::from(2).pow_mod_vartime(&n.minus_one(), n) == 1.into()
}
