//! Sums of products of powers, such as `3*2^189+1`. They are public: this is not constant time.

use anyhow::{Context, Result, bail, ensure};
use primelane::crypto_bigint::{BoxedUint, ConcatenatingMul, Resize};
use primelane::{MAX_BITS, Number};

use super::literal::{self, Base, Integer};
use super::{after_hex_prefix, is_padding};

/// The signs of typeset text.
const TIMES: [char; 2] = ['\u{d7}', '\u{b7}'];
/// A term may be one bit too long, as in 2^16384-1.
const MOST_TERM_BITS: u32 = MAX_BITS + 1;
/// Room for the sum of all terms that a text can hold.
const SUM_BITS: u32 = MAX_BITS + 64;

/// Whether `text` has a power, a product or a sum. A minus alone does not count, since `12-34` may be a
/// range or a date. Every digit takes the same path.
pub(super) fn is_one(text: &str) -> bool {
    let mut has_operator = !text.is_ascii() && text.contains(TIMES);
    for (index, byte) in text.bytes().enumerate() {
        has_operator |= (byte == b'^') | (byte == b'*') | (byte == b'+') & (index > 0);
    }
    has_operator
}

pub(super) fn evaluate(text: &str, base: Base) -> Result<Integer> {
    let remedy = base.remedy();
    ensure!(!text.contains(['(', ')', '[', ']', '{', '}']), "brackets are not read; {remedy}");
    ensure!(!text.contains(['/', '%']), "division is not read; {remedy}");
    if let Some(advice) = literal::instead_of_scientific(text).filter(|_| base != Base::Hex) {
        bail!(advice);
    }
    // Typeset text has a minus and a times of its own.
    let text = text.replace("**", "^").replace('\u{2212}', "-").replace(TIMES, "*");
    let mut added = BoxedUint::zero_with_precision(SUM_BITS);
    let mut taken = BoxedUint::zero_with_precision(SUM_BITS);
    let signs = ["+"].into_iter().chain(text.matches(['+', '-']));
    for (index, (sign, term)) in signs.zip(text.split(['+', '-'])).enumerate() {
        // The first term may have a sign.
        if index > 0 || !term.is_empty() {
            let sum = if sign == "-" { &mut taken } else { &mut added };
            *sum = sum.wrapping_add(product(term, base)?.resize(SUM_BITS));
        }
    }
    let is_negative = added < taken;
    let magnitude =
        if is_negative { taken.wrapping_sub(&added) } else { added.wrapping_sub(&taken) };
    let bits = magnitude.bit_width();
    ensure!(bits <= MAX_BITS, "it is longer than the limit of {MAX_BITS} bits");
    Ok(Integer { magnitude: Number::from(&magnitude.resize(bits.max(1))), is_negative })
}

fn product(text: &str, base: Base) -> Result<BoxedUint> {
    let mut product = BoxedUint::one();
    for factor in text.split('*') {
        product = times(&product, &power(factor, base)?)?;
    }
    Ok(product)
}

fn power(text: &str, base: Base) -> Result<BoxedUint> {
    let Some((root, exponent)) = text.split_once('^') else { return operand(text, base) };
    let exponent = exponent.trim_matches(is_padding);
    ensure!(!exponent.contains('^'), "a power of a power is not read; {}", base.remedy());
    ensure!(!exponent.is_empty(), "an exponent is missing, or has a sign");
    ensure!(
        base != Base::Hex || exponent.len() == 1 || after_hex_prefix(exponent).is_some(),
        "under --hex, an exponent could be meant in either base; leave --hex out, and put 0x before hex"
    );
    let root = operand(root, base)?;
    let exponent = operand(exponent, base)?;
    // From the top bit down, so a power that is too long is refused after a few short steps.
    let mut power = BoxedUint::one();
    for bit in (0..exponent.bit_width()).rev() {
        power = times(&power, &power)?;
        if exponent.bit_vartime(bit) {
            power = times(&power, &root)?;
        }
    }
    Ok(power)
}

fn operand(text: &str, base: Base) -> Result<BoxedUint> {
    ensure!(!text.trim_matches(is_padding).is_empty(), "an operator has no number beside it");
    Ok(literal::parse(text, base)
        .context("one of its numbers cannot be read")?
        .magnitude
        .to_boxed_uint())
}

fn times(a: &BoxedUint, b: &BoxedUint) -> Result<BoxedUint> {
    if a.bit_width() + b.bit_width() <= MOST_TERM_BITS + 1 {
        let product = a.concatenating_mul(b);
        let bits = product.bit_width();
        if bits <= MOST_TERM_BITS {
            return Ok(product.resize(bits.max(1)));
        }
    }
    bail!("a term is longer than the limit of {MAX_BITS} bits")
}
