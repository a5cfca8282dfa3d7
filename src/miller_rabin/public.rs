//! The textbook test, for public numbers alone. Its time depends on every bit of the number.
//!
//! All lanes work on one number, each with a base of its own. So the exponent is the same in all, its
//! zeros need no multiplication, and its digits can index a table.

use alloc::vec::Vec;

use super::{Outcome, Trial};
use crate::arith::Task;
use crate::arith::lanes::Lanes;
use crate::arith::limbs::Limbs;
use crate::arith::montgomery::Montgomery;
use crate::arith::power::{self, Cancelled, Exponentiation, Pacer, Power, WINDOW_BITS};
use crate::arith::residues::Target;
use crate::error::Result;
use crate::number::Number;
use crate::runtime::Workers;

/// A longer run of zeros is cut up, so that a cancel is heard.
const MOST_SQUARINGS: u32 = 32;

/// The outcome of each of `trials`, which all have as many rounds.
pub(crate) fn run_vartime(workers: &mut Workers<'_>, trials: Vec<Trial>) -> Result<Vec<Outcome>> {
    let Some(rounds) = trials.first().map(Vec::len) else { return Ok(Vec::new()) };
    let engine = workers.engine;
    let bits = trials.iter().map(|trial| Power::sizes(trial).most).fold(0, u32::max);
    // The rounds of a piece share its set-up, so a trial is cut up only to give each thread work.
    let has_work_for_all = workers.threads() == 1 || trials.len() >= 4 * workers.threads();
    let piece_len = if has_work_for_all { rounds } else { engine.lanes(bits) };
    let mut pieces = Vec::new();
    for mut trial in trials {
        while trial.len() > piece_len {
            pieces.push(trial.drain(..piece_len).collect());
        }
        pieces.push(trial);
    }
    let passed = workers.map(pieces, move |piece: Trial, poll| {
        engine.run_for(bits, Piece { rounds: &piece, pacer: Pacer::new(poll) })
    })?;
    Ok(passed.concat().chunks(rounds).map(|trial| Outcome(trial.to_vec().into())).collect())
}

/// Some rounds on one number. It gives 1 for each that passes.
struct Piece<'a> {
    rounds: &'a [Power],
    pacer: Pacer<'a>,
}

impl Task for Piece<'_> {
    type Output = Result<Vec<u8>, Cancelled>;

    #[inline(always)]
    fn run<L: Lanes, const K: usize>(self, lanes: L) -> Self::Output {
        let Self { rounds, mut pacer } = self;
        let Exponentiation { bits, ref exponent, .. } = **rounds[0].of;
        let odd_part = exponent.shifted_right(exponent.uint().trailing_zeros());
        let twos = bits - odd_part.bit_length();
        let windows = windows_of(&odd_part);

        let (mut ring, unit) = power::ring_for::<L, K>(lanes, &rounds[..1]);
        let radix = power::radix(&mut ring, &unit);
        let one = Target::new(&ring, ring.copy_of(&unit));
        let minus_one = Target::new(&ring, ring.negated(&unit));

        let mut passed = Vec::with_capacity(rounds.len());
        for batch in rounds.chunks(L::LANES) {
            let mut base = ring.load(&power::bases_of(batch));
            ring.multiply(&mut base, &radix);
            let mut x = raise(&mut ring, base, &windows, &mut pacer)?;
            let mut passes = lanes.or(one.matches(&x), minus_one.matches(&x));
            for _ in 1..twos {
                ring.square(&mut x);
                passes = lanes.or(passes, minus_one.matches(&x));
                pacer.squared(bits, 1)?;
            }
            for mask in &lanes.store(passes)[..batch.len()] {
                passed.push(*mask as u8 & 1);
            }
        }
        Ok(passed)
    }
}

/// One step through an exponent: it squares so many times, and then multiplies by the base to the
/// power `digit`, which is odd or 0.
struct Window {
    squarings: u32,
    digit: usize,
}

/// The sliding windows of an odd `exponent`, from the top.
fn windows_of(exponent: &Number) -> Vec<Window> {
    let mut windows = Vec::new();
    let mut bits_left = exponent.bit_length();
    while bits_left > 0 {
        let mut squarings = 0;
        while exponent.field(bits_left - 1, 1) == 0 && squarings < MOST_SQUARINGS {
            squarings += 1;
            bits_left -= 1;
        }
        let width = WINDOW_BITS.min(bits_left);
        let field = exponent.field(bits_left - width, width);
        let trailing_zeros = if field == 0 { 0 } else { field.trailing_zeros() };
        let len = width - trailing_zeros;
        let digit = (field >> trailing_zeros) as usize;
        windows.push(Window { squarings: squarings + len, digit });
        bits_left -= len;
    }
    windows
}

/// `base` to the power that `windows` spell, with both in Montgomery form.
#[inline(always)]
fn raise<L: Lanes, const K: usize>(
    ring: &mut Montgomery<L, K>,
    base: Limbs<L, K>,
    windows: &[Window],
    pacer: &mut Pacer<'_>,
) -> Result<Limbs<L, K>, Cancelled> {
    let mut square = ring.copy_of(&base);
    ring.square(&mut square);
    let greatest_digit = windows.iter().map(|window| window.digit).max().unwrap_or(1);
    let mut odd_powers = Vec::with_capacity(greatest_digit / 2 + 1);
    odd_powers.push(base);
    for index in 0..greatest_digit / 2 {
        let mut next = ring.copy_of(&odd_powers[index]);
        ring.multiply(&mut next, &square);
        odd_powers.push(next);
    }

    let mut x = ring.copy_of(&odd_powers[windows[0].digit / 2]);
    for window in &windows[1..] {
        ring.square_repeatedly(&mut x, window.squarings);
        if window.digit > 0 {
            ring.multiply(&mut x, &odd_powers[window.digit / 2]);
        }
        pacer.squared(ring.radix_bits(), window.squarings)?;
    }
    Ok(x)
}
