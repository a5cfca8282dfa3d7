//! Squares a few times between two calls of `mark`, and prints the number of lanes.
//!
//! The arguments are a back end, or `auto`, a size in bits and the number of squarings.

extern crate alloc;

#[allow(dead_code, unused_imports, reason = "only the kernel is used")]
#[path = "../../../src"]
mod library {
    pub mod arith;
    pub mod backend;
    pub mod error;
    pub mod number;
    pub mod secret;
}

use std::hint::black_box;

use library::arith::{Engine, Task, lanes::Lanes, montgomery::Montgomery};
use library::{arith, backend, error, number, secret};

struct Squarings {
    bits: u32,
    count: u32,
}

#[inline(never)]
fn mark() {
    black_box(0);
}

impl Task for Squarings {
    type Output = ();

    #[inline(always)]
    fn run<L: Lanes, const K: usize>(self, lanes: L) {
        let modulus = number::Number::power_of_two(self.bits).minus_one();
        let mut ring = Montgomery::<L, K>::for_moduli(lanes, &[&modulus], self.bits);
        let mut x = ring.one(self.bits);
        mark();
        (0..self.count).for_each(|_| ring.square(&mut x));
        // The filter doubles after every few squarings.
        ring.scale(&mut x, black_box(lanes.splat(2)));
        mark();
        println!("{}", L::LANES);
    }
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let arguments: Vec<_> = std::env::args().skip(1).collect();
    let [name, bits, count] = &arguments[..] else { return Err("give three arguments".into()) };
    let engine = Engine::new(name.parse()?).ok_or("this CPU has no such back end")?;
    engine.run(Squarings { bits: bits.parse()?, count: count.parse()? });
    Ok(())
}
